"""A study file's TOML, and the list of its faults, each with its place."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

import tomli

from optikin._errors import InputError, suggest, warn
from optikin._text import decode, quoted
from optikin.expressions.checking import AlreadyReported
from optikin.expressions.parsing import NAME
from optikin.study.operating_points import plain_name, point_of
from optikin.study.reading import schema
from optikin.study.reading.sections import SECTIONS
from optikin.units.bands import value_and_band

MOST_ENTRIES = 500
_RESERVED = ("pi", "feasible", "violation", "reason")
_KEPT_WHEN_FIXED = ("tolerance", "anywhere_within", "catalogue", "whole")
_TRUTHS = {"true": "true", "yes": "true", "false": "false", "no": "false"}
_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\]|\\.)*"|\'[^\']*\'|#.*')
_UNQUOTED = re.compile(
    r"(?P<key>[\w.]+)\s*=\s*(?P<value>[-−+]?\d[\d.]*(?:,\d+(?!\w*\s*=)| \d{3})?(?:[eE][-+]?\d+)?"
    r"[^,=\]}\"]*?|(?!true\b|false\b|nan\b|inf\b)[^\W\d][^,=\]}\"]*?)\s*(?=$|[,}])"
)


def read_document(content: bytes, label: str, known: Sequence[str] = SECTIONS) -> "Document":
    """The document of a file in any encoding that `decode` knows."""
    try:
        text = decode(content)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    return Document(text, label, known)


class Document:
    """The sections of a study file. Faults are collected, so that one run reports them all."""

    def __init__(self, text: str, label: str, known: Sequence[str] = SECTIONS) -> None:
        """`known` are the sections that this kind of file may have."""
        self._known = known
        self.label, self.problems, self.notes = label, list[str](), list[str]()
        self.text, self._place = text, label
        self._sections = _parse(text, label)
        self.bounds: dict[str, tuple[str, str]] = {}  # metrics that are a constraint's key
        # The entries of [parameters] and [cases] that are formulas, by their place. They are taken
        # out of those sections, since they are worked out and not set.
        self.parameter_formulas: dict[str, Any] = {}
        self._fixed: dict[str, str] = {}  # by place: the name under which --set has replaced it
        self.in_radians: dict[str, bool] = {}  # metrics that may be a speed over a radius, or are
        # The metrics that are rates of packs or the like, and those that are a target's error.
        self.counted, self.path_errors = set[str](), set[str]()
        self.frequencies: set[str] = set()  # the metrics that are natural frequencies
        # The results that the machine has in other studies, and why it lacks them in this one.
        self.lacks: dict[str, str] = {}
        self.model_incomplete = False  # so that the names it would have provided are not missed
        # In a study that writes millimetres, a bare number is soon more likely those than metres.
        code = "\n".join(line.partition("#")[0] for line in text.split("\n"))
        self.largest_bare = 5.0 if re.search(r"\d ?(mm|cm|in|мм|см)\b", code) else 100.0
        lengths = Counter(re.findall(r"\d ?(mm|cm|in|ft|m)(?=[\"',)])", code))
        self.usual_length = lengths.most_common(1)[0][0] if lengths else "m"
        for number, line in enumerate(text.split("\n"), 1):
            if match := re.search(r"= *([1-9]\d{0,2}\.\d00)\b", _code(line)):
                small, large = float(match[1]), match[1].replace(".", "")
                self.notes.append(
                    f"{label}: line {number}: {match[1]} is read as {small:g}; write {large} if "
                    "that is meant"
                )
        for name, content in list(self._sections.items()):
            with self.at(name):
                self._check_section(name, content)
        for entries in self.settings().values():
            for name, raw in entries.items():
                entries[name] = _with_its_band(raw)
        self.shown_units: dict[str, str] = {}  # of the metrics that state one
        self._take_units_from_metrics()

    def _take_units_from_metrics(self) -> None:
        """Move each metric's display unit to `shown_units`, and leave only its formula."""
        metrics = self.section("metrics")
        for name in [name for name, raw in metrics.items() if isinstance(raw, dict)]:
            raw, metrics[name] = metrics[name], metrics[name].get("formula", 0)
            with self.at(f"metrics.{name}"):
                if unit := schema.entry(schema.Metric, raw).unit:
                    self.shown_units[name] = unit

    def _check_section(self, name: str, content: Any) -> None:
        if name not in self._known:
            if not isinstance(content, dict | list):
                raise InputError("stands before the first section; move it under its [section]")
            # Read as the section that it was meant for, whose names would otherwise be missed.
            for meant in get_close_matches(name.lower(), self._known, n=1):
                if isinstance(content, dict):
                    self._sections.setdefault(meant, content)
            if name == "task":
                raise InputError("this is a task, not a study; give it to `optikin synthesize`")
            raise InputError(f"unknown section [{name}]; {suggest(name, self._known)}")
        if not isinstance(content, dict) or len(content) > MOST_ENTRIES:
            del self._sections[name]
            raise InputError(f"must be one section, [{name}], of at most {MOST_ENTRIES} entries")

    def section(self, name: str) -> dict[str, Any]:
        return self._sections.get(name, {})

    def add_bound(self, constraint: str, key: str, formula: str) -> None:
        """Add a constraint's bound `formula` to [metrics], under a name that is not in use."""
        name = f"{constraint.replace('.', '_')[:48]}_{key}_limit"
        while any(name in self.section(k) for k in ("parameters", "metrics", "curves", "joints")):
            name += "_"
        self._sections.setdefault("metrics", {})[name] = formula
        self.bounds[name] = constraint, key

    def settings(self) -> dict[str, dict[str, Any]]:
        """[parameters] and each of the [cases], by their places."""
        cases = {f"cases.{k}": x for k, x in self.section("cases").items() if isinstance(x, dict)}
        return {"parameters": self.section("parameters"), **cases}

    def catalogues(self) -> list[str]:
        """The parameters that choose a row of a table."""
        entries = self.section("parameters").items()
        return [name for name, raw in entries if isinstance(raw, dict) and "catalogue" in raw]

    def fix(self, name: str, raw: str) -> None:
        """Give a parameter, or "case.parameter", this one value. It keeps its bands."""
        case, parameter = point_of(name).case, plain_name(name)
        common = self._sections.setdefault("parameters", {})
        if case and case not in self.section("cases"):
            raise InputError(f"--set {name}: unknown case; {suggest(case, self.section('cases'))}")
        usual = common.get(parameter)
        for place, entries in self.settings().items():
            is_everywhere = not case and (entries is common or parameter in entries)
            if is_everywhere or place == f"cases.{case}":
                old = entries.get(parameter, usual)
                kept = {k: old[k] for k in _KEPT_WHEN_FIXED if isinstance(old, dict) and k in old}
                entries[parameter] = _with_its_band(kept | {"value": raw})
                self._fixed[f"{place}.{parameter}"] = name

    def add_metric_for(self, parameter: str, formula: str) -> None:
        """Make a metric of a parameter of the study's own that is given by a `formula`."""
        self._sections.setdefault("metrics", {})[parameter] = formula
        self.parameter_formulas[f"parameters.{parameter}"] = formula

    def bound_of(self, constraint: str, key: str) -> str:
        return next((name for name, x in self.bounds.items() if x == (constraint, key)), "")

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Run a block that reads `key`; a fault in it is noted and ends only the block."""
        if key.startswith("metrics.") and (bound := self.bounds.get(key.removeprefix("metrics."))):
            key = ".".join(("constraints", *bound))
        if (moved := key.replace("metrics.", "parameters.", 1)) in self.parameter_formulas:
            key = moved if key.removeprefix("metrics.") in self.section("metrics") else key
        place = f"--set {self._fixed[key]}" if key in self._fixed else f"{self.label}: {key}"
        outer, self._place = self._place, place
        try:
            yield
        except InputError as error:
            self.problems += [f"{self._place}: {problem}" for problem in error.problems]
        except AlreadyReported:
            pass
        finally:
            self._place = outer

    def report(self, problems: Iterable[str]) -> None:
        """Record faults whose texts already start with their place in the file."""
        self.problems += [f"{self.label}: {problem}" for problem in problems]

    def note(self, doubt: str) -> None:
        """Warn, if there is a `doubt`, about the key that is being read."""
        if doubt:
            self.notes.append(f"{self._place}: {doubt}")

    def raise_problems(self) -> None:
        for note in dict.fromkeys(self.notes):
            warn(note)
        self.notes.clear()
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def texts_in(value: Any) -> Iterator[str]:
    """Every string in a value of the file, however deep in tables and lists."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for member in value.values() if isinstance(value, dict) else value:
            yield from texts_in(member)


