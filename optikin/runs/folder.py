"""A run folder for writing: its files, and keeping one study's results apart from another's."""

import re
from contextlib import suppress
from pathlib import Path, PurePosixPath

from optikin._errors import InputError, OptikinError, warn
from optikin.runs import manifest as manifests
from optikin.runs.files import PARTIAL, write_file
from optikin.runs.keeping import digest, keep_a_copy
from optikin.runs.locking import LOCK
from optikin.runs.manifest import Manifest, read_manifest
from optikin.runs.records import DamagedFile, read_task
from optikin.study.identity import changed_keys
from optikin.study.study import Study

STUDY = "study.toml"
FRONT = "front.csv"
RECOMMENDATION = "recommendation.json"
PREFERENCES = "preferences.json"
MOTION = "motion.json"
REPORT = "report.html"
EXPORTS = "exports"
FIGURES = "figures"
FIGURE_NAMES = (
    "front",
    "sketch",
    "curves",
    "motors",
    "margins",
    "speeds",
    "sensitivity",
    "convergence",
)
_TASKS = "tasks"
# The files that are made from the front, and go out of date with it.
_DERIVED = (
    *(RECOMMENDATION, MOTION, REPORT),
    *(f"{FIGURES}/{name}.{kind}" for name in FIGURE_NAMES for kind in ("png", "svg")),
)
_CLUTTER = re.compile(  # what file browsers and version control leave in an empty folder
    r"\.DS_Store|\._.*|\.localized|Thumbs\.db|desktop\.ini|\.directory|\.git(keep|ignore)|\.ipynb_checkpoints",
    re.I,
)
ELSEWHERE = "Use --out to name a new folder, or --overwrite to replace the old results"


def task_path(folder: Path, number: int) -> Path:
    return folder / _TASKS / f"{number:06d}.npz"


def task_paths(folder: Path) -> list[Path]:
    return sorted((folder / _TASKS).glob("[0-9]*.npz"))


def places_for(study: Study) -> dict[str, str]:
    """Where in the run folder each file that the study names is copied to.

    A file keeps its relative path, unless that leads out of the folder or clashes with one of the
    run's own files. It then goes into data/, with a number before its name.
    """
    places = {}
    own_files = (*_DERIVED, FRONT, PREFERENCES, STUDY, manifests.NAME, _TASKS)
    taken = {name.partition("/")[0] for name in own_files} | {"data"}
    for number, name in enumerate(study.files):
        path = PurePosixPath(name.replace("\\", "/"))
        own = is_inside(str(path)) and (
            path.parts[0].lower() not in taken or path.parts[0] == "data"
        )
        places[name] = str(path) if own else f"data/{number}-{path.name}"
    return places


def is_inside(name: str) -> bool:
    """Whether `name` is a relative path that stays inside its folder, on any system."""
    path = PurePosixPath(name.replace("\\", "/"))
    leads_out = path.is_absolute() or ".." in path.parts or ":" in name
    return bool(path.parts) and not leads_out


