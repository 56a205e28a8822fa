import json
import logging
import os
import shutil
import signal
import sys
import warnings
from types import SimpleNamespace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings
from support import CONFIGS, search

import optikin
from optikin.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys, monkeypatch):
    """The command line in this process, which is much quicker than a new one."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["optikin", *map(str, arguments)])
        monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)
        monkeypatch.setattr(logging.getLogger("optikin"), "handlers", [])
        before = signal.getsignal(signal.SIGTERM)
        with warnings.catch_warnings(), pytest.raises(SystemExit) as exited:
            main()
        signal.signal(signal.SIGTERM, before)
        out, err = capsys.readouterr()
        strict = {"parse_constant": lambda word: pytest.fail(f"{word} is not JSON")}
        return SimpleNamespace(
            status=exited.value.code, out=out, err=err, json=lambda: json.loads(out, **strict)
        )

    return call


@pytest.fixture(scope="session")
def shipped_run(tmp_path_factory):
    """A short run of a shipped study, made once. Tests must leave its results as they are."""
    made = {}

    def run(name):
        if name not in made:
            study = optikin.load_study(CONFIGS / f"{name}.toml")
            cap = (
                None
                if study.search.method == "grid"
                else 8000
                if len(study.problem.varied) > 5
                else 1500
            )
            made[name] = search(study, tmp_path_factory.mktemp(name), evaluations=cap)
        return made[name]

    return run


@pytest.fixture(scope="module")
def browser():
    """CI must have one; elsewhere its lack is a skip."""
    from playwright.sync_api import Error, sync_playwright

    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=next(found, None))
        except Error:
            if os.environ.get("OPTIKIN_REQUIRE_BROWSER"):
                raise
            pytest.skip("no Chromium is installed")
        yield launched
        launched.close()
