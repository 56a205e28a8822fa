"""The formulas of machine parts: bars, cams, flywheels, motors and rolling contacts."""