def _with_its_band(raw: Any) -> Any:
    """A parameter's entry, in which "40 ±0.1 mm" has become a value and a tolerance."""
    entry = raw if isinstance(raw, dict) else {"value": raw}
    if "tolerance" in entry or not (both := value_and_band(entry.get("value"))):
        return raw
    return entry | {"value": both[0], "tolerance": both[1]}


def check_case_name(name: str) -> None:
    """Refuse an invalid name for a case. It may start with a digit, as no formula uses it."""
    if not re.fullmatch(r"[^\W_]\w{0,63}", name):
        raise InputError("a case's name has up to 64 letters, digits and _, as in 500_ml")
    check_name(f"x{name[1:]}" if name[:1].isdigit() else name)


def check_name(name: str) -> None:
    """Refuse a name that is reserved, or that a formula could not use."""
    if name in _RESERVED:
        raise InputError(f"the name '{name}' is reserved; choose another")
    if not re.fullmatch(NAME, name) or len(name) > 64 or name.startswith("_"):
        raise InputError("a name starts with a letter and has up to 64 letters, digits and _")


def _parse(text: str, label: str) -> dict[str, Any]:
    lines = text.split("\n")
    try:
        sections = tomli.loads(text)
    except RecursionError:
        raise InputError(f"{label}: its brackets nest too deeply; remove the surplus") from None
    except ValueError as error:
        raise InputError(*(f"{label}: {p}" for p in _syntax_problems(lines, str(error)))) from None
    # Valid TOML, but [0,45, 0,5] would be four choices.
    code = "\n".join(map(_code, lines))
    for listed in re.finditer(r"choices\s*=\s*\[([^\]]*)", code):
        items = listed[1].strip().split(",")
        if re.search(r"\d,\d", listed[1]) and (
            re.search(r",\s", listed[1]) or len(set(items)) < len(items)
        ):
            number = code.count("\n", 0, listed.start()) + 1
            raise InputError(
                f"{label}: line {number}: these choices may hold decimal commas; write decimals "
                "with a point, and put a space after each separating comma"
            )
    return sections


