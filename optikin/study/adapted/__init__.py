"""A built-in machine or a Python model, with all that a study adds to it."""

from optikin.study.adapted.builder import adapted_model

__all__ = ["adapted_model"]
