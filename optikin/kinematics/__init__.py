"""Motion laws, the joint solver, cams, forces and energy. SI and radians; knows no study."""
