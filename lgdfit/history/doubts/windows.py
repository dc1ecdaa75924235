"""Default rates that are not those of their row's period: vintages, rolling years, and stocks."""

import re

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.tables.table import Table
from lgdfit.wording import option, quoted

_VINTAGE = re.compile(
    r"originat|vintage|life.?time|cumul|kumul|acumul|(approval|issue|booking|disbursement).?(fy|year)"
    r"|year.of.(approval|issu)|jahrgang|vergabejahr|millésime|cosecha|\bcum\b|^cum_"
    r"|(auszahlungs|abschluss)jahr|(?<![a-z])ever(?![a-z])|(?<!year).to.date|(?<![\d-])([2-9]|\d\d).?(year|yr)\b",
    re.I,
)
# In a title, this is the length of the history.
_SPAN = re.compile(r"\d+.?(year|yr)|to.date|\bever\b", re.I)
_YEARLY = re.compile(
    r"rolling|trailing|(?<!\d)12.?m|twelve.month|\b[tl]tm\b|\b(1|one).?y|annual|yearly|\bp\.a\b"
    r"|(?<![a-z])ytd|year.to.date|\bsaar\b|gleitend|rollierend|glissant",
    re.I,
)
# The last are FRED's names for the Federal Reserve's series.
_NO_DEFAULT_RATE = re.compile(
    r"(?i:charge.?off|write.?off|loss.rate|delinquen|past.due|arrears|\bnp[le]\b|non.?performing)"
    r"|(?i:^(cor|dr)[a-z]+(acb|t100|ob)[sn]$)"
)
NO_DEFAULT_RATE = (
    "A charge-off rate is a rate of loss, PD times LGD, and a delinquency rate is a stock of late "
    "loans: neither is a rate of new defaults"
)


def doubt_vintages(table: Table) -> None:
    """The defaults of a year's new loans, over their lives, are not those of a calendar year."""
    names = ("year", "default_date", "default_rate", "defaults")
    texts = [*(table.headers.get(name, "") for name in names), _SPAN.sub("", table.caption)]
    if text := next(filter(_VINTAGE.search, texts), None):
        message = (
            f"{table.source.name}: {quoted(text)} suggests vintages, with the defaults over the "
            "lives of each year's new loans, or cumulative rates. lgdfit needs each default in the "
            "period in which it fell. PD and rho cannot be had from lifetime rates: build the "
            f"history from the loans with `lgdfit panel`. If each row is just its own period, give "
            f"{option('rates', 'per_period')}."
        )
        table.notes.append(Note("vintages", message, serious=True))


def doubt_measure(table: Table) -> None:
    if "default_rate" in table and _NO_DEFAULT_RATE.search(table.headers["default_rate"]):
        what = f"was read as a default rate. {NO_DEFAULT_RATE}, so the PD from it is only a proxy"
        table.note("not_a_default_rate", "default_rate", what, serious=True)


def doubt_windows(table: Table, rows: pd.DataFrame, per_year: int) -> None:
    """Quarters or months whose figures may be those of twelve months."""
    unit = "quarter" if per_year == 4 else "month"
    choices = (
        f"Give {option('rates', 'rolling')} if each row counts the 12 months from its start, "
        f"{option('rates', 'trailing')} if the 12 months to its end, "
        f"{option('rates', 'annualised')} if one {unit}'s rate was scaled to a year, "
        f"{option('rates', 'year_to_date')} if it runs from the year's start, or "
        f"{option('rates', 'per_period')} if it is that of one {unit}."
    )
    for name in ("default_rate", "defaults"):
        if _YEARLY.search(table.headers.get(name, "")):
            raise DataError(
                f"{table.where(None, name)}: the rows are {unit}s, but the header speaks of a "
                f"year. {choices}"
            )
    totals = rows.groupby("time")[["obligors", "defaults"]].sum(min_count=1).dropna()
    if _adds_up(rows, per_year):
        why = "the defaults rise within each year and then start again, like running totals"
    elif _overlap(totals["obligors"].to_numpy(), totals["defaults"].to_numpy(), per_year):
        why = "the rows look like overlapping 12-month windows, so smoothly do they run"
    elif _YEARLY.search(table.caption):
        why = f"the rows are {unit}s, but a title or note speaks of a year"
    elif "defaults" not in table and "default_rate" in table:
        why = f"published rates by {unit} are often rolling or annualised"
    else:
        return
    message = (
        f"{table.source.name}: {why}. Each was read as the rate of one {unit}: if it is that of a "
        f"year, PD is up to {per_year} times too high. {choices}"
    )
    table.notes.append(Note("rates_of_a_year", message, serious=True))


def _adds_up(rows: pd.DataFrame, per_year: int) -> bool:
    """Whether the figures fall once a year, in the same period, and at no other time."""
    figures = rows.groupby("time")[["defaults", "default_rate"]].sum(min_count=1)
    steps = figures["defaults"].fillna(figures["default_rate"]).diff().dropna()
    falls = steps.index[steps < 0]
    yearly = len(falls) >= max(2, len(steps) // per_year - 1) and (falls % per_year).nunique() == 1
    return bool(yearly and len(steps) >= 8)


def _overlap(obligors: Array, defaults: Array, per_year: int) -> bool:
    """Windows share most of their defaults, so they differ by less than chance would make them."""
    rates = defaults / np.maximum(obligors, 1)
    if (
        len(rates) < 3 * per_year
        or np.median(defaults) < 3
        or np.ptp(rates[1:]) * np.ptp(rates[:-1]) == 0
    ):
        return False
    lasting = np.corrcoef(rates[1:], rates[:-1])[0, 1]
    # Between separate periods, a second difference has six times the binomial variance.
    chance = np.sqrt(6 * rates.mean() * (1 - rates.mean()) / np.maximum(obligors[1:-1], 1))
    calm = 1e-6 < np.sqrt(np.mean((np.diff(rates, 2) / chance) ** 2)) < 0.6
    # In a large book the economy drowns chance, but a rate that moves so steadily is still a mean.
    steps = np.diff(rates)
    steady = steps[1:] @ steps[:-1] > 0.4 * (steps @ steps)
    high = rates.mean() * per_year > 0.2
    return bool((calm and lasting > 0.6) or (lasting > 0.8 and (high or steady)))
