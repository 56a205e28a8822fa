"""The commands that start a study and look at its designs."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from optikin._errors import InputError, suggest
from optikin.cli import options
from optikin.cli.commands.shared import (
    TAKES_EXTRA_ARGUMENTS,
    AsJson,
    Settings,
    StudyFile,
    StudyOrRun,
    app,
    example,
)
from optikin.cli.output import say, say_json


@app.command(epilog=example("models toggle_press"))
def models(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The machine to describe.")] = None,
    json: AsJson = False,
) -> None:
    """List the built-in machines, or describe one.

    With a NAME, this prints that machine's parameters, metrics and curves.
    """
    from optikin.cli import machines

    machines.show(name, as_json=json)


@app.command(epilog=example("init bottle_packer my_packer.toml"))
def init(
    name: Annotated[
        str,
        Argument(
            metavar="NAME",
            help="A machine, a shipped study or a task. `optikin models` lists them.",
        ),
    ],
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="The file to write. The default is NAME.toml.")
    ] = None,
) -> None:
    """Write a shipped study or task to start from.

    Any tables that it uses are written beside it. No existing file is replaced.
    """
    from optikin._text import plain_word
    from optikin.runs.files import write_file
    from optikin.study.shipped import files_beside, shipped_studies, shipped_tasks

    studies, name = shipped_studies() | shipped_tasks(), plain_word(name).removesuffix(".toml")
    if name not in studies:
        raise InputError(f"no study is named '{name}'; {suggest(name, studies)}")
    path = file or Path()
    path = path / f"{name}.toml" if path.is_dir() else path
    if path.exists():
        raise InputError(
            f"{path} exists and is left as it is; name another file: optikin init {name} FILE"
        )
    tables = {path.with_name(x.name): x.read_bytes() for x in files_beside(studies[name])}
    if taken := [x for x, content in tables.items() if x.exists() and x.read_bytes() != content]:
        raise InputError(
            f"{taken[0]} exists and is left as it is; write the study to another folder"
        )
    for own, content in ({path: studies[name].read_bytes()} | tables).items():
        write_file(own, content)
    written = ", ".join(map(str, [path, *tables]))
    shown = options.quoted_path(path)
    if name in shipped_tasks():
        say(f"Wrote {written}. Next: optikin synthesize {shown}")
    else:
        say(f"Wrote {written}. Next: optikin show {shown}, or optikin run {shown}")


@app.command(epilog=example("init walking_beam", "synthesize walking_beam.toml"))
def synthesize(
    task: Annotated[Path, Argument(metavar="TASK", help="A task file (.toml).")],
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The folder for the studies and the page. The default is syntheses/<task>.",
        ),
    ] = None,
    seed: Annotated[
        str | None,
        Option(metavar="N", help="The random seed. The same seed gives the same mechanisms."),
    ] = None,
    workers: Annotated[
        str | None,
        Option(metavar="N", help="The number of threads. The default is one for each core."),
    ] = None,
    json: AsJson = False,
) -> None:
    """Find linkages that do a task.

    The task is a path, the poses of a body, or the motion of a rocker or a slider. This writes each
    linkage as a study, and recommends the simplest one that is accurate enough as built.
    """
    from optikin.cli import synthesizing

    synthesizing.synthesize(task, out, seed, workers, as_json=json)


@app.command(
    "eval",
    context_settings=TAKES_EXTRA_ARGUMENTS,
    epilog=example('eval toggle_press.toml --set "lever_length=600 mm" --curves curves.csv'),
)
def evaluate(
    context: typer.Context,
    study: StudyFile,
    settings: Settings = None,
    curves: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write the motion and the forces over one cycle to a .csv or .xlsx file.",
        ),
    ] = None,
    case: Annotated[
        str | None,
        Option(
            metavar="NAME", help="The case whose curves are written. The default is the first case."
        ),
    ] = None,
    json: AsJson = False,
) -> None:
    """Evaluate one design, without searching.

    This prints the metrics of the study's baseline, with any changes from --set, and its margin to
    each limit.
    """
    from optikin.cli import evaluation
    from optikin.study.settings import load_for

    design = options.design(settings, context.args)
    evaluation.show(*load_for(study, design), curves, case, as_json=json)


@app.command(
    context_settings=TAKES_EXTRA_ARGUMENTS,
    epilog=example("show toggle_press.toml", "show runs/press"),
)
def show(
    context: typer.Context,
    source: StudyOrRun,
    settings: Settings = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Write the view to an .html file, instead of starting a server."
        ),
    ] = None,
    port: Annotated[
        int,
        Option(
            metavar="N",
            min=0,
            max=65535,
            help="The port to serve the page on. The default is any free port.",
        ),
    ] = 0,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Print the page's address without opening a browser.")
    ] = False,
) -> None:
    """Show a design moving in a browser, and tune it.

    The page has a slider for each range, and is redrawn whenever you save the study file.
    """
    from optikin.cli import showing

    design = options.design(settings, context.args)
    showing.show(source, design, out, port, opens_browser=not no_browser)


@app.command(
    context_settings=TAKES_EXTRA_ARGUMENTS,
    epilog=example('sweep toggle_press.toml --vary "lever_length=450 mm..600 mm" --points 4'),
)
def sweep(
    context: typer.Context,
    study: StudyFile,
    vary: Annotated[
        list[str],
        Option(
            metavar="NAME[=FROM..TO]",
            help="A parameter to vary, with its range or its values. Give this once or twice.",
        ),
    ],
    points: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The number of values in each range. The default is one for each step.",
        ),
    ] = None,
    show: Annotated[
        list[str] | None, Option(metavar="a,b", help="The metrics to print and plot.")
    ] = None,
    best: Annotated[
        bool,
        Option(
            "--best",
            help="Optimise the other parameters again at each value, instead of keeping their "
            "baseline.",
        ),
    ] = False,
    settings: Settings = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The folder for sweep.csv and sweep.png. The default is sweeps/<study>.",
        ),
    ] = None,
    json: AsJson = False,
) -> None:
    """Plot the results against one or two parameters.

    This prints a table, and writes sweep.csv and sweep.png. The study needs no objectives.
    """
    from optikin.cli.drawing_process import drawing_process

    if context.args:
        raise InputError(
            f'{context.args[0]} is an unexpected argument; put values with units in quotes: "a=450 '
            'mm..600 mm"'
        )
    shown = [name for text in show or () for name in options.values(text)]
    fixed = options.design(settings, [])
    with drawing_process() as draw:
        from optikin.cli import sweeping

        sweeping.sweep(
            study,
            vary,
            fixed,
            points=points,
            show=shown,
            best=best,
            out=out,
            as_json=json,
            draw=draw,
        )


@app.command(epilog=example("schema"))
def schema() -> None:
    """Print the JSON Schema of study files, for editors."""
    from optikin.study.reading.json_schema import study_schema

    say_json(study_schema())
