"""``lgdfit simulate``."""

import os
from pathlib import Path
from typing import Annotated

import typer

from lgdfit.arguments import SEED
from lgdfit.calibration.project.reading import NAME
from lgdfit.calibration.project.writing import project_text
from lgdfit.cli.options import Json, Seed
from lgdfit.cli.terminal import number, show_json, show_table, show_text
from lgdfit.errors import ParameterError
from lgdfit.files import JsonObject, check_folder, whole_folder
from lgdfit.model.bank import DISCOUNT_RATE, SEGMENTS, describe_bank, simulate_bank

LABEL = "README.md"
_PROJECT: dict[str, JsonObject] = {
    "model": {"name": "Simulated bank: downturn LGD", "version": "1.0"},
    "history": {"file": "defaults.csv", "cohorts": "cohorts.csv"},
    "cashflows": {"file": "cashflows.csv", "rate": DISCOUNT_RATE},
    "portfolio": {"file": "portfolio.csv"},
    "pools": {"drivers": ["ltv", "collateral"]},
    "asset_classes": {name: segment.asset_class for name, segment in SEGMENTS.items()},
    "downturn": {"macro": "macro.csv"},
    "margins": {
        "items": [
            {"category": "A", "value": 0.005, "reason": "The cash flows lack indirect costs"},
            {
                "category": "B",
                "value": 0.01,
                "reason": "Lending has tightened, and no downturn has tested it",
                "segment": "consumer",
            },
        ]
    },
}


def run(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where to write the files.")
    ],
    years: Annotated[int, typer.Option(help="Length of the history.")] = 20,
    seed: Seed = SEED,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    json: Json = False,
) -> None:
    """Write the history of a simulated bank, with three segments and two downturns."""
    tables = {f"{name}.csv": rows for name, rows in simulate_bank(years=years, seed=seed).items()}
    texts = {
        name: rows.to_csv(index=False, lineterminator="\n", float_format="%.12g")
        for name, rows in tables.items()
    } | {NAME: project_text(_PROJECT, "The data are simulated."), LABEL: describe_bank(years, seed)}
    check_folder(output, texts)
    # A real history may well be called defaults.csv.
    if not force and (taken := [n for n, text in texts.items() if _differs(output / n, text)]):
        raise ParameterError(
            f"{output} already holds another {', '.join(taken)}. Choose an empty folder, "
            "or add --force to replace them."
        )
    with whole_folder(output, list(texts)) as scratches:
        for name, scratch in scratches.items():
            scratch.write_bytes(texts[name].encode())
    if json:
        show_json({"simulated": True, "files": [str(output / name) for name in texts]}, [])
        return
    rows = [(output / name, number(len(table))) for name, table in tables.items()]
    show_table("Simulated data", ["File", "Rows"], rows)
    show_text(f"{output / LABEL} gives the true parameters. Next:")
    show_text(f"  lgdfit fit {output / 'defaults.csv'} --cohorts {output / 'cohorts.csv'}")
    show_text(f"  lgdfit calibrate --project {output / NAME}")


def _differs(path: Path, text: str) -> bool:
    return path.exists() and not (os.access(path, os.R_OK) and path.read_bytes() == text.encode())
