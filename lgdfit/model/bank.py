"""A simulated bank with everything that the commands read: the source of the example data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lgdfit.arguments import SEED, Array, whole_number
from lgdfit.errors import ParameterError
from lgdfit.model.factor import default_rate
from lgdfit.model.simulation import line_amounts, loan_lgds, named_family

LAST_YEAR = 2023
RHO, OMEGA, DISCOUNT_RATE = 0.08, 0.75, 0.05
GRADES = {"A": 0.003, "B": 0.01, "C": 0.03, "D": 0.09}
_PREDICTABLE = 0.55  # correlation of a loan's own LGD noise with what the bank's model sees
COLLATERAL = ("first lien", "junior lien", "unsecured")
HIGH_LTV = 0.8
_TIGHTER = 0.6  # how far today's lending is below the defaults', in deviations of what is seen
# A line's draw rate is normal before it is floored at 0.
DRAW_MEAN, DRAW_SD, DRAW_Q, DRAW_OMEGA = 0.45, 0.4, 0.3, 0.6
LINE_SHARES = {"corporate": 0.6, "mortgage": 0.0, "consumer": 0.5}
OWN_CCF = 0.5
_EAD_SPREAD = 0.7  # deviation of the log of ead
_BY_SIZE = 0.45  # correlation of that log with the own noise of a line's draw rate


@dataclass(frozen=True)
class Segment:
    asset_class: str
    obligors: tuple[int, int, int, int]
    q: float
    family: str
    params: dict[str, float]
    median_ead: float
    median_ltv: float
    # The shares of the defaults with a first lien, and with any lien.
    secured: tuple[float, float]


SEGMENTS = {
    "corporate": Segment(
        "corporate",
        (500, 700, 400, 150),
        0.35,
        "beta",
        {"a": 1.6, "b": 2.0, "p0": 0.1, "p1": 0.03},
        9e5,
        0.8,
        (0.5, 0.75),
    ),
    "mortgage": Segment(
        "mortgage",
        (2400, 1200, 450, 120),
        0.45,
        "lognormal",
        {"mu": -0.12, "sigma": 0.28},
        1.8e5,
        0.72,
        (0.85, 1.0),
    ),
    "consumer": Segment(
        "other_retail",
        (500, 1000, 700, 250),
        0.2,
        "beta",
        {"a": 0.9, "b": 0.6, "p0": 0.2, "p1": 0.12},
        9e3,
        0.9,
        (0.25, 0.45),
    ),
}


def simulate_bank(*, years: int = 20, seed: int = SEED) -> dict[str, pd.DataFrame]:
    """The tables ``defaults``, ``cohorts``, ``cashflows``, ``macro`` and ``portfolio``."""
    if whole_number("years", years, 5) > 100:
        raise ParameterError(f"years must be at most 100, not {years}.")
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    economy = _economy(rng, years)
    cohorts = _cohorts(rng, economy)
    defaults = _defaults(rng, cohorts, economy)
    cashflows = _cashflows(rng, defaults)
    portfolio = _portfolio(rng, defaults)
    # A stream of their own, so that the drivers change no other value.
    apart = np.random.default_rng([seed, 5])
    seen = defaults.pop("seen").to_numpy()
    own = portfolio.groupby("segment")["lgd"]
    ranked = ndtri((own.rank() - 0.5) / own.transform("size")).to_numpy()
    defaults = _with_drivers(apart, defaults, seen)
    portfolio = _with_drivers(apart, portfolio, ranked - _TIGHTER)
    # And another for the credit lines.
    apart = np.random.default_rng([seed, 6])
    rates = _draw_rates(apart, economy, defaults)
    return {
        "defaults": _with_lines(apart, defaults, rates),
        "cohorts": cohorts,
        "cashflows": cashflows,
        "macro": economy[["gdp_growth", "unemployment"]].round(4).reset_index(),
        "portfolio": _with_lines(apart, portfolio, np.full(len(portfolio), OWN_CCF)),
    }


def describe_bank(years: int, seed: int) -> str:
    """The label that goes with the files, in Markdown."""
    rows = "\n".join(
        f"| {name} | {s.q} | {s.family}: {', '.join(f'{k} {v}' for k, v in s.params.items())} |"
        for name, s in SEGMENTS.items()
    )
    grades = ", ".join(f"{grade} {pd:.1%}" for grade, pd in GRADES.items())
    lines = " and ".join(f"{x:.0%} of the {name}" for name, x in LINE_SHARES.items() if x)
    return f"""# Simulated data

