"""Extremes, integrals, responses and continuation over a machine's cycle."""
