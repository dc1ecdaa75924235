"""The unused columns of a defaults table that could be drivers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from lgdfit.arguments import SEED, Array
from lgdfit.drivers.columns import recent_loans
from lgdfit.errors import DataError
from lgdfit.history.doubts.hindsight import header_words, names_a_loss, names_hindsight
from lgdfit.history.history import History
from lgdfit.history.losses import OUTCOMES
from lgdfit.history.vocabulary import LOANS
from lgdfit.tables.cells import is_numeric
from lgdfit.tables.further.guessing import guess_kind
from lgdfit.tables.further.origin import Origin
from lgdfit.tables.further.sheet import Sheet, Wanted, known_columns
from lgdfit.tables.headers import TIME_KINDS, rank

MOST_LOANS, MOST_LEVELS, MOST_SUGGESTED = 100_000, 100, 5
_BINS, _LOANS_PER_BIN = 10, 15
_CELLS_AT_ONCE = 30_000_000
WEAKEST, STRONGEST, _ALIKE, _CHANCE = 0.05, 0.9, 0.9, 0.01
_KEYS = [c for c in LOANS if c.kind in (*TIME_KINDS, "id") or c.name in ("quarter", "month")]
_ID_OR_DATE = re.compile(
    r"(.* )?(id|key|ref|reference|uuid|iban|date|dt|datum)|date .*|unnamed \d+"
)
_YEAR = re.compile(r"year|yr|fy|vintage|cohort|jahr")


@dataclass(frozen=True)
class Candidate:
    """A column, on the defaults with an LGD. What is unknown is NaN or None.

    Attributes:
        name: Its header.
        kind: "number" or "category".
        link: The correlation, within periods, of LGD with the mean LGD of the loan's level or
            decile, net of chance. It is negative for a number that lowers LGD.
        p_value: That of no link.
        missing: The share of loans with no value.
        level: The level of a category whose share has moved most.
        history: The mean, or the share of ``level``.
        recent: The same among the `recent_loans`.
        shift: What the move from all loans to the recent ones is worth in mean LGD.
        after_default: Whether, by its header, it is known only after default.
        problem: Why it cannot be read as it stands.
        suggested: Whether it is among the few to try first.
    """

    name: str
    kind: str
    link: float = np.nan
    p_value: float = np.nan
    missing: float = np.nan
    level: str | None = None
    history: float = np.nan
    recent: float = np.nan
    shift: float = np.nan
    after_default: bool = False
    problem: str | None = None
    suggested: bool = False


@dataclass(frozen=True)
class _Sample:
    """``excess`` is each LGD less the mean of its period."""

    period: Array
    excess: Array
    recent: Array
    # What each column makes of a few loans, to tell the columns that say the same.
    scores: dict[str, Array] = field(default_factory=dict)


def candidates(history: History) -> list[Candidate]:
    """The strongest first. Of a large history, a random sample of the loans is used."""
    loans, origin = history.loans, history._origin
    if loans is None or origin is None or not origin.table.unread:
        return []
    lgd = loans["lgd"].to_numpy()
    rows = np.flatnonzero(~np.isnan(lgd))
    if len(rows) > MOST_LOANS:
        rows = np.sort(np.random.default_rng(SEED).choice(rows, MOST_LOANS, replace=False))
    if not len(rows):
        return []
    period = np.unique(loans["period"].cat.codes.to_numpy()[rows], return_inverse=True)[1]
    # One LGD of 30 must not decide the list.
    capped = np.minimum(lgd[rows], 2)
    excess = capped - (np.bincount(period, capped) / np.bincount(period))[period]
    sample = _Sample(period, excess, recent_loans(history)[rows])
    places = rows if history._places is None else history._places[rows]
    found = []
    for name, values in _columns(origin, places):
        late = names_hindsight(name)
        if isinstance(values, DataError):
            found.append(Candidate(name, "number", after_default=late, problem=str(values)))
        elif _tells_loans_apart(name, values):
            found.append(replace(_measure(name, values, sample), after_default=late))
    found.sort(key=lambda each: -np.nan_to_num(abs(each.link), nan=-1))
    # A line's amounts are empty for other loans, so their link is mostly that of the product.
    lines = history.columns.query("column in ['limit', 'drawn']")["header"].tolist()
    chosen = _to_try(found, sample, but=lines)
    return [replace(each, suggested=each.name in chosen) for each in found]


def _columns(origin: Origin, places: Array) -> Iterator[tuple[str, pd.Series | DataError]]:
    losses = [column for column in LOANS if column.name in OUTCOMES]
    named = (origin.headers[fits[0]] for _, fits in known_columns(origin, losses).values())
    unread = set(origin.table.unread) - set(named)
    positions = [
        at
        for at, header in enumerate(origin.headers)
        if header in unread
        and not _ID_OR_DATE.fullmatch(header_words(header))
        and all(rank(column, header) is None for column in _KEYS)
        and not names_a_loss(header)
    ]
    if not positions:
        return
    raw, step = origin.open(), max(_CELLS_AT_ONCE // len(origin.table.rows), 1)
    part = replace(origin, table=replace(origin.table, rows=np.asarray(origin.table.rows)[places]))
    for start in range(0, len(positions), step):
        for at, cells in part.cells(raw, positions[start : start + step]).items():
            kind = guess_kind(cells)
            if kind == "date" or (
                kind == "label" and cells.astype(str).nunique() > 10 * MOST_LEVELS
            ):
                continue
            try:
                yield raw.headers[at], Sheet(part, {}).typed(raw, cells, Wanted(at), [])
            except DataError as error:
                yield raw.headers[at], error


def _tells_loans_apart(name: str, values: pd.Series) -> bool:
    """Not a constant, nor an id or a date under a header that does not say so."""
    filled = values.dropna()
    count = filled.nunique()
    if not count or (count == 1 and len(filled) == len(values)):
        return False
    if not is_numeric(values):
        return count <= min(MOST_LEVELS, max(len(filled) / 3, 1))
    numbers = filled.to_numpy()
    if (numbers != np.round(numbers)).any():
        return True
    low, high = numbers.min(), numbers.max()
    serial = count == len(numbers) > 20 and (
        bool((np.diff(numbers) > 0).all()) or high - low < max(2 * count, low / 10)
    )
    dated = low > 19_000_000 and high < 21_000_000 and (numbers % 10_000 <= 1231).all()
    yearly = low > 1900 and high < 2100 and _YEAR.search(name.casefold())
    return not (serial or dated or yearly)


def _measure(name: str, values: pd.Series, sample: _Sample) -> Candidate:
    filled, level = values.notna().to_numpy(), None
    if is_numeric(values):
        shown = values.to_numpy()
        groups = _deciles(shown, filled)
    else:
        groups = values.cat.codes.to_numpy().astype(int) + 1
        level = values.cat.categories[np.argmax(np.abs(_moves(groups, sample.recent)[1:]))]
        shown = np.where(filled, values == level, np.nan)
    effects, link, p_value = _effects(groups, sample)
    if is_numeric(values) and groups[filled].std() > 0:
        link *= -1 if link and np.cov(groups[filled], effects[groups[filled]])[0, 1] < 0 else 1
    sample.scores[name] = effects[groups[:: len(groups) // 2_000 + 1]]
    recent = shown[filled & sample.recent]
    return Candidate(
        name,
        "number" if level is None else "category",
        link,
        p_value,
        float(1 - filled.mean()),
        level,
        float(shown[filled].mean()),
        float(recent.mean()) if recent.size else np.nan,
        float(_moves(groups, sample.recent) @ effects) if np.isfinite(link) else np.nan,
    )


def _deciles(numbers: Array, filled: Array) -> Array:
    """From 1, with 0 for what is missing. A few distinct values each have their own."""
    count = int(np.clip(filled.sum() // _LOANS_PER_BIN, 2, _BINS))
    edges = np.unique(numbers[filled])
    if len(edges) > count:
        edges = np.unique(np.quantile(numbers[filled], np.arange(1, count) / count))
    return np.where(filled, np.searchsorted(edges, numbers) + 1, 0)


def _moves(groups: Array, recent: Array) -> Array:
    """Each group's share of the recent loans, less its share of all."""
    return np.bincount(groups, recent) / max(recent.sum(), 1) - np.bincount(groups) / len(groups)


