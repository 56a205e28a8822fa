"""The run folder, Pareto filtering, and the comparison of fronts."""
