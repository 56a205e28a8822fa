"""The commands and their flags. The library is imported late, so that help answers at once."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import optikin
from optikin._errors import InputError, suggest
from optikin.cli import options
from optikin.cli.output import say, say_json, working

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_MORE = {"allow_extra_args": True}  # the unit of a --set without quotes, which gets its own error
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


def _example(*commands: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  optikin {command}" for command in commands)


def _print_version(asked: bool) -> None:
    if asked:
        say(f"optikin {optikin.__version__}")
        raise typer.Exit


@app.callback(epilog=_example("init toggle_press", "run toggle_press.toml"))
def _optikin(
    version: Annotated[
        bool, Option("--version", is_eager=True, callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Size the mechanisms of packaging machines.

    A study file names a mechanism, ranges for its dimensions, objectives and limits. optikin
    searches for the best trade-offs (the Pareto front) and recommends a design that can be built.

    The exit status is 0 on success, 2 for bad input, and 3 if no feasible design was found.
    """


@app.command(epilog=_example("models toggle_press"))
def models(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The machine to describe.")] = None,
    json: AsJson = False,
) -> None:
    """List the built-in machines, or describe one.

    With a NAME, this prints that machine's parameters, metrics and curves.
    """
    from optikin.cli import machines

    machines.show(name, as_json=json)


@app.command(epilog=_example("init bottle_packer my_packer.toml"))
def init(
    name: Annotated[
        str,
        Argument(metavar="NAME", help="A machine or a shipped study. `optikin models` lists them."),
    ],
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="The file to write. The default is NAME.toml.")
    ] = None,
) -> None:
    """Write a shipped study file to start from.

    Any catalogues that the study uses are written beside it. No existing file is replaced.
    """
    from optikin._text import plain_word
    from optikin.runs.files import write_file
    from optikin.study.shipped import files_beside, shipped_studies

    studies, name = shipped_studies(), plain_word(name).removesuffix(".toml")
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
    say(f"Wrote {written}. Next: optikin show {shown}, or optikin run {shown}")


@app.command(
    "eval",
    context_settings=_MORE,
    epilog=_example('eval toggle_press.toml --set "lever_length=600 mm" --curves curves.csv'),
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


@app.command(context_settings=_MORE, epilog=_example("show toggle_press.toml", "show runs/press"))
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
    context_settings=_MORE,
    epilog=_example('sweep toggle_press.toml --vary "lever_length=450 mm..600 mm" --points 4'),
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


@app.command(
    context_settings=_MORE,
    epilog=_example("run toggle_press.toml --out runs/press --evaluations 5000"),
)
def run(
    context: typer.Context,
    study: StudyFile,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The folder for the results. The default is runs/<study>."),
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="M",
            help="The search method: auto (the default), nsga2 or optuna, nsga3, tpe, de or scipy, "
            "sobol, or grid.",
        ),
    ] = None,
    evaluations: Annotated[
        str | None,
        Option(
            metavar="N",
            help="The budget: the most designs to evaluate. A larger budget extends an existing "
            "run.",
        ),
    ] = None,
    seed: Annotated[
        str | None, Option(metavar="N", help="The random seed. The same seed gives the same front.")
    ] = None,
    workers: Annotated[
        str | None,
        Option(metavar="N", help="The number of processes. The default is one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(
            metavar="ADDRESS", help="Search on the Dask cluster whose scheduler has this address."
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="NAME=VALUE",
            help='Fix a parameter for this run, as in --set "crank=75 mm". May be repeated.',
        ),
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the results that the folder already holds.")
    ] = False,
    no_report: Annotated[
        bool, Option("--no-report", help="Do not write report.html or the figures.")
    ] = False,
    details: Details = False,
    json: AsJson = False,
) -> None:
    """Search a study, and recommend a design.

    The front and a report are written to the run folder. If the search is interrupted, run the same
    command again to continue it.
    """
    from optikin.search.parallel.pool import Pool

    changes = {"method": method, "evaluations": evaluations, "seed": seed, "workers": workers}
    fixed = options.design(settings, context.args)
    with Pool() as pool:
        if not scheduler:
            pool.warm_up(1 if workers == "1" else None)
        from optikin.cli import results
        from optikin.study.settings import load_fixed

        results.search(
            load_fixed(study, fixed),
            out,
            changes,
            pool,
            scheduler=scheduler,
            overwrite=overwrite,
            report=not no_report,
            details=details,
            as_json=json,
        )


