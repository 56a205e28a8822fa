"""Local refinement of one design, by SLSQP or by Levenberg-Marquardt."""