def _code(line: str) -> str:
    """The line without its comment, and with its strings emptied."""
    return _STRING_OR_COMMENT.sub(lambda match: "" if match[0][0] == "#" else '""', line[:2000])


def _syntax_problems(lines: list[str], message: str) -> list[str]:
    """The TOML parser's fault, which is only the first, and the usual slips found on any line."""
    found = {number: fix for number, line in enumerate(lines, 1) if (fix := _slip(line))}
    place = re.search(r"line (\d+)", message)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    cause = re.sub(r" \(at .*", "", message)[:200]
    fix = (
        "remove the repeat"
        if "overwrite" in cause or "twice" in cause
        else "check its quotes, commas and brackets"
    )
    found.setdefault(
        number, f"{cause[0].lower()}{cause[1:]} in {quoted(lines[number - 1].strip())}; {fix}"
    )
    return [f"line {number}: {found[number]}" for number in sorted(found)[:50]]


def _slip(line: str) -> str:
    code = _code(line)
    if re.search("[“”„«»‘’]", code):
        return 'curly quotes; use straight ones: "450 mm"'
    if re.search(r'=\s*"[^"]*\\[^"\\]', line.partition("#")[0][:2000]):
        return 'a backslash in quotes; write paths with /, as in "data/loop.csv"'
    heading = re.fullmatch(r"\s*(\[+)([\w. -]+)(]+)\s*", code)
    if heading and not re.fullmatch(r"[A-Za-z0-9_.-]+", heading[2].strip()):
        parts = (re.sub(r"\s+", "_", part.strip()) for part in heading[2].split("."))
        quoted_parts = ".".join(x if x.isascii() else f'"{x}"' for x in parts)
        return f"write {heading[1]}{quoted_parts}{heading[3]}"
    if foreign := re.search(r"(?:^|[{,])\s*(\w*[^\W\x00-\x7f]\w*)\s*=", code):
        return f'a name with letters outside A to Z needs quotes: "{foreign[1]}" = ...'
    if formula := re.match(r"\s*(\w+)\s*=\s*([^\"{\[]*\([^\"]*?)\s*$", code):
        return f'write {formula[1]} = "{formula[2]}" with quotes'
    fixes = []
    for match in _UNQUOTED.finditer(code.rstrip()):
        key, value = match["key"], match["value"]
        if value.lower() in _TRUTHS:
            fixes.append(f"write {key} = {_TRUTHS[value.lower()]}")
        elif re.fullmatch(r"[-+]?\d+,\d+", value):
            fixes.append(f"write {key} = {value.replace(',', '.')} with a decimal point")
        elif not re.fullmatch(r"[-+]?[\d_]+(\.\d+)?([eE][-+]?\d+)?", value):
            fixes.append(f'write {key} = "{value}" with quotes')
    return "; ".join(fixes)
