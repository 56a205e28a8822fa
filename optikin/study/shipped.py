"""The study files that come with optikin."""

from pathlib import Path


def shipped_studies() -> dict[str, Path]:
    """The example studies by name. A wheel has them inside the package, a checkout beside it."""
    package = Path(__file__).parents[1]
    folder = package / "_configs" if (package / "_configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def files_beside(study: Path) -> list[Path]:
    """The catalogues that a shipped study names."""
    text = study.read_text(encoding="utf-8")
    return [path for path in sorted(study.parent.glob("*.csv")) if f'"{path.name}"' in text]
