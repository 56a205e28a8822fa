"""A recommendation for the terminal: on one screen, or with all its details."""

from enum import IntEnum, auto

from optikin.advice.recommendation import Recommendation
from optikin.advice.sentences import headings
from optikin.advice.sentences.builds import some_builds_fail
from optikin.cli.output import say_lines, say_table
from optikin.cli.screen import Block
from optikin.report import summary
from optikin.runs.run import Run

_MOST_QUESTIONS = 3
_TOLERANCES, _TOLERANCES_IF_FLAWED = (1, 2), (2, 4)  # the least and the most sentences on them
_LEAST_ROWS = 12  # of the design


class _Rank(IntEnum):
    """The order in which blocks are cut to fit the screen."""

    WHY = auto()
    TOLERANCES = auto()
    RANGE = auto()
    QUESTION = auto()
    BASELINE = auto()
    LIMITS = auto()
    DESIGN = auto()


def in_brief(run: Run, advice: Recommendation) -> list[Block]:
    """The blocks that follow the verdict on one screen."""

    def sentences(
        title: str, rank: int = 0, *, least: int | None = None, most: int | None = None
    ) -> Block:
        return Block(title, advice.reasons.get(title, [])[:most], least=least, rank=rank)

    found = advice.tolerancing
    has_misses = some_builds_fail(advice) or any((x.worst or 0) < 0 for x in advice.margins)
    is_flawed = bool(found and (has_misses or found.failure or not found.reached))
    limits = summary.margin_table(run.problem, advice, binding_only=True)
    least, most = _TOLERANCES_IF_FLAWED if is_flawed else _TOLERANCES
    design, whys = _design(run, advice), None if _has_more_to_say(run, advice) else 0
    return [
        sentences(headings.CAUTIONS),
        Block("Recommended design", rows=design, least=_LEAST_ROWS, rank=_Rank.DESIGN),
        sentences(headings.WHY, _Rank.WHY, least=0, most=whys),
        sentences(headings.BASELINE, _Rank.BASELINE, least=3),
        sentences(headings.WORSE),
        Block("", rows=limits, least=4, rank=_Rank.LIMITS),
        sentences(headings.RANGE, _Rank.RANGE, least=2),
        sentences(headings.TOLERANCES, _Rank.TOLERANCES, least=least, most=most),
        sentences(headings.QUESTION, _Rank.QUESTION, least=1, most=_MOST_QUESTIONS),
        sentences(headings.ASSUMED),
    ]


def _has_more_to_say(run: Run, advice: Recommendation) -> bool:
    """Whether the reasons for the choice go beyond the usual ones."""
    is_asked_for = advice.chosen_by == "weights" or advice.preferences.requirements
    return bool(is_asked_for or run.status != "finished" or run.manifest.python)


def _design(run: Run, advice: Recommendation) -> summary.Rows:
    """The design's table, with each objective as built beside it."""
    header, *rows = summary.design_table(run, advice)
    header = header if run.problem.has_baseline else ["", "value"]
    if not (built := summary.built_table(run.problem, advice)):
        return [header, *rows]
    by_name, blank = {name: cells for name, *cells in built[1:]}, [""] * len(built[0][1:])
    return [header + built[0][1:], *(row + by_name.get(row[0], blank) for row in rows)]


def show_details(run: Run, advice: Recommendation) -> None:
    """All but the verdict."""
    problem = run.problem
    say_table(summary.design_table(run, advice), "Recommended design")
    say_table(summary.built_table(problem, advice), "As built")
    say_table(summary.margin_table(problem, advice))
    tables = {
        headings.BASELINE: summary.contribution_table(advice),
        headings.WORSE: summary.side_effect_table(problem, advice),
    }
    for title, lines in advice.reasons.items():
        if title not in (headings.VERDICT, headings.OBJECTIVES):
            say_lines(title, lines)
            say_table(tables.get(title, []))
    say_table(summary.alternatives_table(run, advice), "Alternatives")
