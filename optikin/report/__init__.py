"""Figures, the HTML report, and files for other tools."""
