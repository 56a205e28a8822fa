"""What `optikin synthesize` prints."""

from pathlib import Path

from optikin import _api
from optikin.cli import options
from optikin.cli.output import say, say_json, say_lines, say_table, working, wrapped
from optikin.synthesis.candidates import sentences
from optikin.synthesis.driver import synthesized
from optikin.synthesis.reading.task_file import load_task


def synthesize(
    path: Path, out: Path | None, seed: str | None, workers: str | None, *, as_json: bool
) -> None:
    task, settings = load_task(path), _api.search_settings({"seed": seed, "workers": workers})
    folder = out or _api.synthesis_folder(path)
    with working("Searching for mechanisms", "starts") as progress:
        result, choice = synthesized(task, folder, settings.seed, settings.workers, progress)
    if as_json:
        say_json(result.as_dict())
    else:
        say("\n".join([task.name, "", *(wrapped(x, "") for x in result.reasons)]))
        if result.cautions:
            say_lines("Cautions", result.cautions)
        say_table(sentences.table(choice), "Candidates")
        say_lines("Notes", list(sentences.notes(task)))
        study = options.quoted_path((result.recommended or result.candidates[0]).study)
        say(f"\nWrote the studies and {result.page}, which shows them moving.")
        say(f"Next: optikin show {study}")
    if result.status == "interrupted":
        raise KeyboardInterrupt
