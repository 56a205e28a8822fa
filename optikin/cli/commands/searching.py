"""The commands that search a study and use the results."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import optikin
from optikin._errors import InputError
from optikin.cli import options
from optikin.cli.commands.shared import (
    TAKES_EXTRA_ARGUMENTS,
    AsJson,
    Details,
    RunFolder,
    Settings,
    StudyFile,
    StudyOrRun,
    app,
    example,
)
from optikin.cli.output import say, say_json, working


@app.command(
    context_settings=TAKES_EXTRA_ARGUMENTS,
    epilog=example("run toggle_press.toml --out runs/press --evaluations 5000"),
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
            help="The search method: auto (the default), nsga2 (also called optuna), nsga3, tpe, "
            "de (also called scipy), sobol or grid.",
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


@app.command(epilog=example("compare runs/press runs/toggle_press --out comparison.html"))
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
    epilog=example(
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


@app.command(epilog=example("report runs/press"))
def report(run: RunFolder, json: AsJson = False) -> None:
    """Write a run's report.html and figures again."""
    with working("Writing the report"):
        path = optikin.write_report(run)
    _say_written([path], as_json=json)


@app.command(
    context_settings=TAKES_EXTRA_ARGUMENTS,
    epilog=example("export runs/press --format dxf", 'export jaw.toml --format step --hole "8 mm"'),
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


def _say_written(paths: list[Path], *, as_json: bool) -> None:
    if as_json:
        say_json({"files": [str(path) for path in paths]})
    else:
        say("\n".join(f"Wrote {path}" for path in paths))
