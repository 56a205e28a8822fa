"""`model = "custom"`: a model built from the joints, loads, paths and formulas of a study file."""

from optikin.study.custom.assembly import custom_model

__all__ = ["custom_model"]
