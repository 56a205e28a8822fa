"""The keys of a study file. The loader checks entries against these, and editors complete them."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, WithJsonSchema

from optikin._errors import InputError, suggest
from optikin._text import plain_word, quoted

METHODS = ("auto", "nsga2", "nsga3", "tpe", "de", "sobol", "grid")

# Read later, by the one reader of quantities or as a formula.
Quantity = Annotated[Any, WithJsonSchema({"type": ["number", "string"]})]
Pair = Annotated[list[Quantity], Field(min_length=2, max_length=2)]
Names = Annotated[list[str], Field(min_length=2, max_length=2)]


def _key(description: str, default: Any = ..., **more: Any) -> Any:
    return Field(default, description=description, **more)


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class Heading(Entry):
    model: str = _key('A built-in machine, "custom" or "my_file.py:name"')
    name: str = _key("A title for reports", "")


class Parameter(Entry):
    value: Quantity = _key("A fixed value", None)
    min: Quantity = _key("The low end of the range to search", None)
    max: Quantity = _key("The high end of the range to search", None)
    choices: list[Quantity] | None = _key("The values to choose from", None, max_length=1000)
    baseline: Quantity = _key("The value in today's design", None)
    step: Quantity = _key("The size that the dimension is made in", None)
    tolerance: Quantity = _key("The plus-or-minus band of a built part", None)
    whole: bool = _key("Whole numbers only", False)


class Constraint(Entry):
    min: Quantity = _key("The least allowed value", None)
    max: Quantity = _key("The greatest allowed value", None)


class Search(Entry):
    method: str = _key("How to search", "auto", examples=list(METHODS))
    evaluations: Quantity = _key("A cap on the designs evaluated", None)
    seed: Quantity = _key("The same seed gives the same front", 1)
    workers: Quantity = _key("Processes to use; by default, one for each core", None)


class Ground(Entry):
    type: Literal["ground"]
    at: Pair = _key("x and y")


class Crank(Entry):
    type: Literal["crank"]
    pivot: str = _key("A ground joint")
    length: Quantity
    speed: Quantity = _key("Mean shaft speed; negative turns clockwise", None)
    start: Quantity = _key("First angle, counter-clockwise from +x", 0)
    sweep: Quantity = _key("The angle it turns through, if not a full turn", None)
    law: str | None = _key("Motion law of the turn", None)
    ratio: int | None = _key("For a second crank: its turns for one of the drive", None)


class Pin(Entry):
    type: Literal["pin"]
    ends: Names = _key("The two joints it hangs on", alias="from")
    lengths: Pair
    side: str = _key("Of the line from the first to the second", examples=["left", "right"])


class Point(Entry):
    type: Literal["point"]
    on: Names = _key("Two joints that give a line")
    along: Quantity = _key("From the first towards the second", 0)
    across: Quantity = _key("Then to the left", 0)


class Slider(Entry):
    type: Literal["slider"]
    end: str = _key("The joint at the rod's other end", alias="from")
    length: Quantity
    through: Pair = _key("A point of the guide", [0, 0])
    angle: Quantity = _key("Direction of the guide", 0)
    side: str = _key("Of that joint, along the guide", examples=["ahead", "behind"])
    friction: Quantity = _key("Friction coefficient on the guide", None)


class Segment(Entry):
    type: str = _key("What the follower does", examples=["rise", "dwell", "fall"])
    angle: Quantity = _key("Cam angle; one segment may leave it out and take the rest", None)
    lift: Quantity = _key("A length, or an angle for an arm; a fall may leave it out", None)
    law: str | None = _key("Motion law of a rise or fall", None)


class Cam(Entry):
    type: Literal["cam"]
    pivot: str = _key("The ground joint that the cam turns about")
    prime_radius: Quantity = _key("From the pivot to the roller's centre at its lowest")
    roller_radius: Quantity
    segments: list[Segment] = Field(min_length=1, max_length=32)
    speed: Quantity = _key("Shaft speed, counter-clockwise", None)
    angle: Quantity = _key("Sliding follower: direction of its rise; 90 deg by default", None)
    offset: Quantity = _key("Sliding follower: its line's distance to the right of the pivot", None)
    friction: Quantity = _key("Sliding follower: friction coefficient on its guide", None)
    arm_pivot: str | None = _key("Swinging follower: the ground joint of its arm", None)
    arm_length: Quantity = _key("Swinging follower: from that joint to the roller's centre", None)
    side: str | None = _key("Swinging follower: the roller's side of pivot to arm_pivot", None)


class Mass(Entry):
    type: Literal["mass"]
    mass: Quantity
    at: str | None = _key("A joint that carries it", None)
    on: Names | None = _key("Or two joints of the link that carries it", None)
    along: Quantity = _key("Its centre, from the first joint; midway by default", None)
    across: Quantity = _key("Then to the left", None)
    inertia: Quantity = _key("About its centre", None)


class Gravity(Entry):
    type: Literal["gravity"]
    acceleration: Quantity = _key("Along -y", "9.80665 m/s^2")


class Spring(Entry):
    type: Literal["spring"]
    between: Names
    rate: Quantity
    free_length: Quantity = None
    preload: Quantity = _key("Or its push at the cycle's start; negative pulls", None)
    damping: Quantity = 0


class Force(Entry):
    type: Literal["force"]
    at: str
    x: Quantity = _key("May vary with the joints' motion", 0)
    y: Quantity = _key("May vary with the joints' motion", 0)


class Torque(Entry):
    type: Literal["torque"]
    on: Names = _key("Two joints of the link")
    torque: Quantity = _key("Counter-clockwise; may vary with the joints' motion")


class Path(Entry):
    points: list[Pair] | None = _key("Target points, x and y", None, min_length=1)
    file: str | None = _key("Or a table with columns x, y and perhaps crank_angle", None)
    crank_angles: list[Quantity] | None = _key("When each is met, from the crank's start", None)


AnyJoint = Ground | Crank | Pin | Point | Slider | Cam
AnyLoad = Mass | Gravity | Spring | Force | Torque
JOINTS = {kind.__name__.lower(): kind for kind in (Ground, Crank, Pin, Point, Slider, Cam)}
LOADS = {kind.__name__.lower(): kind for kind in (Mass, Gravity, Spring, Force, Torque)}


class StudyFile(Entry):
    """An optikin study."""

    study: Heading
    parameters: dict[str, Quantity | Parameter] = _key("Fixed values, ranges and choices", {})
    metrics: dict[str, Quantity] = _key("Formulas over parameters and other metrics", {})
    objectives: dict[str, str] = _key('One to six names, each "min" or "max"', {})
    constraints: dict[str, Constraint] = _key("Limits that every design must meet", {})
    search: Search | None = None
    cases: dict[str, dict[str, Quantity | Parameter]] = _key("Formats one frame must serve", {})
    tables: dict[str, list[str]] = _key("Columns to print after the run, by title", {})
    joints: dict[str, AnyJoint] = _key("The linkage of a custom model", {})
    loads: dict[str, AnyLoad] = _key("Masses, springs and forces of a custom model", {})
    paths: dict[str, Path] = _key("Target paths of a custom model", {})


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
    problems = [
        _problem(fault, _keys(Segment) if len(fault["loc"]) > 2 else keys) for fault in faults
    ]
    # A misspelt key is reported once, not also as the missing key that it stands for.
    meant = {f"'{key}' is missing; add it" for key in keys if f"mean '{key}'?" in "".join(problems)}
    raise InputError(*(problem for problem in problems if problem not in meant))


def typed_entry(kinds: dict[str, Any], raw: Any) -> Any:
    """`raw` as the one of `kinds` that its `type` names."""
    if not isinstance(raw, dict) or "type" not in raw:
        raise InputError(
            f'needs a type; write {{ type = "...", ... }} with one of {", ".join(kinds)}'
        )
    kind = word(raw["type"], kinds, "type")
    return entry(kinds[kind], raw | {"type": kind})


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


def _problem(fault: Any, keys: list[str]) -> str:
    place = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in fault["loc"])[1:]
    if fault["type"] == "extra_forbidden":
        return f"unknown key '{place}'; {suggest(str(fault['loc'][-1]), keys)}"
    if fault["type"] == "missing":
        return f"'{place}' is missing; add it"
    return f"'{place}' is {quoted(fault['input'])}; {fault['msg'].replace('Input', 'it').lower()}"
