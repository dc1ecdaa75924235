"""What ``lgdfit fit`` shows of a fit's drivers."""

import pandas as pd

from lgdfit.cli.terminal import number, percent, show_table, show_text
from lgdfit.estimate.checks.drivers import effects, ranking_in_words
from lgdfit.estimate.fit import Fit


def content(fit: Fit, level: float | None) -> dict[str, object]:
    assert fit.plan.data.drivers is not None
    checks = fit.driver_checks()
    return {
        "terms": fit.settings.drivers,
        "mix": fit.plan.data.drivers.today,
        "effects": effects(fit.solution, level),
        "by_decile": checks.by_decile.reset_index(),
        "by_period": checks.by_period.reset_index(),
        "ranking": checks.ranking.to_dict(),
    }


def show(fit: Fit, level: float | None) -> None:
    ends = [] if level is None else [f"{level * 100:g}% {end}" for end in ("lower", "upper")]
    rows = [
        (*row[:3], *(number(100 * x, 1) for x in row[3 : 4 + len(ends)]))
        for row in effects(fit.solution, level).itertuples(index=False)
    ]
    headers = ["Driver", "From", "To", "Effect", *ends]
    show_table("Each driver's effect, in points of LGD", headers, rows, words=(0, 1, 2))
    checks = fit.driver_checks()
    _against_realised("LGD by decile of the score", "Decile", checks.by_decile)
    _against_realised("LGD by period; the gap is the cycle", "Period", checks.by_period)
    show_text(ranking_in_words(checks.ranking))


def _against_realised(title: str, group: str, table: pd.DataFrame) -> None:
    rows = [(k, f"{n:,}", percent(ours), percent(seen)) for k, n, ours, seen in table.itertuples()]
    show_table(title, [group, "Defaults", "Predicted", "Realised"], rows)
