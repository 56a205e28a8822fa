"""Quantities as people type them, and their dimensions."""
