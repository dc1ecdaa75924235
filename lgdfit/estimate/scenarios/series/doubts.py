"""What the reader must know of a link, and of the paths that go through it."""

from collections.abc import Iterator, Sequence

import numpy as np

from lgdfit.errors import Note
from lgdfit.estimate.scenarios.series.link import SIDES, WEAK_P, Link
from lgdfit.wording import counted, listed, option

_WEAK_SHARE, _FAR = 0.25, 6.0
_CYCLE = ("pd", "rho", "q", "omega")


def of_the_link(link: Link) -> Iterator[Note]:
    """Those that may differ from segment to segment."""
    years = link.paths.years
    for row in link.table.drop_duplicates("factor").to_dict("records"):
        side, lag = SIDES[row["factor"]], row["lag"]
        if row["p_value"] >= WEAK_P or row["explained"] < _WEAK_SHARE:
            message = (
                f"The link to the {side} is weak: the series explain {row['explained']:.0%} of how "
                f"they moved over {row['years']} years (p = {row['p_value']:.2g}). The differences "
                "between the scenarios may be chance. Use other series, or give paths of default "
                "rates."
            )
            yield Note("weak_link", message, serious=True)
        if lag:
            message = (
                f"The {side} follow the series by {counted(lag, 'year')}, so the paths' values of "
                f"{listed(years[-lag:])} reach them only after the last year. Give longer paths, "
                f"or {option('lags', 0)}."
            )
            yield Note("lag_beyond_paths", message, serious=lag >= len(years))


def of_the_paths(link: Link, lags: Sequence[int]) -> Iterator[Note]:
    yield from _extrapolations(link)
    if len(link.lags) < len(lags):
        first = link.paths.calendar(int(link.solution.plan.data.time[-1]))[0]
        message = (
            f"Only a lag of {listed(link.lags)} was tried: for a longer one, the series' history "
            f"must have the years before the paths, up to {first - 1}."
        )
        yield Note("lag_not_tried", message)
    if held := [name for name in link.solution.settings.fixed if name.partition("[")[0] in _CYCLE]:
        message = (
            f"{listed(held)} {'is' if len(held) == 1 else 'are'} held in the fit, but the link "
            "follows the history's own years. For the held values to count, give default rates."
        )
        yield Note("held_not_linked", message, serious=True)


def _extrapolations(link: Link) -> Iterator[Note]:
    """Beyond the range of one series, or else in a combination that the years never showed."""
    sides, seen, paths = list(zip(link.regressions, link.values, strict=True)), False, link.paths
    for k, name in enumerate(paths.series):
        found = [(r.values[:, k], x[:, k]) for r, x in sides]
        far = [np.maximum(past.min() - x, x - past.max()) for past, x in found]
        side, row = np.unravel_index(np.argmax(far), np.shape(far))
        seen |= (outside := np.max(far, axis=0) > 0)
        if outside.any():
            past, x = found[side]
            message = (
                f"{name} lies outside its history, {past.min():.4g} to {past.max():.4g}, for "
                f"{counted(outside.sum(), 'row')}, and farthest at {x[row]:.4g} "
                f"({paths.label(int(row))}). The link is extrapolated there."
            )
            if (away := abs(x[row] - past.mean()) / past.std()) > _FAR:
                message += f" That is {away:.0f} standard deviations out: check the unit."
            yield Note("path_outside_history", message, serious=True)
    ratios = [r.leverage(x) / r.leverage(r.values).max() for r, x in sides]
    if (odd := (np.max(ratios, axis=0) > 1 + 1e-9) & ~seen).any():
        message = (
            f"No year of the history had the series together as in {counted(odd.sum(), 'row')}, "
            f"first {paths.label(int(odd.argmax()))}. The link is extrapolated there."
        )
        yield Note("path_outside_history", message, serious=True)
