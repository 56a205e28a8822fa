"""What `run` says of how the search ended."""

from dataclasses import replace
from pathlib import Path

import pytest
from support import BOWLS, search

from optikin.runs.convergence import has_settled

ONE_BOWL = BOWLS.replace('f2 = "min"', "")


@pytest.mark.parametrize(
    ("study", "history", "settled"),
    [
        (BOWLS, [(100, 0.5), (750, 0.995), (900, 0.999), (1000, 1.0)], True),
        (BOWLS, [(100, 0.5), (750, 0.98), (900, 0.999), (1000, 1.0)], False),
        (BOWLS, [(800, 1.0), (1000, 1.0)], None),
        (ONE_BOWL, [(100, 9.0), (700, 2.001), (1000, 2.0)], True),
        (ONE_BOWL, [(100, 9.0), (700, 2.01), (1000, 2.0)], False),
        (ONE_BOWL, [(100, 9.0), (700, 4e-28), (1000, 1e-28)], True),
        (ONE_BOWL, [], None),
    ],
)
def test_a_front_has_settled_if_the_last_quarter_gained_little(study, history, settled):
    manifest = search(study, "run", evaluations=10).manifest
    manifest = replace(manifest, evaluations=1000, history=history, stopped_by="evaluations")
    assert has_settled(manifest) is settled


def test_run_says_that_a_front_has_settled_or_that_it_cannot_tell(cli):
    Path("bowls.toml").write_text(BOWLS)
    words = "run", "bowls.toml", "--workers", 1, "--no-report", "--evaluations"
    short = " ".join(cli(*words, 30).out.split())
    assert "too short to show whether the front has settled" in short
    assert cli(*words, 30, "--json").json()["settled"] is None
    longer = cli(*words, 5000).out
    assert "The front has settled" in longer or "the front had stopped improving" in longer
    assert "no trade-off" not in longer
    assert cli(*words, 5000, "--json").json()["settled"] is True


def test_run_says_that_a_front_was_still_moving(cli):
    # Twenty variables, on which no method that is blind to slopes gets far in 3,000 evaluations.
    names = [f"x{k}" for k in range(20)]
    ranges = "".join(f"{x} = {{ min = -1, max = 2 }}\n" for x in names)
    squares = " + ".join(f"{x}**2" for x in names)
    Path("wide.toml").write_text(
        f'[study]\nmodel = "custom"\n[parameters]\n{ranges}'
        f'[metrics]\nf = "{squares}"\n[objectives]\nf = "min"'
    )
    options = "--method", "nsga2", "--evaluations", 3000, "--workers", 1, "--no-report"
    said = " ".join(cli("run", "wide.toml", *options).out.split())
    assert "The best design was still improving" in said and "a larger --evaluations" in said


def test_run_and_the_report_say_when_there_is_no_trade_off(cli):
    Path("alike.toml").write_text(BOWLS.replace('"(x - 1)**2 + (y - 1)**2"', '"3 * f1 + 1"'))
    said = cli("run", "alike.toml", "--workers", 1, "--evaluations", 3000, "--out", "run").out
    for text in (said, Path("run/report.html").read_text(encoding="utf-8")):
        assert "no trade-off between the objectives" in " ".join(text.split())
    assert "Alternatives" not in said