No bank, borrower or loan here is real.
`lgdfit simulate --years {years} --seed {seed}` wrote the files.

| File | Content |
|---|---|
| `defaults.csv` | A row per defaulted facility, with its LGD, the bank's estimate and drivers |
| `cohorts.csv` | Obligors, defaults and the estimated PD, by year, segment and grade |
| `cashflows.csv` | Workouts, which give `lgd` at a rate of {DISCOUNT_RATE:.0%}, floored at 0 |
| `lgdfit.toml` | The project file, for `lgdfit calibrate --project` |
| `macro.csv` | GDP growth and unemployment |
| `portfolio.csv` | Performing exposures, for `lgdfit predict` and `lgdfit capital` |

The true `rho` is {RHO} and `omega` is {OMEGA}. The grades' PDs are {grades}.
The worst years are arranged into two downturns. Costs take total losses a little above 100%.

The drivers `ltv` and `collateral` are as at origination, and do not follow the cycle. The value
behind an unsecured loan is that of the borrower's assets. `lgd_pool` splits the secured loans at
an LTV of {HIGH_LTV}. The portfolio has lower LTVs and more first liens than the defaults.

Credit lines are {lines} facilities. Their `limit` and `drawn`
are those of a year before default. In the portfolio they are today's, and `ead` holds {OWN_CCF:.0%}
of the undrawn amount. The draw rate is normal with mean {DRAW_MEAN} and deviation {DRAW_SD},
before it is floored at 0. The true `draw_q` is {DRAW_Q}, `draw_omega` is {DRAW_OMEGA} and
`draw_lgd_omega` is {DRAW_OMEGA * OMEGA:.2f}.

| Segment | True `q`, without drivers | True LGD family |
|---|---|---|
{rows}
"""


def _economy(rng: np.random.Generator, years: int) -> pd.DataFrame:
    """Z takes the normal's quantiles, in an order that gives two downturns."""
    t = np.arange(years)
    downturns = sum(
        depth * np.exp(-0.5 * ((t - round(at * years)) / width) ** 2)
        for at, depth, width in ((0.25, 3.4, 0.9), (0.8, 2.6, 0.6))
    )
    ranks = np.argsort(np.argsort(downturns + 0.5 * rng.standard_normal(years)))
    z = ndtri((ranks + 0.5) / years)
    growth, jobs = rng.standard_normal((2, years))
    v = OMEGA * z + np.sqrt(1 - OMEGA**2) * rng.permutation(z)
    columns = {
        "z": z,
        "v": v,
        "gdp_growth": 0.016 - 0.009 * (z + v) + 0.007 * growth,
        "unemployment": 0.068 + 0.008 * (z + np.append(0, z[:-1])) + 0.005 * jobs,
    }
    return pd.DataFrame(columns, index=pd.Index(LAST_YEAR - years + 1 + t, name="year"))


def _cohorts(rng: np.random.Generator, economy: pd.DataFrame) -> pd.DataFrame:
    rows = pd.DataFrame(
        [
            (year, name, grade, size * 0.985 ** (LAST_YEAR - year))
            for year in economy.index
            for name, segment in SEGMENTS.items()
            for grade, size in zip(GRADES, segment.obligors, strict=True)
        ],
        columns=["year", "segment", "grade", "obligors"],
    )
    rows["obligors"] = rng.poisson(rows["obligors"])
    chance = rows["grade"].map(GRADES).to_numpy()
    rate = default_rate(chance, RHO, economy["z"][rows["year"]].to_numpy())
    return rows.assign(defaults=rng.binomial(rows["obligors"], rate), estimated_pd=1.1 * chance)


