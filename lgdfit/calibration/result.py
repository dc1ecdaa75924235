"""What `lgdfit.calibrate` returns."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lgdfit.calibration.downturns.tables import plot_downturns
from lgdfit.calibration.hierarchy.submission import draft_note
from lgdfit.calibration.pools.membership import Pools
from lgdfit.calibration.scoring import Scorer, Scores
from lgdfit.calibration.storage import Record, read_record, write_record
from lgdfit.drivers.columns import Columns, facility_columns, with_figures
from lgdfit.errors import Note, ParameterError, messages, warn_serious
from lgdfit.files import JsonObject, PathLike
from lgdfit.model.regimes import Regime, find_regime
from lgdfit.phrases import percent
from lgdfit.tables.table import Source
from lgdfit.wording import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The downturn LGD of each segment and pool under the EBA's rules, with its evidence.

    It is a ``draft`` while something that the rules require is ``missing``. Rates are fractions.

    Example:
        >>> history = lgdfit.read_history(lgdfit.example_path())
        >>> calibration = lgdfit.calibrate(history, downturn_years=[2009, 2010])
        >>> calibration.draft, list(calibration.pools.loc["consumer"].index)
        (False, ['low LTV', 'high LTV', 'unsecured'])
    """

    _record: Record

    def __repr__(self) -> str:
        figures = (f"{name} {percent(lgd)}" for name, lgd in self.segments["submitted"].items())
        return f"<{'Draft calibration' if self.draft else 'Calibration'}: {listed(figures)}>"

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """Every table by its name, the evidence too. The manual describes each."""
        return {name: table.copy() for name, table in self._record.tables.items()}

    @property
    def segments(self) -> pd.DataFrame:
        """By segment: the ``approach``, and each step to ``submitted`` for today's mix of pools."""
        return self._record.tables["segments"].copy()

    @property
    def pools(self) -> pd.DataFrame:
        """By segment and pool: the same steps, the number of LGDs, and the share then and today."""
        return self._record.tables["pools"].copy()

    @property
    def downturn_periods(self) -> pd.DataFrame:
        """The ``start`` and ``end`` year of each."""
        return self._record.tables["downturn_periods"].copy()

    @property
    def findings(self) -> pd.DataFrame:
        """A row per check and segment, the worst ``rating`` first."""
        return self._record.tables["findings"].copy()

    @property
    def missing(self) -> list[str]:
        return list(self._record.missing)

    @property
    def draft(self) -> bool:
        return bool(self._record.missing)

    @property
    def model(self) -> JsonObject:
        """The model's identity, as it was given."""
        return dict(self._record.model)

    @property
    def settings(self) -> JsonObject:
        return dict(self._record.settings)

    @property
    def sources(self) -> tuple[Source, ...]:
        return self._record.sources

    @property
    def notes(self) -> tuple[Note, ...]:
        return (*draft_note(self._record.missing), *self._record.notes)

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)

    def predict(
        self,
        portfolio: object,
        *,
        regime: str | Regime = "basel3",
        as_of: str | dt.date | None = None,
    ) -> pd.DataFrame:
        """The ``portfolio``, a file or a frame, with each facility's figures.

        They are ``long_run_lgd``, ``downturn_estimate``, ``submitted``, the input ``floor`` of the
        ``regime`` and ``final_lgd``, with ``elbe`` where a facility is in default. Its time in
        default runs up to ``as_of``. ``attrs["warnings"]`` has notes.
        """
        table, scores = predicted(self, facility_columns(portfolio), regime, as_of, portfolio)
        warn_serious(scores.notes)
        table.attrs["warnings"] = messages(scores.notes)
        return table

    def plot(self, ax: Axes | None = None) -> Axes:
        """The economic indicators, with the downturn periods shaded."""
        return plot_downturns(self._record.tables["indicator_values"], self.downturn_periods, ax)

    def save(self, path: PathLike) -> None:
        """Write it as versioned JSON, which `lgdfit.load_calibration` reads."""
        write_record(self._record, path)


def load_calibration(path: PathLike) -> Calibration:
    """Open a calibration that `Calibration.save` or ``lgdfit calibrate -o`` wrote.

    Example:
        >>> history = lgdfit.read_history(lgdfit.example_path())
        >>> lgdfit.calibrate(history, downturn_years=2009).save("calibration.json")
        >>> list(lgdfit.load_calibration("calibration.json").segments.index)
        ['mortgage', 'corporate', 'consumer']
    """
    return Calibration(read_record(path))


def members_of(calibration: Calibration) -> Mapping[str, Pools]:
    return calibration._record.members


def scorer_of(calibration: Calibration) -> Scorer:
    if not isinstance(calibration, Calibration):
        raise ParameterError(
            "calibration must come from lgdfit.calibrate or lgdfit.load_calibration, not be a "
            f"{type(calibration).__name__}."
        )
    record = calibration._record
    settings, tables = record.settings, record.tables
    classes, observed_on = settings["asset_classes"], settings["observed_on"]
    return Scorer(record.members, tables["pools"], tables["in_default"], classes, observed_on)


def scores_of(
    calibration: Calibration, facilities: Columns, regime: str | Regime, as_of: str | dt.date | None
) -> Scores:
    """With what whoever uses the calibration must know of it."""
    found = scorer_of(calibration).score(facilities, find_regime(regime), as_of)
    own = [note for note in calibration.notes if note.code in ("draft", "simulated")]
    findings = calibration.findings
    if red := sorted(set(findings["code"][findings["rating"] == "red"]) - {"draft"}):
        own.append(Note("red_findings", f"The calibration has red findings: {listed(red)}."))
    return found._replace(notes=[*own, *facilities.notes, *found.notes])


def predicted(
    calibration: Calibration,
    facilities: Columns,
    regime: str | Regime,
    as_of: str | dt.date | None,
    given: object = None,
) -> tuple[pd.DataFrame, Scores]:
    """The portfolio with its figures, and with a column ``draft`` if they are one."""
    scores = scores_of(calibration, facilities, regime, as_of)
    marks = {"draft": np.ones(len(facilities), bool)} if calibration.draft else {}
    table, renamed = with_figures(facilities, scores.figures | marks, given)
    return table, scores._replace(notes=[*scores.notes, *renamed])
