"""Planar mechanisms: one description, and its solver, forces and scene."""
