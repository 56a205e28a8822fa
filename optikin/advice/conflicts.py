"""Why no design met every limit: the limits that conflict, and the nearest misses."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import Any

import numpy as np

from optikin.advice.refining import refine_all
from optikin.numerics.batch import Array
from optikin.runs.pareto import spread_out
from optikin.runs.records import Records, as_table
from optikin.runs.run import Run
from optikin.search.evolution import evolve
from optikin.search.scalarising import Asf, typical_spread
from optikin.search.space import Space
from optikin.study.definition import ProblemDefinition

_MOST_SETS = 6


def explain_no_design(run: Run) -> str:
    problem = run.problem
    lines = [f"None of the {run.evaluations:,} designs evaluated meets every limit."]
    met, broken, misses = set[tuple[bool, ...]](), Counter[int](), list[Records]()
    # the least excess of a design that meets the rest
    least_excess = np.full(len(problem.limits), np.inf)
    for records in run.records():
        broken.update(records.broken.tolist())
        excess = np.nan_to_num(records.excess[records.broken < 0], nan=np.inf, posinf=np.inf)
        ok = excess <= 0
        met |= set(map(tuple, np.unique(ok, axis=0))) if ok.size else set()
        others_met = (~ok).sum(axis=1, keepdims=True) - ~ok == 0
        least_excess = np.minimum(
            least_excess, np.where(others_met, excess, np.inf).min(axis=0, initial=np.inf)
        )
        misses = [Records.joined([*misses, records]).best(0)]

    reasons = list(problem.conditions.values())
    if not broken[-1]:
        lines += [f"  In {count:,} of them, {reasons[k]}." for k, count in broken.most_common(3)]
    else:
        search = _FeasibilitySearch(run, misses[0])
        lines += _conflicts(
            problem, np.array(sorted(met), bool).reshape(len(met), len(least_excess)), search
        )
        if search.found:
            design = ", ".join(
                f"{k} = {problem.columns[k].text(x, 7)}" for k, x in search.found.items()
            )
            more = "allow more evaluations" + ', or use method = "auto"' * (
                run.manifest.method != "auto"
            )
            return (
                f"{lines[0]}\n  Yet they can all be met, by {design}.\nThe search missed it: "
                f"{more}."
            )
        lines += [
            f"  With the other limits met, the best {limit.name} found "
            f"{_miss_in_words(problem, k, least_excess[k])}."
            for k, limit in enumerate(problem.limits)
            if 0 < least_excess[k] < np.inf and len({x.name for x in problem.limits}) > 1
            if least_excess[k]
            == min(least_excess[j] for j, x in enumerate(problem.limits) if x.name == limit.name)
        ]
    if misses:
        lines += ["Nearest misses:", *_nearest_misses(problem, misses[0])]
    return "\n".join(
        [*lines, "Relax one of these limits, widen a range, or allow more evaluations."]
    )


def _miss_in_words(problem: ProblemDefinition, index: int, excess: float) -> str:
    limit, column = problem.limits[index], problem.columns[problem.limits[index].name]
    by = (excess + limit.slack) * limit.scale
    if limit.against:
        return f"is {column.text(by, 3)} off"
    return f"is {column.beside(limit.bound + limit.sign * by, limit.bound)}"


class _FeasibilitySearch:
    """Searches for a design that meets some limits, with the others and the objectives set aside.

    A model whose code is not loaded, or which may be slow, is not tried.
    """

    def __init__(self, run: Run, misses: Records) -> None:
        is_slow = bool(run.manifest.python) and run.evaluations < 2000
        self._run, self._misses, self.found = run, misses, dict[str, Any]()
        self.is_possible = not (run.needs_code or is_slow)

    def least_excess(self, places: Sequence[int]) -> Array:
        """Of the design that comes nearest to meeting these limits."""
        study, rng = self._run.study, np.random.default_rng(1)
        limits = tuple(study.problem.limits[k] for k in places)
        space = Space(replace(study, problem=replace(study.problem, limits=limits)))
        starts = self._misses.variables
        with np.errstate(all="ignore"):
            if space.size:
                population = np.vstack([starts[:8], rng.random((32, space.size))])
                starts = evolve(lambda x: space.score(x).violation, population, 30, rng)
                starts = space.canonical(
                    np.vstack([starts[:2], self._misses.variables[:2], rng.random((4, space.size))])
                )
            scores = space.score(starts)
            asf = Asf(np.nan_to_num(scores.objectives[0]), 1e3 * typical_spread(scores.objectives))
            refined = [x.variables for x in refine_all(space, [(x, asf, None) for x in starts])]
        scores = space.score(np.vstack([starts, *refined]))
        row = int(np.lexsort((scores.violation, scores.broken >= 0))[0])
        if scores.feasible[row] and len(places) == len(study.problem.limits):
            self.found = {
                x.name: scores.values[x.name][row].item() for x in study.problem.dimensions
            }
        return scores.excess[row]


def _conflicts(problem: ProblemDefinition, met: Array, search: _FeasibilitySearch) -> list[str]:
    """The smallest sets of limits that no design met together, and that no further search does."""
    if not problem.limits or met.all(axis=1).any():
        names = ", ".join(problem.objectives)
        return [f"  An objective ({names}) is undefined or infinite wherever the limits hold."]
    every = tuple(range(len(problem.limits)))
    if search.is_possible and (search.least_excess(every) <= 0).all():
        return []
    # The two sides of an exact limit are one.
    groups: dict[str, list[int]] = {}
    for k in every:
        groups.setdefault(problem.limit_text(problem.limits[k]), []).append(k)
    suspects = [text for text, own in groups.items() if not met[:, own].all()]
    for size in (1, 2, 3) if len(suspects) <= 40 else (1, 2):
        sets = (
            (texts, [k for x in texts for k in groups[x]]) for texts in combinations(suspects, size)
        )
        unmet = islice((x for x in sets if not met[:, x[1]].all(axis=1).any()), _MOST_SETS)
        if lines := [
            x for texts, places in unmet for x in _conflict(problem, texts, places, search)
        ]:
            return lines[:4]
    return [f"  No design was found that meets {' and '.join(suspects)} together."]


def _conflict(
    problem: ProblemDefinition, texts: Sequence[str], places: list[int], search: _FeasibilitySearch
) -> Iterator[str]:
    has_counts = any(x.whole for x in problem.varied)  # a search may miss the few counts that fit
    if not search.is_possible:
        yield f"  No design that was evaluated meets {' and '.join(texts)}."
    elif not ((excess := search.least_excess(places)) <= 0).all():
        if len(texts) > 1 and has_counts:
            yield f"  No design was found that meets {' and '.join(texts)} together."
        elif len(texts) > 1:
            yield (
                f"  These limits conflict: {' and '.join(texts)}. A search for them alone failed "
                "too."
            )
        elif np.isfinite(excess).all():
            nearest = _miss_in_words(problem, places[int(excess.argmax())], excess.max())
            yield (
                f"  No design {'was found that ' * has_counts}meets {texts[0]}; the best found "
                f"{nearest}."
            )
        else:
            yield f"  No design meets {texts[0]}; it is undefined in all."


def _nearest_misses(problem: ProblemDefinition, misses: Records) -> list[str]:
    table, lines = as_table(problem, misses.values), []
    coarse = misses.variables.round(2)  # so that near twins are not listed
    for row in [0, *spread_out(coarse, 2, coarse[:1])]:
        design = ", ".join(
            f"{g.name} = {problem.columns[g.name].text(table[g.name][row], 5)}"
            for g in problem.dimensions
        )
        if misses.broken[row] >= 0:
            faults = [list(problem.conditions.values())[misses.broken[row]]]
        else:
            faults = [
                problem.limit_fault(limit, {name: column[row] for name, column in table.items()})
                for limit, excess in zip(problem.limits, misses.excess[row], strict=True)
                if not excess <= 0
            ]
        lines += [f"  {design or 'the one design'}", *(f"    {fault}" for fault in faults)]
    return lines
