"""The kinds of drive, one to a file."""
