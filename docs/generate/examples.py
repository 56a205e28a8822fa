"""Runs a page's examples in order, as its reader would, and fills in what they print.

The tests use this too. In a page:

- An `sh` block holds optikin commands, and a `python` block holds a program. Both are run. Write
  other commands in a `shell` block, which is not run.
- A block that starts with a comment such as `# press.toml`, or follows `<!-- file: a.csv -->`, is
  written to that file. After `<!-- append: a.toml -->`, it is added to the end. A study or a task
  must load. A `toml` block without a name must only parse.
- `<!-- output -->` after a block, up to `<!-- end -->`, shows what the program or the last command
  printed. `<!-- output: Limits; Cautions -->` keeps only the sections that start with one of those
  regular expressions. A warning or an error that the page does not show is a failure.
"""

import io
import re
import shlex
import textwrap
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

import tomli

import optikin
from optikin.synthesis.reading.task_file import load_task

_BLOCK = re.compile(
    r"^(?P<example>(?:<!-- (?P<verb>file|append): (?P<file>\S+) -->\n)?"
    r"```(?P<language>\w+)\n(?P<code>.*?)^```\n)"
    r"(?:(?P<opening>\n<!-- output(?:: (?P<sections>[^\n]*))? -->\n).*?<!-- end -->)?",
    re.DOTALL | re.MULTILINE,
)
_FILE_NAME = re.compile(r"# (\w+\.(?:toml|py))\n")
_COMPLAINTS = ("warning:", "error:")
_WIDTH = 100  # at which sentences are wrapped, as a terminal would wrap them


class ExampleError(Exception):
    """An example did not do what its page says."""


class Printed(NamedTuple):
    status: int
    out: str
    err: str


class Examples:
    """Runs examples in the working folder. `command` runs optikin with the given arguments."""

    def __init__(self, command: Callable[[list[str]], Printed]) -> None:
        self._command = command
        self._names: dict[str, Any] = {"__name__": "__main__"}  # which a page's programs share
        self.shown: list[list[str]] = []  # the arguments of each `optikin show`

    def run(self, page: str) -> str:
        """Run the examples of a page's text, and return that text with their outputs filled in."""
        return _BLOCK.sub(self._with_output, page)

    def _with_output(self, block: re.Match[str]) -> str:
        printed = self._run_block(block)
        shown = _chosen(printed[-1], block["sections"]) if block["opening"] else []
        complaints = (x for text in printed for x in _sections(text) if x.startswith(_COMPLAINTS))
        if hidden := [x for x in complaints if x not in shown]:
            raise ExampleError(f"{block['code']}gave what its page does not show: {hidden[0]}")
        if not block["opening"]:
            return block[0]
        text = "\n".join(map(_wrapped, "".join(shown).strip("\n").splitlines()))
        return f"{block['example']}{block['opening']}```text\n{text}\n```\n<!-- end -->"

    def _run_block(self, block: re.Match[str]) -> list[str]:
        """Returns what each of the block's commands printed."""
        language, code = block["language"], block["code"]
        named = _FILE_NAME.match(code)
        if name := block["file"] or (named and named[1]):
            before = Path(name).read_text("utf-8") if block["verb"] == "append" else ""
            Path(name).write_text(before + code, encoding="utf-8")
        if language == "sh":
            return [self._run_command(line) for line in code.splitlines()]
        with warnings.catch_warnings(record=True) as caught, redirect_stdout(io.StringIO()) as out:
            warnings.simplefilter("always", optikin.OptikinWarning)
            if language == "python":
                exec(code, self._names)
            elif language == "toml" and name:
                is_a_task = "task" in tomli.loads(code)
                load_task(Path(name)) if is_a_task else optikin.load_study(name).evaluate()
            elif language == "toml":
                tomli.loads(code)
        ours = (x.message for x in caught if x.category is optikin.OptikinWarning)
        return ["".join(f"warning: {message}\n" for message in ours) + out.getvalue()]

    def _run_command(self, line: str) -> str:
        program, *arguments = shlex.split(line, comments=True)
        if program != "optikin":
            raise ExampleError(f"{line}: is not an optikin command; put it in a `shell` block")
        if arguments[0] == "show" and "--out" not in arguments:
            self.shown.append(arguments)
            arguments = [*arguments, "--out", "view.html"]  # or else it would serve until Ctrl-C
        status, out, err = self._command(arguments)
        complaints = [x for x in _sections(err) if x.startswith(_COMPLAINTS)]
        if status and not any(x.startswith("error:") for x in complaints):
            raise ExampleError(f"{line}: ended with the status {status}\n{err}")
        return "".join(complaints) + out


def _sections(text: str) -> list[str]:
    """Each line that starts at the margin, with the indented and empty lines that follow it."""
    return re.findall(r"^.*\n(?:(?: .*)?\n)*", text, re.MULTILINE)


def _chosen(text: str, patterns: str | None) -> list[str]:
    sections = _sections(text)
    if not patterns:
        return sections
    wanted = [re.compile(pattern) for pattern in patterns.split("; ")]
    if missing := [x.pattern for x in wanted if not any(map(x.match, sections))]:
        raise ExampleError(f"no section starts with {missing[0]!r} in:\n{text}")
    return [section for section in sections if any(x.match(section) for x in wanted)]


def _wrapped(line: str) -> str:
    is_a_table_row = "  " in line.strip()
    if is_a_table_row:
        return line
    indent = " " * (len(line) - len(line.lstrip()) + 2)
    return textwrap.fill(line, _WIDTH, subsequent_indent=indent, break_on_hyphens=False)
