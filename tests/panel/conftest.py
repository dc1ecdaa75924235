"""Simulated books. The simulator walks each loan month by month, and keeps its own counts."""

import random
import warnings
from collections import Counter
from dataclasses import dataclass, field

import pandas as pd
import pytest

import lgdfit

MONTHS = pd.date_range("2010-01-31", "2017-08-31", freq="ME")
HAZARD = dict(zip(range(2010, 2018), (6, 4, 12, 16, 7, 4, 5, 6), strict=True))
COLUMNS = ["id", "obligor_id", "date", "segment", "grade", "balance", "default_flag", "write_off"]


@dataclass
class Simulated:
    rows: list = field(default_factory=list)
    defaults: list = field(default_factory=list)
    # By year: each loan that began it performing, with its obligor, segment and grade.
    members: dict = field(default_factory=lambda: {year: {} for year in range(2011, 2017)})
    # By year: the obligors with a loan that began it in default.
    barred: dict = field(default_factory=lambda: {year: set() for year in range(2011, 2017)})
    re_defaults: int = 0

    @property
    def book(self):
        return pd.DataFrame(self.rows, columns=[*COLUMNS, "ltv"])

    def loan_cohorts(self):
        failed = {(case["id"], case["date"].year) for case in self.defaults}
        obligors, defaults = Counter(), Counter()
        for year, members in self.members.items():
            for loan, (_, segment, grade) in members.items():
                obligors[year, segment, grade] += 1
                defaults[year, segment, grade] += (loan, year) in failed
        return {key: (obligors[key], defaults[key]) for key in obligors}

    def obligor_cohorts(self):
        counts = {}
        for year, members in self.members.items():
            cohort = {obligor for obligor, _, _ in members.values()} - self.barred[year]
            failed = {case["obligor"] for case in self.defaults if case["date"].year == year}
            counts[year] = len(cohort), len(cohort & failed)
        return counts


def simulate_loan(truth, rng, loan, obligor, born):
    segment = "retail" if obligor % 3 else "sme"
    balance, grade, ltvs = rng.randrange(5_000, 90_000), rng.choice("AB"), []
    case = cured_at = None
    in_default, since_cure, joined = False, [], []
    for month in range(born, len(MONTHS)):
        date, paid, lost = MONTHS[month], 0, 0
        on_probation = cured_at is not None and month - cured_at < 9
        if in_default:
            luck = rng.random()
            paid = rng.randrange(balance // 10 + 1)
            if luck < 0.12:
                in_default, cured_at, since_cure, joined = False, month, [], []
                case["cure"] = date, balance - paid
            elif luck < 0.22:
                lost = round((balance - paid) * rng.betavariate(2, 2))
                paid = balance - lost
            elif luck < 0.25:
                lost = balance // 5
            case["cash"].append((date, paid))
            case["lost"] += lost
        elif month > born:
            paid = balance // 100
            since_cure.append((date, paid))
            if rng.random() < (0.06 if on_probation else HAZARD[date.year] / 1000):
                in_default = True
                if on_probation:
                    # The cure never was: the loan leaves the cohorts that it had joined.
                    truth.re_defaults += 1
                    case["cure"] = None
                    case["cash"] += since_cure
                    for year in joined:
                        del truth.members[year][loan]
                        truth.barred[year].add(obligor)
                else:
                    case = {"id": loan, "obligor": obligor, "date": date, "ead": balance - paid}
                    case |= {"ltv": ltvs[max(len(ltvs) - 12, 0)], "cash": [], "lost": 0}
                    case |= {"cure": None, "closed": False}
                    truth.defaults.append(case)
            elif rng.random() < 0.008:
                return
        balance -= paid + lost
        grade = rng.choice("AB") if rng.random() < 0.05 else grade
        ltvs.append(round(rng.uniform(0.3, 1.2), 4))
        shown = "D" if in_default else grade
        truth.rows.append(
            (loan, obligor, date, segment, shown, balance, int(in_default), lost, ltvs[-1])
        )
        if not balance:
            case["closed"] = True
            return
        if date.month == 12 and date.year + 1 in truth.members:
            if in_default:
                truth.barred[date.year + 1].add(obligor)
            else:
                truth.members[date.year + 1][loan] = obligor, segment, grade
                joined.append(date.year + 1)


@pytest.fixture(scope="session")
def truth():
    """A book that grows from 200 loans by 10 a month, with cures and re-defaults."""
    rng, simulated = random.Random(13), Simulated()
    births = [0] * 200 + [month for month in range(1, len(MONTHS)) for _ in range(10)]
    for number, born in enumerate(births):
        simulate_loan(simulated, rng, f"SIM-{number:04}", rng.randrange(800), born)
    rng.shuffle(simulated.rows)
    return simulated


@pytest.fixture(scope="session")
def read():
    """`read_panel`, whose serious notes are left to the test."""

    def quietly(book, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", lgdfit.LgdfitWarning)
            return lgdfit.read_panel(book, **options)

    return quietly


@pytest.fixture
def snapshots():
    """A made-up book from a story for each loan, with a letter for each month from December 2019.

    "." is performing, "D" in default, and a space has no row. Other columns are given by loan, as
    lists that end with their last value. The balance is 100 unless it is given.
    """

    def book(stories, **columns):
        dates = pd.date_range("2019-12-31", periods=max(map(len, stories.values())), freq="ME")
        rows = []
        for loan, story in stories.items():
            for month, letter in enumerate(story):
                row = {"id": loan, "date": dates[month], "default_flag": int(letter == "D")}
                row["balance"] = 100.0
                for name, by_loan in columns.items():
                    values = by_loan.get(loan, [row.get(name, 0)])
                    row[name] = values[min(month, len(values) - 1)]
                rows += [row] * (letter != " ")
        return pd.DataFrame(rows)

    return book