def _effects(groups: Array, sample: _Sample) -> tuple[Array, float, float]:
    """Least squares on groups and periods: each group's effect, the link, and its F test."""
    size, periods = groups.max() + 1, sample.period.max() + 1
    cells = groups * periods + sample.period
    counts = np.bincount(cells, minlength=size * periods).reshape(size, periods)
    within = np.diag(counts.sum(axis=1)) - (counts / counts.sum(axis=0)) @ counts.T
    sizes, axes = np.linalg.eigh(within)
    told, sums = sizes > 1e-6, np.bincount(groups, sample.excess)
    effects = axes[:, told] @ (sums @ axes[:, told] / sizes[told])
    used, total = int(told.sum()), sample.excess @ sample.excess
    left = len(groups) - periods - used
    if not used or left < 1 or total < 1e-12:
        return effects, np.nan, np.nan
    unexplained = max(1 - effects @ sums / total, 1e-12)
    p_value = fdtrc(used, left, max(1 / unexplained - 1, 0) * left / used)
    return effects, float(np.sqrt(max(1 - unexplained * (left + used) / left, 0))), float(p_value)


def _to_try(found: list[Candidate], sample: _Sample, but: list[str]) -> list[str]:
    """The strongest, each beyond chance among so many, and no two that say the same."""
    chosen: list[str] = []
    for each in found:
        linked = WEAKEST <= abs(each.link) <= STRONGEST and each.p_value < _CHANCE / len(found)
        product = each.name in but and each.missing > 0
        if linked and not (each.after_default or product) and len(chosen) < MOST_SUGGESTED:
            scores = pd.Series(sample.scores[each.name])
            with np.errstate(invalid="ignore", divide="ignore"):
                alike = [scores.corr(pd.Series(sample.scores[name])) > _ALIKE for name in chosen]
            chosen += [] if any(alike) else [each.name]
    return chosen
