"""Drawings and solids of the links and cams, for CAD and CAM programs."""
