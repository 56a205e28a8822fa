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
from optikin.cli.options import quoted_path
from optikin.cli.output import say, say_json, say_lines, say_table, tell, working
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
                _show_run(Run(folder), None, None, as_json=as_json)
            raise
        advice, page = _advice_and_report(run, pool, report=report)
    _show_run(run, advice, page, as_json=as_json)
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


def _show_run(run: Run, advice: Recommendation | None, page: Path | None, *, as_json: bool) -> None:
    count = len(run.objectives)
    if as_json:
        state = {key: getattr(run.manifest, key) for key in ("status", "stopped_by", "evaluations")}
        say_json(
            {
                "folder": str(run.path),
                **state,
                "settled": has_settled(run.manifest),
                "designs": count,
                "recommendation": advice and advice.as_dict(),
            }
        )
        return
    say(run.problem.name)
    for line in advice.reasons.get("Verdict", []) if advice else ():
        say(f"{line}\n")
    for sentence in search_sentences(run):
        say(sentence)
    if count:
        say_table(summary.range_table(run), f"The front has {count} design{'s' * (count > 1)}")
    for title, rows in summary.own_tables(run).items():
        say_table(rows, title)
    if advice:
        _show_reasons(run, advice)
    if count:
        say(f"\nFront:  {run.path / FRONT}" + (f"\nReport: {page}" if page else ""))
    if advice:
        export_format = "dxf" if run.study.model.draw else "xlsx"
        say(f"Next:   optikin export {quoted_path(run.path)} --format {export_format}")


def show_recommendation(run: Run, advice: Recommendation) -> None:
    for line in advice.reasons.get("Verdict", []):
        say(line)
    _show_reasons(run, advice)


def _show_reasons(run: Run, advice: Recommendation) -> None:
    say_table(summary.design_table(run, advice), "Recommended design")
    say_table(summary.margin_table(run.problem, advice))
    for title, lines in advice.reasons.items():
        if title != "Verdict":
            say_lines(title, lines)
    say_table(summary.alternatives_table(run, advice), "Alternatives")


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
    say_table(comparisons.indicator_table(comparison), "More hypervolume and less IGD+ are better")
    names = [front.name for front in comparison.fronts]
    rows = [
        [name, *("-" if share is None else f"{share:.1%}" for share in shares)]
        for name, shares in zip(names, comparison.coverage, strict=True)
    ]
    title = "Coverage: the share of each column's designs that the row matches or beats"
    say_table([["", *names], *rows], title)
    say_lines("Verdict", comparison.verdict)
    if not out:
        say("\nAdd --out comparison.html for a page, or --out comparison.png for a plot.")