@app.command(epilog=_example("compare runs/press runs/toggle_press --out comparison.html"))
def compare(
    fronts: Annotated[
        list[Path],
        Argument(
            metavar="A B...", help="The fronts: run folders, or CSV or xlsx files from any tool."
        ),
    ],
    objectives: Annotated[
        list[str] | None,
        Option(
            metavar="a=min,b=max",
            help="The objectives to compare on. Needed if none of the fronts is a run folder.",
        ),
    ] = None,
    reference_point: Annotated[
        str | None,
        Option(
            metavar="X,Y",
            help="The hypervolume's reference point, with one value for each objective.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Also write the comparison as a page (.html) or a plot (.png, .svg or .pdf).",
        ),
    ] = None,
    as_built: Annotated[
        bool,
        Option(
            "--as-built",
            help="Compare designs that are rounded to their steps and have margins for their "
            "tolerances.",
        ),
    ] = False,
    target: Annotated[
        str | None,
        Option(
            "--yield",
            metavar="SHARE",
            help="With --as-built: the share of builds that must meet every limit. The default is "
            "0.99.",
        ),
    ] = None,
    json: AsJson = False,
) -> None:
    """Compare the Pareto fronts of runs or tables.

    This says where each front is the better one, and prints their hypervolume, IGD+ and coverage.
    """
    from optikin.cli import results

    if out and out.suffix.lower() not in (".html", ".htm", ".png", ".svg", ".pdf"):
        raise InputError(
            f"--out {out}: end its name in .html for a page, or .png, .svg or .pdf for a picture"
        )
    if target and not as_built:
        raise InputError("--yield is only used with --as-built; add --as-built, or remove --yield")
    with working("Backing the fronts off") if as_built else nullcontext():
        comparison = optikin.compare(
            fronts,
            objectives=options.pairs("--objectives", objectives or [], "a=min,b=max"),
            reference_point=None if reference_point is None else options.values(reference_point),
            as_built=as_built,
            target_yield=target or 0.99,
        )
    results.show_comparison(comparison, out, as_json=json)


@app.command(
    epilog=_example(
        'recommend runs/press --weights peak_torque=2 --require "lever_length <= 500 mm"'
    )
)
def recommend(
    run: RunFolder,
    weights: Annotated[
        list[str] | None,
        Option(
            metavar="a=2,b=1",
            help="The weight of each objective. One that is not named has the weight 1.",
        ),
    ] = None,
    require: Annotated[
        list[str] | None,
        Option(
            metavar="LIMIT",
            help='An extra limit, such as "height <= 900 mm", or a choice, such as "teeth = 20". '
            "May be repeated.",
        ),
    ] = None,
    target: Annotated[
        str,
        Option(
            "--yield",
            metavar="SHARE",
            help="The share of manufactured machines (builds) that must meet every limit.",
        ),
    ] = "0.99",
    save: Annotated[
        bool,
        Option(
            "--save",
            help="Store this design in the run, so that the report and the exports show it.",
        ),
    ] = False,
    details: Details = False,
    json: AsJson = False,
) -> None:
    """Choose a design from a run, and give the reasons.

    The design is rounded to the study's steps, and has enough margin for its tolerances. Without
    --weights, it is the best compromise between the objectives.
    """
    from optikin.cli import results

    opened, asked = optikin.open_run(run), options.pairs("--weights", weights or [], "a=2,b=1")
    with working("Choosing a design"):
        advice = optikin.recommend(
            opened, weights=asked, require=require or (), target_yield=target, save=save
        )
    if json:
        say_json(advice.as_dict())
        return
    is_unsaved = not save and bool(weights or require or target != "0.99")
    results.show_recommendation(opened, advice, details=details, unsaved=is_unsaved)


@app.command(epilog=_example("report runs/press"))
def report(run: RunFolder, json: AsJson = False) -> None:
    """Write a run's report.html and figures again."""
    with working("Writing the report"):
        path = optikin.write_report(run)
    _say_written([path], as_json=json)


@app.command(
    context_settings=_MORE,
    epilog=_example(
        "export runs/press --format dxf", 'export jaw.toml --format step --hole "8 mm"'
    ),
)
def export(
    context: typer.Context,
    run: StudyOrRun,
    kind: Annotated[
        str,
        Option(
            "--format",
            metavar="FORMAT",
            help="What to write: pdf (drawing sheets), dxf, step, solidworks, plc (cam tables), "
            "xlsx, csv, gif or optuna (a journal).",
        ),
    ],
    out: Annotated[
        Path | None,
        Option(
            metavar="PATH",
            help="The folder or the file to write. The default is RUN/exports or exports/STUDY.",
        ),
    ] = None,
    settings: Settings = None,
    thickness: Annotated[
        str | None, Option(metavar="LENGTH", help="The thickness of the plates in STEP files.")
    ] = None,
    hole: Annotated[
        str | None, Option(metavar="LENGTH", help="The diameter of the holes in the links.")
    ] = None,
    units: Annotated[
        str | None,
        Option(metavar="mm|in", help="The unit of length. The default follows the study."),
    ] = None,
    rows: Annotated[
        int | None,
        Option(
            metavar="N", help="For plc: the most rows that your controller's cam table can hold."
        ),
    ] = None,
    json: AsJson = False,
) -> None:
    """Write drawings, CAD files or tables for a design.

    For a run folder, the design is its recommendation. For a study file, the design is its
    baseline, with any changes from --set.
    """
    design = options.design(settings, context.args)
    with working("Exporting"):
        paths = optikin.export(
            run, kind, out, design=design, thickness=thickness, hole=hole, units=units, rows=rows
        )
    _say_written(paths, as_json=json)


@app.command(epilog=_example("schema"))
def schema() -> None:
    """Print the JSON Schema of study files, for editors."""
    from optikin.study.reading.json_schema import study_schema

    say_json(study_schema())


def _say_written(paths: list[Path], *, as_json: bool) -> None:
    if as_json:
        say_json({"files": [str(path) for path in paths]})
    else:
        say("\n".join(f"Wrote {path}" for path in paths))
