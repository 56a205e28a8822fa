"""The figures, drawn with Matplotlib from plain data."""
