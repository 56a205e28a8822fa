"""The search among the kinds of linkage and their dimensions."""
