"""Tolerances under which a number counts as zero. Each is relative, or in metres or radians."""

ROUNDING = 1e-9  # what a chain of formulas, or a figure that a user has typed, may be off by
LAST_DIGITS = 1e-12  # what a few operations may be off by
CONVERGED = 1e-6  # an iteration that has settled is off by much less than this
NEARLY_ZERO = 1e-300  # keeps a divisor from being zero, and changes no other number
