"""The compiled loops that fit one linkage to a task, many thousand times in a search."""
