"""Batches of designs, compiled equations, and extremes and integrals over a cycle."""