def refuse_if_foreign(folder: Path) -> None:
    """Raise an error unless `folder` is new, empty, or a run folder."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a new or empty folder with --out")
    names = {path.name for path in folder.glob("*") if not path.name.endswith(PARTIAL)}
    names = {name for name in names if not _CLUTTER.fullmatch(name)}
    if names - {LOCK} and not (LOCK in names or task_paths(folder)):
        try:
            read_manifest(folder)
        except DamagedFile:
            raise InputError(
                f"{folder} holds other files and is not a run folder, so it is left as it is; name "
                "a new or empty folder with --out"
            ) from None


def earlier_run(folder: Path, new: Manifest, *, overwrite: bool) -> Manifest | None:
    """Prepare the folder for the run `new`, and return the manifest of a run to continue, if any.

    The results of a different study are refused. With `overwrite`, any earlier results are removed.
    Files that the user has edited are first kept under another name.
    """
    for partial in (*folder.glob(f".*{PARTIAL}"), *folder.glob(f"*/.*{PARTIAL}")):
        with suppress(OSError):
            partial.unlink()
    old, has_results = None, bool(task_paths(folder)) or (folder / FRONT).is_file()
    try:
        old = read_manifest(folder)
    except DamagedFile as error:
        if has_results and not overwrite:
            warn(f"{folder / manifests.NAME} is damaged ({error}); it is made again")
    changes = _differences(old, new) if old else []
    if has_results and not overwrite and (changes or not (old or task_paths(folder))):
        raise InputError(f"{folder} holds the results of a different study:", *changes, ELSEWHERE)
    front = folder / FRONT
    if front.is_file() and not (old and holds_its_front(folder, old)):
        keep_a_copy(front)
    _keep_edited_copies(folder, old, new)
    if overwrite or not has_results:
        for name in old.files.values() if old else ():
            if is_inside(name):
                (folder / name).unlink(missing_ok=True)
        clear_derived(folder)
        _remove(folder / FRONT)
        _remove(folder / PREFERENCES)
        for path in task_paths(folder):
            path.unlink()
        return None
    return old


def _keep_edited_copies(folder: Path, old: Manifest | None, new: Manifest) -> None:
    """Keep any edits to the folder's copies of the study's files, which are to be rewritten."""
    written = old.copy_digests if old else {}
    for place in {*new.copy_digests, *filter(is_inside, old.files.values() if old else ())}:
        known = written.get(place), new.copy_digests.get(place)
        if (path := folder / place).is_file() and digest(path.read_bytes()) not in known:
            keep_a_copy(path)


def refuse_other_tasks(folder: Path, stamp: str) -> None:
    """Raise an error if the stored tasks belong to a different study than the one of `stamp`.

    Each task's file names its study, so this works even if run.json is lost.
    """
    for path in task_paths(folder):
        with suppress(DamagedFile):
            if read_task(path)[0].run != stamp:
                raise InputError(f"{folder} holds the results of a different study. {ELSEWHERE}")
            return


def _differences(old: Manifest, new: Manifest) -> list[str]:
    """A line for each way in which the new study differs from the old one."""
    changes, keys = [], changed_keys(old.identity, new.identity)
    for key in keys:
        was, now = old.identity.get(key), new.identity.get(key)
        if was and now and key.startswith("the "):  # a file or code, known by its checksum
            changes.append(f"  {key} has changed")
        elif key != "order":
            change = "is gone" if now is None else f"was {was}; now {now}"
            changes.append(f"  {key} {'is new' if was is None else change}")
    if keys and not changes:
        changes.append("  its parameters, metrics or limits are in another order")
    return changes


def warn_of_old_exports(folder: Path) -> None:
    """Exports are never removed, but someone might make parts from ones that are out of date."""
    if any((folder / EXPORTS).glob("*")):
        warn(f"the files in {folder / EXPORTS} were exported for the earlier design; export again")


def clear_derived(folder: Path) -> None:
    """Remove what was made from a front that is about to change."""
    if (folder / RECOMMENDATION).exists():
        warn_of_old_exports(folder)
    for name in _DERIVED:
        _remove(folder / name)


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise OptikinError(f"cannot replace {path}: {error.strerror}; close it") from None


def holds_its_front(folder: Path, manifest: Manifest) -> bool:
    """Whether front.csv is there, as the run of this manifest wrote it."""
    front = folder / FRONT
    return front.is_file() and digest(front.read_bytes()) == manifest.front_digest


def copies_of(study: Study) -> dict[str, bytes]:
    """The study and its files, by their places in the folder."""
    places = places_for(study)
    return {STUDY: study.content} | {places[name]: data for name, data in study.files.items()}


def copy_study(folder: Path, study: Study) -> None:
    for place, content in copies_of(study).items():
        if not (folder / place).is_file() or (folder / place).read_bytes() != content:
            write_file(folder / place, content)
