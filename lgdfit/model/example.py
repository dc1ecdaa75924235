"""Where the files of the simulated example bank are."""

from pathlib import Path

from lgdfit.arguments import one_of


def example_path(name: str = "defaults.csv") -> Path:
    """A file of the simulated example bank, such as ``"defaults.csv"`` or ``"lgdfit.toml"``.

    Example:
        >>> lgdfit.example_path("cohorts.csv").is_file()
        True
    """
    package = Path(__file__).resolve().parents[1]
    # A wheel carries the folder inside the package; a checkout has it beside the package.
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    one_of(
        "example file",
        name,
        sorted(p.name for p in folder.iterdir() if p.suffix in (".csv", ".toml")),
    )
    return folder / name
