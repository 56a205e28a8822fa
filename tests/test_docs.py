"""The manual's examples run, and its outputs, pictures, tables and links are current."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from support import ROOT, some_slow

import optikin
from docs.generate.examples import ExampleError, Examples, Printed
from docs.generate.notebook import executed
from docs.generate.pages import NOTEBOOK, PAGES
from docs.generate.pictures import pictures_of
from docs.generate.tables import with_tables
from optikin.cli.commands import app

TEXTS = {str(x.relative_to(ROOT)): x.read_text(encoding="utf-8") for x in PAGES}
WITH_EXAMPLES = [name for name, text in TEXTS.items() if re.search("```(sh|python|toml)\n", text)]
LONG = [name for name in WITH_EXAMPLES if re.search("guides|how-it-works|running-range", name)]
IMAGES = [*ROOT.glob("docs/figures/**/*.*"), *ROOT.glob("studies/figures/*")]


@pytest.fixture
def examples(cli):
    def command(arguments):
        result = cli(*arguments)
        return Printed(result.status, result.out, result.err)

    return Examples(command)


def outputs_without_a_search(page):
    """Their words. A search's may differ between processors, and so may any command's digits."""
    found = re.findall(r"^optikin (?:eval|models|export) .*\n```\n\n<!-- output.*\n((?s:.*?))<!-- end", page, re.M)  # fmt: skip
    return [re.findall(r"[^\W\d]{2,}", output) for output in found]


@pytest.mark.parametrize("name", some_slow(WITH_EXAMPLES, LONG))
def test_a_pages_examples_run_and_give_its_outputs_and_pictures(name, examples):
    fresh = examples.run(TEXTS[name])
    assert outputs_without_a_search(fresh) == outputs_without_a_search(TEXTS[name])
    for source, _, _ in pictures_of(ROOT / name):
        assert examples.shown if source == "show" else Path(source).stat().st_size


@pytest.mark.parametrize(
    ("page", "fault"),
    [
        ("```sh\noptikin init nothing\n```\n", "does not show: error: no study is named"),
        ("```sh\noptikin run --no-such-flag\n```\n", "ended with the status 2"),
        ('```toml\n# a.toml\n[study]\nmodel = "toggle_press"\n[parameters]\nlever_length = 500\n```\n', "does not show: warning: "),
        ("```sh\noptikin models\n```\n\n<!-- output: Verdict -->\n<!-- end -->", "no section starts with 'Verdict'"),
    ],
)  # fmt: skip
def test_a_faulty_example_is_noticed(page, fault, examples):
    with pytest.raises(ExampleError, match=fault):
        examples.run(page)


def test_the_notebook_runs_in_a_kernel_and_displays_its_results():
    outputs = [x for cell in executed(NOTEBOOK).cells for x in cell.get("outputs", ())]
    assert [x.text for x in outputs if x.get("name") == "stderr"] == []
    shown = [x.data.get("text/html", "") for x in outputs if "data" in x]
    titles = ("Packer, line 2", "Comparison", "Recommendation")
    run, comparison, advice = (next(x for x in shown if f"<b>{title}" in x) for title in titles)
    assert "<img" in run and "<img" in comparison and "peak_torque ≤ 63 N·m" in advice
    assert sum("image/png" in x.get("data", ()) for x in outputs) == 2


@pytest.mark.parametrize("name", [*TEXTS, *(f"studies/{x.name}" for x in sorted(ROOT.glob("studies/*.md")))])  # fmt: skip
def test_links_lead_somewhere_in_the_repository(name):
    page = ROOT / name
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings]


def test_the_generated_tables_are_current():
    assert [name for name, text in TEXTS.items() if with_tables(ROOT / name, text) != text] == []


def test_every_image_is_small_and_is_on_a_page():
    pages = "".join([*TEXTS.values(), *(x.read_text("utf-8") for x in ROOT.glob("studies/*.md"))])
    most_bytes = {".png": 70_000, ".gif": 300_000}
    assert [x.name for x in IMAGES if x.stat().st_size > most_bytes[x.suffix]] == []
    assert [x.name for x in IMAGES if f"/{x.name})" not in pages] == []


def test_every_public_name_and_every_flag_is_in_the_reference():
    python = TEXTS[str(Path("docs/reference/python.md"))]
    assert [name for name in optikin.__all__ if name not in python] == ["__version__"]
    reference = "".join(text for name, text in TEXTS.items() if "reference" in name)
    commands = typer.main.get_command(app).commands.values()
    flags = {x.opts[0] for each in commands for x in each.params if x.param_type_name == "option"}
    assert [flag for flag in sorted(flags) if f"`{flag}" not in reference] == []


def test_the_changelog_starts_with_this_version():
    assert re.search("^## (.*)", TEXTS["CHANGELOG.md"], re.M)[1] == optikin.__version__


WORKED = sorted(path.stem for path in ROOT.glob("studies/[a-z]*.py"))
QUICK = {"chain_loader", "energy_in_drives"}


@pytest.mark.parametrize("name", some_slow(WORKED, set(WORKED) - QUICK))
def test_a_worked_study_makes_its_page(name):
    script = ROOT / "studies" / f"{name}.py"
    cap = "4000" if script.stem in ("leaf_distributor", "bottle_packer") else "600"
    subprocess.run(
        [sys.executable, script, "--evaluations", cap, "--out", "."], check=True, timeout=300
    )
    made, kept = (
        path.read_text(encoding="utf-8")
        for path in (Path(f"{script.stem}.md"), script.with_suffix(".md"))
    )
    assert (
        made.partition("## What optimising gains")[0]
        == kept.partition("## What optimising gains")[0]
    )
    assert all(Path(figure).stat().st_size for figure in re.findall(r"\((figures/[^)]+)\)", made))
