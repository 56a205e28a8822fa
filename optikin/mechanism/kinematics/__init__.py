"""Positions: the mobility check, the plan of solving, dyads and larger Assur groups."""
