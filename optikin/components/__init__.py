"""Machine parts: cams and flywheels."""
