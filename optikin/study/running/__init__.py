"""The running range: the speeds that a machine passes through, and values that are not known."""
