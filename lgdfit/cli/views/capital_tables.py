"""The results of ``lgdfit capital`` as terminal tables, as JSON and as one table of exposures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pandas import DataFrame, Series

from lgdfit.cli.terminal import number, percent, show_table, show_text
from lgdfit.files import JsonObject

if TYPE_CHECKING:
    from lgdfit.capital.contributions import Contributions
    from lgdfit.capital.methods import MethodCapital
    from lgdfit.capital.requirement import Capital
    from lgdfit.capital.simulation.distribution import LossDistribution
    from lgdfit.errors import Note

_EXPOSURES_SHOWN = 20
_BASELINES = {"basel1": "Basel I", "standardised": "Basel II, standardised"}
_STEPS = ("The long-run LGD", "The downturn", "The margins", "The floors")
_WHY_THEY_DIFFER = (
    "The granular VaR is not the stress loss above. That has each exposure's own LGD, PD and "
    "downturn EAD. The simulation has its fit's LGD, its obligor's PD and the portfolio's ead.\n"
)
_HEADER = ("Risk weight", "Capital", "Expected loss")


@dataclass
class Results:
    """The IRB figures, and what else was asked for."""

    irb: Capital
    baselines: DataFrame | None = None
    methods: MethodCapital | None = None
    stress: Contributions | None = None
    losses: LossDistribution | None = None

    def notes(self) -> list[Note]:
        parts = (self.irb, self.methods, self.stress, self.losses)
        return [note for part in parts if part for note in part.notes]

    def exposures(self) -> DataFrame:
        """The IRB columns, then those of each baseline and method, as in ``model_capital``."""
        more: dict[str, Series] = {}
        if self.baselines is not None:
            more |= {n: c for n, c in self.baselines.items() if n.startswith(tuple(_BASELINES))}
        if self.methods is not None:
            more |= {"_".join(names): c for names, c in self.methods.exposures.items()}
        if self.stress is not None and (stress := self.stress.exposures) is not None:
            more |= {name: stress[name] for name in stress if name.startswith("stress_")}
        table = self.irb.exposures.join(DataFrame(more))
        return table.assign(draft=True) if self.irb.draft else table

    def baseline_totals(self) -> dict[str, dict[str, float]]:
        assert self.baselines is not None
        ead = self.baselines["ead"]
        return {
            name: {
                "risk_weight": (self.baselines[f"{name}_risk_weight"] * ead / ead.sum()).sum(),
                "capital": self.baselines[f"{name}_capital"].sum(),
            }
            for name in _BASELINES
        }

    def content(self) -> JsonObject:
        rules = self.irb.rules
        content: JsonObject = {
            "rules": vars(rules) | {"regime": rules.regime.name},
            "totals": self.irb.totals,
            "asset_classes": self.irb.by("asset_class").to_dict("index"),
        }
        if (steps := self.irb.steps) is not None:
            content["calibration"] = {"draft": self.irb.draft, "steps": steps.to_dict("index")}
        if self.baselines is not None:
            content["baselines"] = self.baseline_totals()
        if self.methods is not None:
            content["methods"] = self.methods.totals.to_dict("index")
        if self.stress is not None and self.stress.exposures is not None:
            *parts, (_, total) = _stress_totals(self.stress.exposures).iterrows()
            content["stress_loss"] = {"totals": total, "asset_classes": dict(parts)}
        if (losses := self.losses) is not None:
            facts = ("ead", "obligors", "effective_obligors", "scenarios", "alpha", "seed")
            content["loss_distribution"] = losses.figures.to_dict("index") | {
                name: getattr(losses, name) for name in facts
            }
        return content | {"exposures": self.exposures()}


def show(results: Results) -> None:
    irb = results.irb
    # Amounts in millions, or for an exposure of 1, need their decimals.
    total = irb.totals["ead"]
    digits = 0 if total >= 1e5 else 2 if total >= 100 else 4
    _show_exposures(irb.exposures, digits)
    _show_totals(irb, digits)
    if irb.steps is not None:
        _show_steps(irb.steps, digits, draft=irb.draft)
    if results.baselines is not None:
        rows = [
            (_BASELINES[name], percent(row["risk_weight"]), number(row["capital"], digits))
            for name, row in results.baseline_totals().items()
        ]
        show_table("Baselines", ["Approach", *_HEADER[:2]], rows)
    if results.methods is not None:
        _show_methods(results.methods.totals, digits)
    if (stress := results.stress and results.stress.exposures) is not None:
        _show_stress(stress, irb.rules.alpha, digits)
    if results.losses is not None:
        _show_losses(results.losses, digits)
        granular = results.losses.figures["granular"]["var"]
        if stress is not None and abs(stress["stress_loss"].sum() - granular) > 1e-3 * granular:
            show_text(_WHY_THEY_DIFFER)


def _figures(row: Series, digits: int) -> list[str]:
    amounts = (number(row[name], digits) for name in ("capital", "expected_loss"))
    return [percent(row["risk_weight"]), *amounts]


def _show_exposures(exposures: DataFrame, digits: int) -> None:
    title, shown = "Exposures", exposures
    if len(exposures) > _EXPOSURES_SHOWN:
        shown = exposures.nlargest(_EXPOSURES_SHOWN // 2, "capital")
        title = f"The {len(shown)} of {len(exposures):,} exposures with most capital (-o has all)"
    rows = [
        [
            row.get("id", position + 1),
            row["asset_class"],
            number(row["ead"], digits),
            percent(row["pd"], 2),
            percent(row["lgd"]),
            *_figures(row, digits),
        ]
        for position, row in shown.iterrows()
    ]
    header = ["Id" if "id" in exposures else "No.", "Class", "EAD", "PD", "LGD", *_HEADER]
    show_table(title, header, rows, words=(0, 1))


def _show_totals(irb: Capital, digits: int) -> None:
    rules = irb.rules
    rows = [
        [name, number(row["ead"], digits), number(row["rwa"], digits), *_figures(row, digits)]
        for name, row in [*irb.by("asset_class").iterrows(), ("Total", irb.totals)]
    ]
    floors = "with" if rules.floors else "without"
    title = (
        f"{rules.regime.name}, {floors} floors, scaling {rules.scaling:g}, {_level(rules.alpha)}"
    )
    show_table(title, ["Class", "EAD", "RWA", *_HEADER], rows)


def _show_steps(steps: DataFrame, digits: int, *, draft: bool) -> None:
    rows = [
        [label, percent(row["lgd"]), *(number(row[name], digits) for name in ("rwa", "added_rwa"))]
        for label, (_, row) in zip(_STEPS, steps.iterrows(), strict=True)
    ]
    title = f"What each step of the {'DRAFT ' if draft else ''}calibration adds"
    show_table(title, ["With", "LGD", "RWA", "Added"], rows)


def _show_methods(totals: DataFrame, digits: int) -> None:
    rows = [
        [name, row["kind"], percent(row["lgd"]), *_figures(row, digits), _change(row["change"])]
        for name, row in totals[totals["reason"].isna()].iterrows()
    ]
    header = ["LGD from", "Kind", "LGD", *_HEADER, "Change"]
    if "ead" in totals:
        header.insert(2, "EAD")
        for row in rows:
            row.insert(2, number(totals.loc[row[0], "ead"], digits))
    show_table("Capital under each downturn method", header, rows, words=(0, 1))
    for name, reason in totals["reason"].dropna().items():
        hint = (
            " Here, give --history FILE and --cohorts FILE." if "history itself" in reason else ""
        )
        show_text(f"No {name}: {reason}{hint}")
    if totals["reason"].notna().any():
        show_text("")


def _stress_totals(exposures: DataFrame) -> DataFrame:
    """Those of the performing exposures of each asset class, and then of all."""
    performing = exposures.dropna(subset="stress_default_rate")
    amounts = performing[["ead", "stress_loss"]].assign(
        defaulting=performing["ead"] * performing["stress_default_rate"]
    )
    sums = amounts.groupby(performing["asset_class"], observed=True).sum().rename(index=str)
    sums.loc["Total"] = amounts.sum()
    defaulting = sums.pop("defaulting")
    return sums.assign(
        stress_default_rate=defaulting / sums["ead"],
        stress_lgd=sums["stress_loss"] / defaulting,
        share=sums["stress_loss"] / sums["stress_loss"].iloc[-1],
    )


def _show_stress(exposures: DataFrame, alpha: float, digits: int) -> None:
    rows = [
        [
            name,
            number(row["ead"], digits),
            *(percent(row[rate]) for rate in ("stress_default_rate", "stress_lgd")),
            number(row["stress_loss"], digits),
            percent(row["share"]),
        ]
        for name, row in _stress_totals(exposures).iterrows()
    ]
    title = (
        f"Contributions to the stress loss {_level(alpha)}, under the fit (-o has each exposure)"
    )
    show_table(title, ["Class", "Performing EAD", "Default rate", "LGD", "Loss", "Share"], rows)


def _show_losses(losses: LossDistribution, digits: int) -> None:
    level = _level(losses.alpha)
    names = ("Expected loss", f"VaR {level}", f"Expected shortfall {level}")
    show_table(
        f"Loss under the fit: {losses.scenarios:,} scenarios, {losses.obligors:,} obligors "
        f"(as concentrated as {losses.effective_obligors:,.0f} equal ones)",
        ["", "Simulated", "Standard error", "Granular", "Concentration add-on"],
        [
            [name, *(number(value, digits) for value in row)]
            for name, row in zip(names, losses.figures.to_numpy(), strict=True)
        ],
    )


def _level(alpha: float) -> str:
    return f"at {100 * alpha:g}%"


def _change(share: float) -> str:
    return ("+" if share > 0 else "") + percent(share)
