"""Kupiec (2006), section 4: capital set by VaR forgets the interest on the bank's own debt."""

import math

from pandas import Series
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from lgdfit.capital.cases import confidence, positive, single


def merton_bond(
    *, assets: float, par: float, volatility: float, rate: float, drift: float, alpha: float = 0.99
) -> Series:
    """Fund a one-year Merton bond with debt, and see how often the bank then fails; (7) to (9).

    The issuer's ``assets`` follow a geometric Brownian motion. ``rate`` and ``drift`` are
    continuously compounded.

    Returns:
        ``price``; ``default_probability`` of the bond; ``critical_value``, its value in a year at
        the quantile 1 - alpha; ``var_capital``, the price less the critical value (0 if that is
        negative); ``debt_due``, what the bank owes in a year when it borrows the rest at the
        market price; ``insolvency_probability``, the chance that the bond then pays less; and
        ``right_capital``, at which that chance is 1 - alpha.

    Example:
        >>> terms = dict(assets=100, par=55, volatility=0.2, rate=0.05, drift=0.1)
        >>> print(lgdfit.capital.merton_bond(**terms)["price"].round(2))
        52.32
    """
    assets, par = positive("assets", assets), positive("par", par)
    volatility = single("volatility", volatility, 0, 5, ends="(]")
    rate, drift = single("rate", rate, -1, 1), single("drift", drift, -1, 1)
    median = assets * math.exp(drift - volatility**2 / 2)

    def price_of(promised: float) -> float:
        distance = (math.log(assets / promised) + rate - volatility**2 / 2) / volatility
        return promised * math.exp(-rate) * ndtr(distance) + assets * ndtr(-distance - volatility)

    def chance_below(value: float) -> float:
        return ndtr(math.log(value / median) / volatility)

    price = price_of(par)
    critical = min(median * math.exp(-volatility * ndtri(confidence(alpha))), par)
    # The bank's debt is a claim on the same assets, so the same formula prices it.
    due = par
    if critical < price:
        due = brentq(lambda promised: price_of(promised) - critical, critical * 1e-3, par)
    return Series(
        {
            "price": price,
            "default_probability": chance_below(par),
            "critical_value": critical,
            "var_capital": max(price - critical, 0.0),
            "debt_due": due,
            "insolvency_probability": chance_below(due),
            "right_capital": price - price_of(critical),
        }
    )
