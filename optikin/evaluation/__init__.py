"""A mechanism and its formulas, evaluated for batches of designs and of their builds."""
