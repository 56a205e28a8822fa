"""Reads a task file."""
