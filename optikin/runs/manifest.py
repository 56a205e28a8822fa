"""run.json: what a run was asked, how it went, and the format of its folder."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from optikin._errors import InputError
from optikin.runs import layouts
from optikin.runs.files import to_json, write_file
from optikin.runs.records import DamagedFile
from optikin.study.definition import ProblemDefinition

FORMAT = 1
NAME = "run.json"


@dataclass(frozen=True, kw_only=True)
class Manifest:
    format: int = FORMAT
    status: Literal["running", "interrupted", "finished"] = "running"
    stopped_by: Literal["", "evaluations", "convergence", "completion"] = ""
    evaluations: int = 0
    feasible: int = 0
    cap: int  # the budget of evaluations
    method: str
    seed: int
    versions: dict[str, str]
    tasks: list[int] = field(default_factory=list)  # those whose designs make up the result
    history: list[tuple[int, float]] = field(default_factory=list)  # (evaluations, quality)
    front_digest: str = ""  # of front.csv
    copy_digests: dict[str, str] = field(default_factory=dict)  # of the study and its files
    baseline: dict[str, float | None]  # the baseline's metrics
    baseline_faults: list[str]
    python: str  # the file of a user's model, or "notebook"
    files: dict[str, str]  # where the folder keeps each file that the study names
    identity: dict[str, str]  # what is compared to tell whether a study is the same as this one
    problem: ProblemDefinition

    @property
    def baseline_values(self) -> dict[str, Any]:
        """The baseline's parameters and metrics."""
        return {**self.problem.baseline, **self.baseline}

    def write(self, folder: Path) -> None:
        write_file(folder / NAME, to_json(layouts.RUN.written(self)) + "\n")


def read_manifest(folder: Path) -> Manifest:
    try:
        stored = json.loads((folder / NAME).read_bytes())
        if stored["format"] <= FORMAT:
            return layouts.RUN.read(Manifest, stored)
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise DamagedFile(str(error).partition("\n")[0]) from None
    raise InputError(
        f"{folder} has format {stored['format']}, from a later optikin; upgrade to open it"
    )
