"""Writes linkages as ordinary studies, measures those, and recommends one."""
