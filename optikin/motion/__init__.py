"""Motion laws, and the segments that make a cycle of them."""
