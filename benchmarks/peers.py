"""Stock NSGA-II from pymoo and from Optuna, given optikin's own vectorised model."""

import time
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem

import optikin
from benchmarks.common import Trace
from optikin._batch import Array
from optikin.search.methods.optuna_samplers import quiet_optuna
from optikin.search.space import Space


class _Recorded:
    def __init__(self, study: optikin.Study) -> None:
        self.space, self.count = Space(study), 0
        self.batches: list[tuple[float, Array]] = []
        self.start = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.start

    def __call__(self, variables: Array) -> tuple[Array, Array]:
        """Finite objectives, and the graded violation."""
        scores = self.space.score(variables)
        self.count += len(variables)
        self.batches.append((self.elapsed, scores.objectives[scores.feasible]))
        return np.nan_to_num(scores.objectives, nan=1e18, posinf=1e18), scores.violation

    def trace(self) -> Trace:
        return Trace(self.batches, self.elapsed, self.count)


def pymoo_nsga2(study: optikin.Study, seed: int, evaluations: int) -> Trace:
    model = _Recorded(study)

    class Vectorised(Problem):
        def _evaluate(self, x: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
            out["F"], out["G"] = model(x)

    sizes = {"n_var": model.space.size, "n_obj": len(study.problem.objectives), "n_ieq_constr": 1}
    algorithm = NSGA2(pop_size=100)
    algorithm.setup(Vectorised(**sizes, xl=0, xu=1), termination=("n_eval", evaluations), seed=seed)
    algorithm.run()
    return model.trace()


def optuna_nsga2(study: optikin.Study, seed: int, seconds: float) -> Trace:
    with quiet_optuna() as optuna:
        model = _Recorded(study)
        sampler = optuna.samplers.NSGAIISampler(seed=seed)
        peer = optuna.create_study(
            sampler=sampler, directions=["minimize"] * len(study.problem.objectives)
        )
        ranges = {
            given.name: optuna.distributions.FloatDistribution(0, 1) for given in model.space.inputs
        }
        while model.elapsed < seconds:
            trials = [peer.ask(ranges) for _ in range(50)]
            objectives, violation = model(np.array([[t.params[k] for k in ranges] for t in trials]))
            for trial, values, excess in zip(trials, objectives, violation, strict=True):
                trial.set_constraint("violation", float(excess))
                peer.tell(trial, values.tolist())
    return model.trace()
