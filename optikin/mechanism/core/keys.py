"""How an element declares its keys. Reading a study file and its JSON Schema both follow these."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Literal, Self, TypeVar, dataclass_transform

from optikin.motion.laws import BLEND, FREE, LAWS
from optikin.symbolic.graph import Real, Scalar, leaves_of

T = TypeVar("T")
TRAVEL = "travel"  # in place of a unit: a length or an angle, as the element's coordinate is


@dataclass(frozen=True)
class Size:
    """A quantity or a formula. `varies` lets it depend on the motion; `count` makes it a list.

    One that is `fixed` is a plain quantity, the same in every design.
    """

    unit: str
    bound: Literal["", "positive", "not negative", "not zero"] = ""
    count: int = 0
    varies: bool = False
    fixed: bool = False
    is_lead: bool = False  # it may be written for each turn, as in mm/rev
    is_frequency: bool = False  # it is written in Hz or in rad/s, and the element gets rad/s


@dataclass(frozen=True)
class Pairs:
    """A list of up to `most` pairs of sizes."""

    first: Size
    second: Size
    most: int


@dataclass(frozen=True)
class Names:
    """A joint's name or, with a `count`, a list of from that many to `most`."""

    count: int = 0
    most: int = 0


@dataclass(frozen=True)
class Word:
    """One of some words, or a text parameter that chooses; the element gets the word's number."""

    numbers: Mapping[str, float]


@dataclass(frozen=True)
class LawName:
    """A motion law's name, or a text parameter that chooses one. `refused` says why, by name."""

    refused: Mapping[str, str] = field(default_factory=dict)
    has_neighbours: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        fixed = (name for name in LAWS if name not in self.refused)
        return (*fixed, FREE, BLEND) if self.has_neighbours else (*fixed, FREE)


@dataclass(frozen=True)
class Plain:
    """A bool, an int, a Fraction or one of `words`. It shapes the mechanism, so it cannot vary."""

    kind: type
    words: tuple[str, ...] = ()


@dataclass(frozen=True)
class CoordinateName:
    """What a motion prescribes, such as S.x. The element gets the name of that curve."""


@dataclass(frozen=True)
class TableFile:
    """The name of a table of angle and lift. The element gets its `Rows`."""


@dataclass(frozen=True)
class ColumnChoice:
    """Which columns of the table beside it are read, by name or number, and their units."""


@dataclass(frozen=True)
class DrawingFile:
    """The name of a DXF file. The element gets its contours."""


@dataclass(frozen=True)
class OutlineFile:
    """The name of a cam's DXF drawing, or of a table of its radii. The element gets the outline."""


@dataclass(frozen=True)
class Entries:
    """A list of tables, each with the keys of `kind`."""

    kind: type["Keyed"]


File = TableFile | DrawingFile | OutlineFile
Form = (
    Size | Pairs | Names | Word | LawName | Plain | CoordinateName | File | ColumnChoice | Entries
)

LENGTH, ANGLE, POINT = Size("m"), Size("deg"), Size("m", count=2)
BAR, FRICTION = Size("m", "positive"), Size("", "not negative")
JOINT, TWO_JOINTS = Names(), Names(2)
LEFT_OR_RIGHT = Word({"left": 1, "right": -1})
AHEAD_OR_BEHIND = Word({"ahead": 1, "behind": -1})
LEFT = AHEAD = 1.0
RIGHT = -1.0


@dataclass(frozen=True)
class Key:
    """A declared key. It has two `forms` if a list and a single name mean different things."""

    written: str
    attribute: str
    forms: tuple[Form, ...]
    meaning: str
    required: bool

    def form_of(self, value: Any) -> Form:
        is_list = isinstance(value, list | tuple)
        fitting = (form for form in self.forms if bool(getattr(form, "count", 0)) == is_list)
        return next(fitting, self.forms[0])


def key(
    form: Form | tuple[Form, ...], meaning: str, default: Any = MISSING, written: str = ""
) -> Any:
    forms = form if isinstance(form, tuple) else (form,)
    return field(default=default, kw_only=True, metadata={"key": (forms, meaning, written)})


def required(value: T | None) -> T:
    """The value of an optional key, where the element's `check` has made sure that it is given."""
    assert value is not None
    return value


@dataclass_transform(frozen_default=True, eq_default=False)
@dataclass(frozen=True, eq=False)
class Keyed:
    """Something that a study file writes as a table of keys. A subclass is a frozen dataclass."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, eq=False)(cls)

    def __getstate__(self) -> dict[str, Any]:
        """The keys alone are pickled, and not the formulas that were worked out from them."""
        return {each.name: vars(self)[each.name] for each in fields(self)}

    @classmethod
    def declared_keys(cls) -> list[Key]:
        return [
            Key(written or f.name, f.name, forms, meaning, f.default is MISSING)
            for f in fields(cls)
            if f.metadata
            for forms, meaning, written in [f.metadata["key"]]
        ]

    @classmethod
    def travel_unit(cls, written: Mapping[str, Any], outer: str = "m") -> str:
        """What `TRAVEL` stands for in the entry that has these keys, and in the one round it."""
        return outer

    @classmethod
    def variant(cls, written: Mapping[str, Any]) -> type["Keyed"]:
        """The class that reads the entry with these keys."""
        return cls

    def check(self) -> None:
        """Refuse keys that do not go together, so that none is given and then ignored."""

    def given(self, *attributes: str) -> list[str]:
        return [name for name in attributes if getattr(self, name) is not None]

    def members(self, *only: Key) -> Iterator[tuple[Key, Form, Any]]:
        """Each value that was given, with lists and inner tables taken apart."""
        for declared in only or self.declared_keys():
            value = vars(self)[declared.attribute]
            form = declared.form_of(value)
            for member in value if isinstance(value, list | tuple) else [value]:
                if isinstance(member, Keyed):
                    yield from member.members()
                elif isinstance(form, Pairs) and member is not None:
                    yield declared, form.first, member[0]
                    yield declared, form.second, member[1]
                elif member is not None:
                    yield declared, form, member

    def sizes(self) -> list[Real]:
        return [value for _, form, value in self.members() if isinstance(form, Size)]

    def used_curves(self) -> list[str]:
        """The names of the output curves that its formulas use."""
        return [leaf.payload for leaf in leaves_of(self.sizes(), "curve")]

    def with_sizes(self, change: Callable[[Key, Real], Real]) -> Self:
        """A copy with `change` applied to each size. An inner table's sizes get the table's key."""

        def changed(declared: Key, value: Any) -> Any:
            if isinstance(value, Keyed):
                return value.with_sizes(lambda _, size: change(declared, size))
            if isinstance(value, list | tuple):
                return tuple(changed(declared, member) for member in value)
            return change(declared, value) if isinstance(value, Scalar) else value

        given = ((each, vars(self)[each.attribute]) for each in self.declared_keys())
        sizes = ((k, x) for k, x in given if isinstance(k.form_of(x), Size | Pairs | Entries))
        return replace(self, **{each.attribute: changed(each, value) for each, value in sizes})
