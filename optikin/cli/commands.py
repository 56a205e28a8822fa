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
StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A study file.")]
RunFolder = Annotated[Path, Argument(metavar="RUN", help="A folder that `optikin run` wrote.")]
StudyOrRun = Annotated[
    Path, Argument(metavar="STUDY_OR_RUN", help="A study file, or a folder that `run` wrote.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Change a parameter; may be repeated."),
]
Details = Annotated[bool, Option("--details", help="Print everything, not just one screen.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document, in SI units.")]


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
    """Size a mechanism: a study file in; a Pareto front and a design that can be built out.

    Exit status: 0 done, 2 bad input, 3 no feasible design.
    """


@app.command(epilog=_example("models toggle_press"))
def models(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="A machine.")] = None,
    json: AsJson = False,
) -> None:
    """List the machines, or one machine's parameters and metrics."""
    from optikin.cli import machines

    machines.show(name, as_json=json)


@app.command(epilog=_example("init bottle_packer my_packer.toml"))
def init(
    name: Annotated[
        str,
        Argument(metavar="NAME", help="A machine, or another study that `optikin models` lists."),
    ],
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="By default NAME.toml.")] = None,
) -> None:
    """Write a ready study file to start from."""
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
        Path | None, Option(metavar="FILE", help="Write its motion and forces as CSV or xlsx.")
    ] = None,
    case: Annotated[
        str | None,
        Option(metavar="NAME", help="The case whose curves to write; by default the first."),
    ] = None,
    json: AsJson = False,
) -> None:
    """Evaluate one design: its metrics, and its margin to each limit."""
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
        Path | None, Option(metavar="FILE", help="Write the view as one .html file, and end.")
    ] = None,
    port: Annotated[
        int, Option(metavar="N", min=0, max=65535, help="By default, any that is free.")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """See a design move, with a slider for each range. Saving the study redraws it."""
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
        Option(metavar="NAME[=FROM..TO]", help="A parameter to sweep; give one or two."),
    ],
    points: Annotated[
        int | None, Option(metavar="N", help="Values in each range; by default its steps.")
    ] = None,
    show: Annotated[
        list[str] | None, Option(metavar="a,b", help="The results to print and plot.")
    ] = None,
    best: Annotated[
        bool, Option("--best", help="Search the other parameters again at each value.")
    ] = False,
    settings: Settings = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="For the table and the plot; by default sweeps/<study>."),
    ] = None,
    json: AsJson = False,
) -> None:
    """See how the results change with one or two parameters."""
    from optikin.cli.drawing_process import drawing_process

    if context.args:
        raise InputError(
            f'{context.args[0]} stands alone; put values with units in quotes: "a=450 mm..600 mm"'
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
        Path | None, Option(metavar="DIR", help="The run folder; by default runs/<study>.")
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="M", help="auto, nsga2 (or optuna), nsga3, tpe, de (or scipy), sobol or grid."
        ),
    ] = None,
    evaluations: Annotated[
        str | None,
        Option(metavar="N", help="A cap on the designs evaluated; a larger one extends a run."),
    ] = None,
    seed: Annotated[
        str | None, Option(metavar="N", help="The same seed gives the same front.")
    ] = None,
    workers: Annotated[
        str | None, Option(metavar="N", help="Processes; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the tasks on this Dask cluster.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="NAME=VALUE", help="Fix a parameter for this run; may be repeated."
        ),
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the folder's old results.")
    ] = False,
    no_report: Annotated[
        bool, Option("--no-report", help="Write no report.html and no figures.")
    ] = False,
    details: Details = False,
    json: AsJson = False,
) -> None:
    """Search, recommend a design and write a report. Given again, it continues."""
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
        Argument(metavar="A B...", help="Run folders, or CSV or xlsx files from any tool."),
    ],
    objectives: Annotated[
        list[str] | None,
        Option(metavar="a=min,b=max", help="What to compare on; needed for files alone."),
    ] = None,
    reference_point: Annotated[
        str | None, Option(metavar="X,Y", help="For hypervolume in the objectives' own units.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write a page (.html) or a plot (.png, .svg or .pdf)."),
    ] = None,
    as_built: Annotated[
        bool, Option("--as-built", help="First back each run's front off to the target yield.")
    ] = False,
    target: Annotated[
        str | None, Option("--yield", metavar="SHARE", help="That yield; 0.99 by default.")
    ] = None,
    json: AsJson = False,
) -> None:
    """Compare fronts: hypervolume, IGD+, coverage and a verdict."""
    from optikin.cli import results

    if out and out.suffix.lower() not in (".html", ".htm", ".png", ".svg", ".pdf"):
        raise InputError(
            f"--out {out}: end its name in .html for a page, or .png, .svg or .pdf for a picture"
        )
    if target and not as_built:
        raise InputError("--yield belongs to --as-built; add that, or leave this out")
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
    epilog=_example('recommend runs/press --weights energy_loss=2 --require "height <= 900 mm"')
)
def recommend(
    run: RunFolder,
    weights: Annotated[
        list[str] | None,
        Option(metavar="a=2,b=1", help="How much each objective counts; 1 if not given."),
    ] = None,
    require: Annotated[
        list[str] | None,
        Option(metavar="LIMIT", help="A further limit or a choice; may be repeated."),
    ] = None,
    target: Annotated[
        str,
        Option("--yield", metavar="SHARE", help="The share of builds that must meet every limit."),
    ] = "0.99",
    save: Annotated[
        bool, Option("--save", help="Make it the design that the report and exports show.")
    ] = False,
    details: Details = False,
    json: AsJson = False,
) -> None:
    """Choose one design that can be built, and say why."""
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
            help="pdf, dxf, step, solidworks, plc, xlsx, csv, gif or optuna.",
        ),
    ],
    out: Annotated[
        Path | None,
        Option(metavar="PATH", help="A folder or a file; by default RUN/exports or exports/STUDY."),
    ] = None,
    settings: Settings = None,
    thickness: Annotated[
        str | None, Option(metavar="LENGTH", help="Of the plates in STEP files.")
    ] = None,
    hole: Annotated[
        str | None, Option(metavar="LENGTH", help="Diameter of the links' holes.")
    ] = None,
    units: Annotated[
        str | None, Option(metavar="mm|in", help="The unit of lengths; by default the study's.")
    ] = None,
    rows: Annotated[
        int | None, Option(metavar="N", help="The most rows that your controller's table holds.")
    ] = None,
    json: AsJson = False,
) -> None:
    """Write drawings, solids, controller tables, spreadsheets, an animation or a journal."""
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
