"""Bodies, constraints, keys and the clock: what elements are made of. It names no element."""
