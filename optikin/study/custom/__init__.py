"""`model = "custom"`: a model built from the elements, paths and formulas of a study file."""

from optikin.study.custom.builder import SECTIONS, custom_model

__all__ = ["SECTIONS", "custom_model"]
