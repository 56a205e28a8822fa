"""The reductions that are more than an extreme or a mean. Each is compiled once, then called."""
