"""The kinds of joint, one to a file."""
