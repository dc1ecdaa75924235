"""The probability-weighted loss. Losses are weighted, and never what goes into them."""

import numpy as np

from lgdfit.arguments import CHANCE_ROUNDING, Array
from lgdfit.files import JsonObject
from lgdfit.tables.headers import parse_header

_CENTRAL = ("base", "baseline", "basecase", "basis", "central", "mostlikely", "expected")


def central_scenario(names: list[str], weights: Array, losses: Array) -> int:
    """The one that is named so; else the heaviest, and of several the one with the middle loss."""
    keys = [parse_header(name).key.removesuffix("scenario") for name in names]
    named = np.flatnonzero(np.isin(keys, _CENTRAL))
    pool = named if named.size else np.arange(len(names))
    heaviest = pool[weights[pool] >= weights[pool].max() - CHANCE_ROUNDING]
    return int(heaviest[np.argsort(losses[heaviest], kind="stable")[(len(heaviest) - 1) // 2]])


def weigh(weights: Array, central: int, default_rates: Array, loss_rates: Array) -> JsonObject:
    """Of (S, Y) rates, added up over the years. The LGD is what the other two imply."""
    rate, loss, usual = (
        weights @ default_rates.sum(1),
        weights @ loss_rates.sum(1),
        loss_rates[central].sum(),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = {
            "default_rate": rate,
            "lgd": loss / rate,
            "loss_rate": loss,
            "central_loss_rate": usual,
            "above_central": loss / usual - 1,
        }
    return {name: float(value) for name, value in figures.items()}
