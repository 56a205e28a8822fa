"""Why no design met every limit: the limits that conflict, and the nearest misses."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin.advice.building.refining import refine_all
from optikin.runs.pareto import spread_out
from optikin.runs.records import Records, as_table
from optikin.runs.run import Run
from optikin.search.methods.evolution import evolve
from optikin.search.scalarising import Asf, typical_spread
from optikin.search.space import Space
from optikin.study.definition import Limit, ProblemDefinition

_MOST_SETS = 6  # of limits, for each size of set, that get a search of their own


def explain_no_design(run: Run) -> str:
    """The message for a run that found no feasible design. It may evaluate further designs."""
    problem = run.problem
    lines = [f"None of the {run.evaluations:,} designs evaluated meets every limit."]
    # `met` holds each pattern of limits met that some design has. `broken` counts the designs by
    # the first condition that they break, with -1 for those that work.
    met, broken, misses = set[tuple[bool, ...]](), Counter[int](), list[Records]()
    # For each limit, the least excess among the designs that meet all the other limits.
    least_excess = np.full(len(problem.limits), np.inf)
    for records in run.records():
        broken.update(records.broken.tolist())
        excess = np.nan_to_num(records.excess[records.broken < 0], nan=np.inf, posinf=np.inf)
        ok = excess <= 0
        met |= set(map(tuple, np.unique(ok, axis=0))) if ok.size else set()
        others_met = (~ok).sum(axis=1, keepdims=True) - ~ok == 0
        sole_excess = np.where(others_met, excess, np.inf)
        least_excess = np.minimum(least_excess, sole_excess.min(axis=0, initial=np.inf))
        misses = [Records.joined([*misses, records]).best(0)]

    reasons = list(problem.conditions.values())
    if not broken[-1]:
        lines += [f"  In {count:,} of them, {reasons[k]}." for k, count in broken.most_common(3)]
    else:
        search = _FeasibilitySearch(run, misses[0])
        patterns = np.array(sorted(met), bool).reshape(len(met), len(least_excess))
        lines += _conflicts(problem, patterns, search)
        if found := search.found:
            design = ", ".join(f"{k} = {problem.columns[k].text(x, 7)}" for k, x in found.items())
            or_auto = "" if run.manifest.method == "auto" else ', or use method = "auto"'
            return (
                f"{lines[0]}\n  Yet they can all be met, by {design}.\n"
                f"The search missed it: allow more evaluations{or_auto}."
            )
        names = [limit.name for limit in problem.limits]
        for k, (name, least) in enumerate(zip(names, least_excess, strict=True)):
            is_nearest = least == min(least_excess[j] for j, x in enumerate(names) if x == name)
            if 0 < least < np.inf and len(set(names)) > 1 and is_nearest:
                miss = _miss_in_words(problem, k, least)
                lines.append(f"  With the other limits met, the best {name} found {miss}.")
    if misses:
        lines += ["Nearest misses:", *_nearest_misses(problem, misses[0])]
    lines.append("Relax one of these limits, widen a range, or allow more evaluations.")
    return "\n".join(lines)


def _miss_in_words(problem: ProblemDefinition, index: int, excess: float) -> str:
    """How a result with this `excess` stands to its limit, such as "is 612 mm" or "is 3 mm off"."""
    limit, column = problem.limits[index], problem.columns[problem.limits[index].name]
    by = (excess + limit.slack) * limit.scale
    if limit.against:
        return f"is {column.text(by, 3)} off"
    return f"is {column.beside(limit.bound + limit.sign * by, limit.bound)}"


class _FeasibilitySearch:
    """Searches for a design that meets some limits, ignoring the others and the objectives.

    No search `is_possible` for a Python model that is not loaded, or whose run was so short that
    the model may be slow. `found` holds the dimensions of a design that meets every limit, if one
    turns up.
    """

    def __init__(self, run: Run, misses: Records) -> None:
        is_slow = bool(run.manifest.python) and run.evaluations < 2000
        self._run, self._misses, self.found = run, misses, dict[str, Any]()
        self.is_possible = not (run.needs_code or is_slow)

    def least_excess(self, places: Sequence[int]) -> Array:
        """The excess over each of the limits at `places`, for the design nearest to meeting them.

        Differential evolution minimises the violation from the run's nearest misses and from random
        designs. A few starts are then refined locally.
        """
        study, rng = self._run.study, np.random.default_rng(1)
        limits = tuple(study.problem.limits[k] for k in places)
        space = Space(replace(study, problem=replace(study.problem, limits=limits)))
        starts = self._misses.variables
        with np.errstate(all="ignore"):
            if space.size:
                population = np.vstack([starts[:8], rng.random((32, space.size))])
                starts = evolve(lambda x: space.score(x).violation, population, 30, rng)
                mixed = [starts[:2], self._misses.variables[:2], rng.random((4, space.size))]
                starts = space.canonical(np.vstack(mixed))
            scores = space.score(starts)
            # The wide scale makes the objectives all but flat, so only the limits steer.
            asf = Asf(np.nan_to_num(scores.objectives[0]), 1e3 * typical_spread(scores.objectives))
            refined = [x.variables for x in refine_all(space, [(x, asf, None) for x in starts])]
        scores = space.score(np.vstack([starts, *refined]))
        row = int(np.lexsort((scores.violation, scores.broken >= 0))[0])
        if scores.feasible[row] and len(places) == len(study.problem.limits):
            names = [given.name for given in study.problem.dimensions]
            self.found = {name: scores.values[name][row].item() for name in names}
        return scores.excess[row]


def _conflicts(problem: ProblemDefinition, met: Array, search: _FeasibilitySearch) -> list[str]:
    """Sentences on the smallest sets of limits that neither the run nor a further search met.

    `met` is (patterns, limits), and says which limits the run's designs met together.
    """
    if not problem.limits or met.all(axis=1).any():
        names = ", ".join(problem.objectives)
        return [f"  An objective ({names}) is undefined or infinite wherever the limits hold."]
    every = tuple(range(len(problem.limits)))
    if search.is_possible and (search.least_excess(every) <= 0).all():
        return []
    # The two sides of an exact limit have the same text, and count as one limit.
    groups: dict[str, list[int]] = {}
    for k in every:
        groups.setdefault(problem.limit_text(problem.limits[k]), []).append(k)
    suspects = [text for text, own in groups.items() if not met[:, own].all()]
    for size in (1, 2, 3) if len(suspects) <= 40 else (1, 2):
        sets = ((xs, [k for x in xs for k in groups[x]]) for xs in combinations(suspects, size))
        unmet = islice((x for x in sets if not met[:, x[1]].all(axis=1).any()), _MOST_SETS)
        lines = [x for texts, places in unmet for x in _conflict(problem, texts, places, search)]
        if lines:
            return lines[:4]
    return [f"  No design was found that meets {' and '.join(suspects)} together."]


def _conflict(
    problem: ProblemDefinition, texts: Sequence[str], places: list[int], search: _FeasibilitySearch
) -> Iterator[str]:
    """A sentence on one set of limits, or none if a search for them alone meets them."""
    has_counts = any(x.whole for x in problem.varied)  # a search may miss the few counts that fit
    limits = " and ".join(texts)
    if not search.is_possible:
        yield f"  No design that was evaluated meets {limits}."
    elif not ((excess := search.least_excess(places)) <= 0).all():
        if len(texts) > 1 and has_counts:
            yield f"  No design was found that meets {limits} together."
        elif len(texts) > 1:
            yield (
                f"  These limits conflict: {limits}. A search with only these limits also found "
                "no design."
            )
        elif np.isfinite(excess).all():
            nearest = _miss_in_words(problem, places[int(excess.argmax())], excess.max())
            none = "No design was found that" if has_counts else "No design"
            yield f"  {none} meets {limits}; the best found {nearest}."
        else:
            yield f"  No design meets {limits}; the result is undefined in every design."


def _nearest_misses(problem: ProblemDefinition, misses: Records) -> list[str]:
    """Lines on the nearest miss and on up to two dissimilar ones, each with its faults."""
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
                _fault(problem, limit, excess, {k: column[row] for k, column in table.items()})
                for limit, excess in zip(problem.limits, misses.excess[row], strict=True)
                if not excess <= 0
            ]
        lines += [f"  {design or 'the one design'}", *(f"    {fault}" for fault in faults)]
    return lines


def _fault(problem: ProblemDefinition, limit: Limit, excess: float, values: dict[str, Any]) -> str:
    if problem.has_running_range:  # a stored result may be from where another limit is tightest
        beyond = limit.sign * (excess + limit.slack) * limit.scale
        values = values | {limit.name: limit.bound_in(values) + beyond}
    return problem.limit_fault(limit, values)
