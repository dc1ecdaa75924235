"""Where the files of the simulated example bank are."""

from pathlib import Path

from lgdfit.arguments import one_of


def example_path(name: str = "defaults.csv") -> Path:
    """A file of the simulated example bank, such as ``"defaults.csv"`` or ``"cohorts.csv"``.

    Example:
        >>> lgdfit.example_path("cohorts.csv").is_file()
        True
    """
    package = Path(__file__).resolve().parents[1]
    # A wheel carries the folder inside the package; a checkout has it beside the package.
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    one_of("example file", name, sorted(path.name for path in folder.glob("*.csv")))
    return folder / name