def _defaults(
    rng: np.random.Generator, cohorts: pd.DataFrame, economy: pd.DataFrame
) -> pd.DataFrame:
    loans = cohorts.loc[cohorts.index.repeat(cohorts["defaults"]), ["year", "segment"]]
    day = pd.to_timedelta(rng.integers(0, 365, len(loans)), unit="D")
    loans["default_date"] = pd.to_datetime(loans["year"].astype(str), format="%Y") + day
    loans = loans.sort_values("default_date", kind="stable").reset_index(drop=True)
    loans["obligor_id"] = _ids("O", len(loans))
    second = (loans["segment"] == "corporate") & (rng.random(len(loans)) < 0.1)
    loans = loans.loc[loans.index.repeat(1 + second)].reset_index(drop=True)
    for name, rows in loans.groupby("segment"):
        segment = SEGMENTS[str(name)]
        v = economy["v"][rows["year"]].to_numpy()
        loans.loc[rows.index, ["lgd", "estimated_lgd", "seen"]] = _losses(rng, segment, v)
        loans.loc[rows.index, "ead"] = _exposures(rng, segment, len(rows))
    cured = (loans["lgd"] == 0) & (rng.random(len(loans)) < 0.7)
    loans = loans.assign(id=_ids("F", len(loans)), status=np.where(cured, "cured", "closed"))
    order = ["id", "obligor_id", "default_date", "segment", "ead", "lgd", "status", "estimated_lgd"]
    return loans[[*order, "seen"]]


def _ids(kind: str, count: int) -> list[str]:
    return [f"SIM-{kind}{number:05d}" for number in range(1, count + 1)]


def _exposures(rng: np.random.Generator, segment: Segment, count: int) -> Array:
    return np.ceil(segment.median_ead * rng.lognormal(0, _EAD_SPREAD, count) / 100) * 100


def _losses(rng: np.random.Generator, segment: Segment, v: Array) -> Array:
    """Realised LGD, the bank's estimate, and the part of the loan's own noise that is seen.

    The estimate is the mean of one of five pools, in an average year.
    """
    family = named_family(segment.family, segment.params)
    seen, unseen = rng.standard_normal((2, len(v)))
    lgd = loan_lgds(
        family, segment.q, v, _PREDICTABLE * seen + np.sqrt(1 - _PREDICTABLE**2) * unseen
    )
    lgd = np.where(lgd >= 1, 1 + 0.04 * rng.random(len(v)), lgd)
    pool = np.clip(np.round(seen / 0.8), -2, 2) * 0.8
    estimate = family.steps().conditional_mean([_PREDICTABLE], pool)[0] + 0.03
    return np.column_stack([lgd.round(4), estimate.round(2), seen])


def _with_drivers(rng: np.random.Generator, loans: pd.DataFrame, seen: Array) -> pd.DataFrame:
    """Each driver shows some of what is ``seen``, which owes nothing to the cycle."""
    of_value, of_lien = 0.75 * seen + np.sqrt(1 - 0.75**2) * rng.standard_normal((2, len(loans)))
    segments = [SEGMENTS[name] for name in loans["segment"]]
    ltv = (np.array([s.median_ltv for s in segments]) * np.exp(0.22 * of_value)).round(2)
    lien = (of_lien[:, None] > ndtri([s.secured for s in segments])).sum(axis=1)
    pool = np.select([lien == 2, ltv > HIGH_LTV], ["unsecured", "high LTV"], "low LTV")
    return loans.assign(ltv=ltv, collateral=np.array(COLLATERAL)[lien], lgd_pool=pool)


