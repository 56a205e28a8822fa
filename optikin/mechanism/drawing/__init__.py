"""The scene of a mechanism, and its timing diagram."""
