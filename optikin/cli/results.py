"""What `optikin run`, `recommend` and `compare` print."""

from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

from optikin import _api
from optikin._errors import InputError, NoFeasibleDesign, warn
from optikin.advice.building.tolerances import prepare_to_build
from optikin.advice.reasons.conflicts import explain_no_design
from optikin.advice.recommendation import Recommendation
from optikin.advice.sentences.headings import VERDICT
from optikin.cli.advice import in_brief, show_details
from optikin.cli.options import quoted_path
from optikin.cli.output import say, say_json, say_lines, say_table, tell, working
from optikin.cli.screen import Block, say_on_one_screen
from optikin.report import summary
from optikin.report.publishing import own_recommendation, prepare_to_draw, write_report
from optikin.report.search_summary import search_sentences
from optikin.runs.comparison import Comparison
from optikin.runs.convergence import has_settled
from optikin.runs.folder import FRONT
from optikin.runs.keeping import write_named
from optikin.runs.run import Run
from optikin.search.parallel.pool import Pool
from optikin.study.study import Study

_TO_SAVE = "Add --save to make this the design that the report and exports show."
_FOR_DETAILS = "Add --details to see more."


def search(
    study: Study,
    out: Path | None,
    changes: dict[str, Any],
    pool: Pool,
    *,
    scheduler: str | None,
    overwrite: bool,
    report: bool,
    as_json: bool,
    details: bool,
) -> None:
    folder = out or _api.default_folder(study)
    pool.when_idle(partial(prepare_to_build, study))
    with ExitStack() as lock:
        try:
            with working("Searching") as progress:
                options: dict[str, Any] = {"scheduler": scheduler, "overwrite": overwrite}
                run = lock.enter_context(
                    _api.searched(study, folder, changes, pool, progress=progress, **options)
                )
        except KeyboardInterrupt:
            with suppress(InputError):  # stopped before anything was stored
                (_say_as_json if as_json else _show_in_full)(Run(folder), None)
            raise
        advice, page = _advice_and_report(run, pool, report=report)
    if as_json:
        _say_as_json(run, advice)
    elif advice and not details:
        _show_in_brief(run, advice, page)
    else:
        _show_in_full(run, advice, page)
    if not len(run.objectives):
        raise NoFeasibleDesign(explain_no_design(run))


def _advice_and_report(
    run: Run, pool: Pool, *, report: bool
) -> tuple[Recommendation | None, Path | None]:
    advice = None
    if report:
        pool.prepare(prepare_to_draw)
    if len(run.objectives):
        try:
            with working("Choosing a design"):
                advice = own_recommendation(run, pool=pool)
        except NoFeasibleDesign as error:
            warn(f"no design is recommended: {error}")
    if not report:
        return advice, None
    with working("Writing the report"):
        return advice, write_report(run, pool)


def _say_as_json(run: Run, advice: Recommendation | None) -> None:
    state = {key: getattr(run.manifest, key) for key in ("status", "stopped_by", "evaluations")}
    say_json(
        {
            "folder": str(run.path),
            **state,
            "settled": has_settled(run.manifest),
            "designs": len(run.objectives),
            "recommendation": advice and advice.as_dict(),
        }
    )


def _files(run: Run, page: Path | None) -> list[str]:
    return [f"Front:  {run.path / FRONT}", *([f"Report: {page}"] if page else [])]


def _most_useful_format(study: Study) -> str:
    if study.model._machine.has_servo_axis:
        return "plc"
    return "dxf" if study.model.draw else "xlsx"


def _next_step(run: Run) -> str:
    export_format = _most_useful_format(run.study)
    return f"Next:   optikin export {quoted_path(run.path)} --format {export_format}"


def _show_in_brief(run: Run, advice: Recommendation, page: Path | None) -> None:
    search = [*search_sentences(run, in_brief=True), f"{summary.front_size(run)}.", _FOR_DETAILS]
    say_on_one_screen(
        [
            Block("", [run.problem.name, *advice.reasons.get(VERDICT, [])]),
            *(
                Block(title, rows=rows, has_own_header=True)
                for title, rows in summary.own_tables(run).items()
            ),
            *in_brief(run, advice),
            Block("", [" ".join(search), *_files(run, page), _next_step(run)]),
        ]
    )


def _show_in_full(run: Run, advice: Recommendation | None, page: Path | None = None) -> None:
    say(run.problem.name)
    for line in advice.reasons.get(VERDICT, []) if advice else ():
        say(f"{line}\n")
    for sentence in search_sentences(run):
        say(sentence)
    if len(run.objectives):
        say_table(summary.range_table(run), summary.front_size(run))
    for title, rows in summary.own_tables(run).items():
        say_table(rows, title)
    if advice:
        show_details(run, advice)
    if len(run.objectives):
        say("\n".join(["", *_files(run, page)]))
    if advice:
        say(_next_step(run))


def show_recommendation(run: Run, advice: Recommendation, *, details: bool, unsaved: bool) -> None:
    verdict = advice.reasons.get(VERDICT, [])
    hints = [_TO_SAVE] if unsaved else []
    if details:
        say("\n".join(verdict))
        show_details(run, advice)
        for hint in hints:
            say(f"\n{hint}")
    else:
        hints.insert(0, _FOR_DETAILS)
        say_on_one_screen([Block("", verdict), *in_brief(run, advice), Block("", hints)])


def show_comparison(comparison: Comparison, out: Path | None, *, as_json: bool) -> None:
    from optikin.report import comparisons
    from optikin.report.figures.style import rendered

    if out:
        if (kind := out.suffix[1:].lower()) in ("html", "htm"):
            write_named(out, comparisons.comparison_page(comparison))
        else:
            write_named(out, rendered(comparisons.comparison_figure(comparison), kind))
        tell(f"Wrote {out}")
    if as_json:
        say_json(comparison.as_dict())
        return
    objectives = (f"{name} ({way})" for name, way in comparison.objectives.items())
    say("Compared on " + ", ".join(objectives))
    say_table(comparisons.indicator_table(comparison), comparisons.INDICATORS)
    say_table(comparisons.coverage_table(comparison), comparisons.COVERAGE)
    say_lines("Verdict", comparison.verdict)
    if not out:
        say("\nAdd --out comparison.html for a page, or --out comparison.png for a plot.")
