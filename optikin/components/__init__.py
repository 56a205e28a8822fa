"""The formulas of machine parts: cams, flywheels, motors and rolling contacts."""
