"""The studies and the tasks that come with optikin."""

from pathlib import Path


def _examples(pattern: str) -> dict[str, Path]:
    """The example files by name. A wheel has them inside the package, a checkout beside it."""
    package = Path(__file__).parents[1]
    folder = package / "_configs" if (package / "_configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob(pattern))}


def shipped_studies() -> dict[str, Path]:
    return _examples("*.toml")


def shipped_tasks() -> dict[str, Path]:
    return _examples("tasks/*.toml")


def files_beside(study: Path) -> list[Path]:
    """The tables that a shipped study or task names."""
    text = study.read_text(encoding="utf-8")
    return [path for path in sorted(study.parent.glob("*.csv")) if f'"{path.name}"' in text]
