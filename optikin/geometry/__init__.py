"""Outlines and the clearance between them, path matching, and the shapes that are drawn."""
