"""Makes a design buildable: on its size steps, and backed off for its tolerances."""
