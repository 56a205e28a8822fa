"""optikin sizes the mechanisms of packaging machines.

The names in `__all__` are the public interface; docs/reference/python.md describes them. They are
imported on first use, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from optikin._errors import InputError, ModelError, NoFeasibleDesign, OptikinError, OptikinWarning
from optikin._version import __version__

if TYPE_CHECKING:
    from optikin._api import (
        compare,
        export,
        figures,
        open_run,
        optuna_objective,
        recommend,
        run,
        sketch,
        sweep,
        synthesize,
        write_report,
    )
    from optikin.advice.recommendation import Recommendation
    from optikin.evaluation.declaration import Curve, Model, Parameter
    from optikin.geometry.shapes import Shape
    from optikin.mechanism.core.metrics import Metric
    from optikin.runs.comparison import Comparison
    from optikin.runs.run import Run
    from optikin.study.loader import load_study, parse_study
    from optikin.study.python_model import per_design
    from optikin.study.study import Study
    from optikin.synthesis.result import Candidate, Synthesis

__all__ = [
    "Candidate",
    "Comparison",
    "Curve",
    "InputError",
    "Metric",
    "Model",
    "ModelError",
    "NoFeasibleDesign",
    "OptikinError",
    "OptikinWarning",
    "Parameter",
    "Recommendation",
    "Run",
    "Shape",
    "Study",
    "Synthesis",
    "__version__",
    "compare",
    "export",
    "figures",
    "load_study",
    "open_run",
    "optuna_objective",
    "parse_study",
    "per_design",
    "recommend",
    "run",
    "sketch",
    "sweep",
    "synthesize",
    "write_report",
]

_HOMES = {
    **dict.fromkeys(("Curve", "Model", "Parameter"), "evaluation.declaration"),
    **dict.fromkeys(("load_study", "parse_study"), "study.loader"),
    **dict.fromkeys(("Candidate", "Synthesis"), "synthesis.result"),
    "Comparison": "runs.comparison",
    "Metric": "mechanism.core.metrics",
    "Recommendation": "advice.recommendation",
    "Run": "runs.run",
    "Shape": "geometry.shapes",
    "Study": "study.study",
    "per_design": "study.python_model",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'optikin' has no attribute '{name}'")
    return getattr(importlib.import_module(f"optikin.{_HOMES.get(name, '_api')}"), name)


def __dir__() -> list[str]:
    return __all__
