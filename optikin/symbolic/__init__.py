"""Symbolic numbers: their graph, its calculus, and the compiler that makes machine code of it."""
