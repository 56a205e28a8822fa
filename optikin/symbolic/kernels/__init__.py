"""The operations that a program does by calling a compiled kernel."""
