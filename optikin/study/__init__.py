"""The study file: its text, units, formulas and tables, and the scoring of designs."""