def _draw_rates(rng: np.random.Generator, economy: pd.DataFrame, loans: pd.DataFrame) -> Array:
    """The draw factor meets the LGD factor through the default factor alone."""
    z, others = economy["z"], economy[["z", "v"]].to_numpy()
    own = rng.permutation(z.to_numpy())
    own -= others @ np.linalg.lstsq(others, own)[0]
    w = DRAW_OMEGA * z + np.sqrt(1 - DRAW_OMEGA**2) * own * z.std(ddof=0) / own.std()
    # The ead is given, so without this the largest limits would be those that drew the least.
    median = np.array([SEGMENTS[name].median_ead for name in loans["segment"]])
    size = np.log(loans["ead"].to_numpy() / median) / _EAD_SPREAD
    noise = _BY_SIZE * size + np.sqrt(1 - _BY_SIZE**2) * rng.standard_normal(len(loans))
    cycle = w[loans["default_date"].dt.year].to_numpy()
    return DRAW_MEAN + DRAW_SD * (DRAW_Q * cycle + np.sqrt(1 - DRAW_Q**2) * noise)


def _with_lines(rng: np.random.Generator, loans: pd.DataFrame, rates: Array) -> pd.DataFrame:
    """Some of the loans become credit lines, of which one in ten is fully drawn."""
    is_line = rng.random(len(loans)) < loans["segment"].map(LINE_SHARES).to_numpy()
    usage = np.minimum(rng.uniform(0.1, 1.1, len(loans)), 1)
    amounts = line_amounts(loans["ead"].to_numpy(), usage, rates)
    limit, drawn = np.where(is_line, np.round(amounts), np.nan)
    return loans.assign(limit=limit, drawn=drawn)


def _cashflows(rng: np.random.Generator, loans: pd.DataFrame) -> pd.DataFrame:
    """Dated amounts whose present value gives each loan's LGD. Large losses take longest."""
    count, lgd = len(loans), loans["lgd"].to_numpy()
    cured = (loans["status"] == "cured").to_numpy()
    days = 60 + (250 + 550 * np.minimum(lgd, 1)) * rng.uniform(0.3, 1, count)
    cost = np.where(lgd >= 1, lgd - 1, rng.uniform(0.005, 0.03, count) * ~cured)
    # A loan that pays in full also pays interest, at a little more than the discount rate.
    recovered = 1 - lgd + cost + 0.01 * days / 365 * (lgd == 0)
    early = rng.uniform(0.1, 0.5, count) * ~cured
    parts = []
    for kind, share, when in (
        ("cost", cost, 0.2 * days),
        ("recovery", early * recovered, days * rng.uniform(0.25, 0.8, count)),
        (np.where(cured, "cure", "recovery"), (1 - early) * recovered, days),
    ):
        day = np.round(when)
        amount = (loans["ead"] * share * (1 + DISCOUNT_RATE) ** (day / 365)).round(2)
        date = loans["default_date"] + pd.to_timedelta(day, unit="D")
        parts.append(
            pd.DataFrame({"id": loans["id"], "date": date, "amount": amount, "kind": kind})
        )
    flows = pd.concat(parts).query("amount > 0")
    return flows.sort_values(["id", "date"], kind="stable").reset_index(drop=True)


def _portfolio(rng: np.random.Generator, loans: pd.DataFrame) -> pd.DataFrame:
    parts = []
    for name, segment in SEGMENTS.items():
        count, firm = sum(segment.obligors) // 20, segment.asset_class == "corporate"
        mix = np.divide(segment.obligors, sum(segment.obligors))
        columns = {
            "asset_class": segment.asset_class,
            "segment": name,
            "pd": rng.choice(list(GRADES.values()), count, p=mix),
            "lgd": rng.choice(loans["estimated_lgd"][loans["segment"] == name], count),
            "ead": _exposures(rng, segment, count),
            "maturity": rng.uniform(1, 5, count).round(1) if firm else np.nan,
            "sales": rng.lognormal(3.4, 0.9, count).round(1) if firm else np.nan,
        }
        parts.append(pd.DataFrame(columns))
    book = pd.concat(parts, ignore_index=True)
    book.insert(0, "id", _ids("E", len(book)))
    return book
