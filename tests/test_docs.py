"""The docs' commands and examples run, their links lead somewhere, and their tables are current."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, some_slow

import optikin
from docs import generate
from optikin.models import built_in

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("studies/*.md"))]


def blocks(page):
    return re.findall(
        r"^```(sh|python|toml)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M
    )


@pytest.mark.filterwarnings("error::optikin.OptikinWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_a_pages_examples_run_in_order(page, cli):
    for language, code in blocks(page):
        if named := re.match(r"# (\w+\.(?:toml|py))\n", code):
            Path(named[1]).write_text(code, encoding="utf-8")
        if language == "toml":
            assert len(optikin.load_study(named[1]).evaluate()) == 1
        elif language == "python":
            exec(code, {"__name__": "__main__"})
        else:
            for line in code.splitlines():
                result = cli(*shlex.split(line)[1:])
                assert result.status == 0 and "warning" not in result.err, (line, result.err)


def test_the_readme_shows_what_its_study_prints(cli):
    Path("press.toml").write_text(generate.readme_study(), encoding="utf-8")
    printed = cli("run", "press.toml", "--no-report", "--workers", 1).out
    shown = (ROOT / "README.md").read_text(encoding="utf-8").split("```text\n")[1].split("```")[0]
    # Digits may differ from one processor to another; the words may not.
    for line in shown.splitlines():
        assert re.sub(r"[\d. ]+", "", line) in re.sub(r"[\d. ]+", "", printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / target if target else page).read_text(encoding="utf-8")
        headings = re.findall(r"^#+ (.*)", text.lower(), re.M)
        assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings]


@pytest.mark.parametrize("name", built_in())
def test_a_machines_tables_are_those_of_its_declaration(name):
    page = ROOT / "docs" / "reference" / "machines" / f"{name}.md"
    assert page.read_text(encoding="utf-8") == generate.machine_page(built_in()[name])


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
    assert [name for name in optikin.__all__ if getattr(optikin, name) and name not in text] == [
        "__version__"
    ]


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
