"""The keys of a study file. The loader checks entries against these, and editors complete them."""

from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, WithJsonSchema

from optikin._errors import InputError, suggest
from optikin._text import plain_word, quoted
from optikin.motion.splines import DEFAULT_POINTS, FEWEST_POINTS, MOST_POINTS

METHODS = ("auto", "nsga2", "nsga3", "tpe", "de", "sobol", "grid")
METHODS_BY_LIBRARY = {"optuna": "nsga2", "scipy": "de"}
BANDS = ("tolerance", "anywhere_within")  # the keys of a parameter that give a band round its value

# Read later, by the one reader of quantities or as a formula.
Quantity = Annotated[Any, WithJsonSchema({"type": ["number", "string"]})]
Pair = Annotated[list[Quantity], Field(min_length=2, max_length=2)]
Triple = Annotated[list[Quantity], Field(min_length=3, max_length=3)]
Columns = dict[str, Quantity]  # each a column's name or number, perhaps with a unit


def described(description: str, default: Any = ..., **more: Any) -> Any:
    return Field(default, description=description, **more)


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class Heading(Entry):
    model: str = described('A built-in machine, "custom" or "my_file.py:name"')
    name: str = described("A title for reports", "")


class Parameter(Entry):
    value: Quantity = described("A fixed value", None)
    min: Quantity = described("The low end of the range to search", None)
    max: Quantity = described("The high end of the range to search", None)
    choices: list[Quantity] | None = described("The values to choose from", None, max_length=1000)
    catalogue: str | None = described("A CSV or xlsx table whose rows are the choices", None)
    baseline: Quantity = described("The value in today's design", None)
    step: Quantity = described("The increment in which the dimension can be made", None)
    tolerance: Quantity = described("The plus-or-minus band of a built part", None)
    anywhere_within: Quantity = described(
        "How far the true value may be from this one; every limit must hold throughout", None
    )
    whole: bool = described("Whole numbers only", False)


class Metric(Entry):
    formula: Quantity = described("A formula over parameters and other metrics")
    unit: str = described('The unit in which the metric is shown, such as "MPa m/s"', "")


class Constraint(Entry):
    min: Quantity = described("The least allowed value", None)
    max: Quantity = described("The greatest allowed value", None)
    equals: Quantity = described(
        "The value that the result must have, in place of min and max", None
    )
    within: Quantity = described("The allowed deviation from equals", None)


class Search(Entry):
    method: str = described("The search method", "auto", examples=[*METHODS, *METHODS_BY_LIBRARY])
    evaluations: Quantity = described(
        "The budget: the most designs that the search may evaluate", None
    )
    seed: Quantity = described("The same seed gives the same front", 1)
    workers: Quantity = described("Processes to use; by default, one for each core", None)
    free_points: int = described(
        "Number of coefficients of each free law", DEFAULT_POINTS, ge=FEWEST_POINTS, le=MOST_POINTS
    )


_CRANK_ANGLES = "The crank angle at which each is met, counted from the crank's start"
_WEIGHTS = "A factor on the miss at each; only their ratios matter"


class Path(Entry):
    points: list[Pair] | None = described("Target points, x and y", None, min_length=1)
    file: str | None = described(
        "A table with the columns x, y and optionally crank_angle, in place of points",
        None,
    )
    columns: Columns | None = described(
        'Which columns of the table to read, as in { x = "Across [mm]" }', None
    )
    crank_angles: list[Quantity] | None = described(_CRANK_ANGLES, None)
    weights: list[float] | None = described(_WEIGHTS, None)


class Poses(Entry):
    points: list[Triple] | None = described("The poses, each x, y and an angle", None, min_length=1)
    file: str | None = described(
        "A table with the columns x, y, angle and optionally crank_angle, in place of points", None
    )
    columns: Columns | None = described(
        'Which columns of the table to read, as in { angle = "Tilt [deg]" }', None
    )
    crank_angles: list[Quantity] | None = described(_CRANK_ANGLES, None)
    weights: list[float] | None = described(_WEIGHTS, None)
    radius: Quantity = described(
        "A miss in angle counts as much as it moves a point that is this far from the joint", None
    )


class Output(Entry):
    values: list[Quantity] = described(
        "The lengths or the angles that a curve should have", min_length=1
    )
    crank_angles: list[Quantity] = described(_CRANK_ANGLES)
    weights: list[float] | None = described(_WEIGHTS, None)


E = TypeVar("E", bound=Entry)


def entry(kind: type[E], raw: Any) -> E:
    """`raw` as a `kind`, or an error that lists every fault."""
    keys = _keys(kind)
    if not isinstance(raw, dict):
        raise InputError(f"{quoted(raw)} is not a table; write {{ {keys[0]} = ... }}")
    try:
        return kind.model_validate(raw)
    except ValidationError as error:
        faults = error.errors()
    problems = [_problem(fault, _keys(_table_at(kind, fault["loc"]))) for fault in faults]
    # A misspelt key is reported once, not also as the missing key that it stands for.
    meant = {f"'{key}' is missing; add it" for key in keys if f"mean '{key}'?" in "".join(problems)}
    raise InputError(*(problem for problem in problems if problem not in meant))


def word(raw: Any, known: Any, what: str) -> str:
    """The one of `known` that `raw` names, in any case."""
    if raw in list(known):
        return raw
    match = next(
        (k for k in known if isinstance(raw, str) and plain_word(k) == plain_word(raw)), None
    )
    if match is None:
        raise InputError(f"unknown {what} {quoted(raw)}; {suggest(str(raw), known)}")
    return match


def _keys(kind: type[Entry]) -> list[str]:
    return [field.alias or name for name, field in kind.model_fields.items()]


def _table_at(kind: type[Entry], place: tuple[Any, ...]) -> type[Entry]:
    """The kind of the table that a fault is in: the entry's own, or one in a list under a key."""
    inner = get_args(kind.model_fields[place[0]].annotation) if len(place) > 2 else ()
    return (
        inner[0] if inner and isinstance(inner[0], type) and issubclass(inner[0], Entry) else kind
    )


def _problem(fault: Any, keys: list[str]) -> str:
    place = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in fault["loc"])[1:]
    if fault["type"] == "extra_forbidden":
        return f"unknown key '{place}'; {suggest(str(fault['loc'][-1]), keys)}"
    if fault["type"] == "missing":
        return f"'{place}' is missing; add it"
    return f"'{place}' is {quoted(fault['input'])}; {fault['msg'].replace('Input', 'it').lower()}"
