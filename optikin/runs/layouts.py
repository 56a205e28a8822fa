"""The keys of a run folder's JSON files, which are also those that `--json` prints.

The keys belong to the format and never change. Classes are free to: where an attribute is named
otherwise than its key, the layout says so, as "key:attribute".
"""

from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import TypeAdapter

T = TypeVar("T")


class Layout:
    """One JSON object. `inner` gives the layouts of the objects, or lists of them, under a key.

    The `flags` are keys that are written only where they are true, and those `if_known` only where
    they are not None.
    """

    def __init__(
        self, keys: str, flags: str = "", if_known: str = "", **inner: "Layout | ByName"
    ) -> None:
        self.flags, self.if_known = flags.split(), if_known.split()
        pairs = (word.partition(":") for word in [*keys.split(), *self.flags, *self.if_known])
        self.attributes = {key: attribute or key for key, _, attribute in pairs}
        self.inner = inner

    def written(self, value: Any) -> Any:
        if value is None:
            return None
        if isinstance(value, list | tuple):
            return [self.written(member) for member in value]
        found = {key: getattr(value, attribute) for key, attribute in self.attributes.items()}
        found = {key: x for key, x in found.items() if key not in self.flags or x}
        found = {key: x for key, x in found.items() if key not in self.if_known or x is not None}
        return found | {k: self.inner[k].written(x) for k, x in found.items() if k in self.inner}

    def read(self, kind: type[T], stored: Any) -> T:
        """Raises a ValueError if `stored` is no such object."""
        return TypeAdapter(kind).validate_python(self.by_attribute(stored))

    def by_attribute(self, stored: Any) -> Any:
        if isinstance(stored, list):
            return [self.by_attribute(member) for member in stored]
        if not isinstance(stored, dict):
            return stored
        return {
            self.attributes[key]: self.inner[key].by_attribute(x) if key in self.inner else x
            for key, x in stored.items()
            if key in self.attributes
        }


@dataclass(frozen=True)
class ByName:
    """An object whose keys are the study's own names."""

    each: Layout

    def written(self, value: dict[str, Any]) -> dict[str, Any]:
        return {name: self.each.written(member) for name, member in value.items()}

    def by_attribute(self, stored: Any) -> Any:
        if not isinstance(stored, dict):
            return stored
        return {name: self.each.by_attribute(member) for name, member in stored.items()}


_COLUMN = Layout("name unit meaning shown_unit shown_size if_negative if_positive")

RUN = Layout(
    "format status stopped_by evaluations feasible cap method seed versions tasks history "
    "front_digest baseline baseline_faults python files identity outline:problem",
    flags="copy_digests",
    outline=Layout(
        "name model inputs columns objectives limits conditions cases tables",
        flags="speeds usual_length",
        speeds=Layout("slowest is_share column", column=_COLUMN),
        inputs=Layout(
            "name baseline low high choices step tolerance whole stated_baseline assumed",
            flags="shape relative lean anywhere_within within_is_relative",
        ),
        columns=ByName(_COLUMN),
        limits=Layout("name side bound", flags="exact against size"),
    ),
)

_WORST_POINT = Layout("name side value speed speed_share parameters")

EVALUATION = Layout(
    "parameters metrics margins violations faults", flags="worst_points", worst_points=_WORST_POINT
)

PREFERENCES = Layout("weights requirements target_yield")

RECOMMENDATION = Layout(
    "parameters metrics units yield:yield_ binding margins alternatives steps chosen_by "
    "preferences tolerancing sensitivity assumed cautions reasons",
    flags="baseline worst_points",
    if_known="side_effects contributions built",
    side_effects=Layout("name baseline value"),
    built=ByName(Layout("median worst")),
    worst_points=_WORST_POINT,
    binding=Layout(
        "name kind side bound relaxed_by objective gain needs_finer_steps",
        flags="losses together_with",
    ),
    margins=Layout("name side bound value margin worst"),
    alternatives=Layout("objective parameters metrics yield:yield_"),
    preferences=PREFERENCES,
    tolerancing=Layout(
        "builds interval target reached cost most_important tighten",
        flags="failure tightest moved_by",
    ),
    sensitivity=Layout("box total"),
)

# The arrays of a task's archive.
TASK = Layout("genes:variables values objectives excess broken violation")
