"""Formulas: parsed, checked for names and dimensions, and evaluated."""
