"""The application, and the arguments and flags that several commands have."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import optikin
from optikin.cli.output import say

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

# A --set without quotes leaves its unit as an extra argument, which gets an error of its own.
TAKES_EXTRA_ARGUMENTS = {"allow_extra_args": True}
StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A study file (.toml).")]
RunFolder = Annotated[
    Path, Argument(metavar="RUN", help="A run folder, as written by `optikin run`.")
]
StudyOrRun = Annotated[
    Path,
    Argument(
        metavar="STUDY_OR_RUN", help="A study file, or a run folder written by `optikin run`."
    ),
]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help='Give a parameter another value, as in --set "crank=75 mm". May be repeated.',
    ),
]
Details = Annotated[
    bool,
    Option(
        "--details",
        help="Print every limit, reason and alternative, instead of a one-screen summary.",
    ),
]
AsJson = Annotated[
    bool,
    Option(
        "--json",
        help="Print the result as JSON: in SI units, with angles in degrees and shaft speeds in "
        "rpm.",
    ),
]


def example(*commands: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  optikin {command}" for command in commands)


def _print_version(asked: bool) -> None:
    if asked:
        say(f"optikin {optikin.__version__}")
        raise typer.Exit


@app.callback(epilog=example("init toggle_press", "run toggle_press.toml"))
def _optikin(
    version: Annotated[
        bool, Option("--version", is_eager=True, callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Size the mechanisms of packaging machines.

    A study file names a mechanism, ranges for its dimensions, objectives and limits. optikin
    searches for the best trade-offs (the Pareto front) and recommends a design that can be built.

    The exit status is 0 on success, 1 if a file could not be written or a worker died, 2 for bad
    input, and 3 if a search found no feasible design.
    """
