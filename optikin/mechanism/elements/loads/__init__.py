"""The kinds of load, one to a file."""
