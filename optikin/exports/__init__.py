"""Files for a workshop, a controller and other tools."""
