"""One set of cash flows in each of its forms, and the controls on a workout's tables."""

import pandas as pd
import pytest

import lgdfit
from lgdfit import DataError

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")

DEFAULTS = pd.DataFrame(
    {"id": ["A", "B"], "default_date": ["2020-12-31", "2021-12-31"], "ead": 100, "status": "closed"}
)
# A: 55 after a year, and costs of 12.1 after two. B: 22 after a year. At 10%, 60% and 80% are lost.
IDS, DATES = ["A", "A", "B"], ["2021-12-31", "2022-12-31", "2022-12-31"]
AMOUNTS, SIGNED, KINDS = [55, 12.1, 22], [55, -12.1, 22], ["recovery", "cost", "recovery"]
LEDGER = {"id": IDS, "date": DATES, "amount": AMOUNTS, "kind": KINDS}


def workout(ledger, defaults=DEFAULTS, **options):
    return lgdfit.workout_lgd(defaults, pd.DataFrame(ledger), **{"rate": 0.1} | options)


def lgds(ledger, **options):
    return pytest.approx(workout(ledger, **options).defaults["lgd"].tolist())


@pytest.mark.parametrize(
    "ledger",
    [
        LEDGER,
        {"id": IDS, "date": DATES, "amount": SIGNED},
        {"id": IDS, "Datum": DATES, "Betrag": [-amount for amount in SIGNED]},
        {"id": IDS, "date": DATES, "Erlöse": [55, None, 22], "Kosten": [0, -12.1, 0]},
        {"id": IDS, "date": DATES, "Collections": [55, 0, 2], "Collateral": [0, 0, 20],
         "Legal costs": [0, 2.1, 0], "cost": [0, 10, 0]},
        {"id": IDS, "date": DATES, "amount": [55, 0, 22], "costs": [0, 12.1, 0]},
        {"id": IDS, "Months in default": [12, 24, 12], "amount": AMOUNTS, "kind": KINDS},
        {"id": IDS, "quarter": [4, 8, 4], "amount": SIGNED},
        {"id": IDS, "days_since_default": [365, 730, 365], "amount": SIGNED},
        {"id": ["A", "B"], "Month 12": [55, 22], "Month 24": [-12.1, None]},
        {"id": ["A", "B"], "Y1": [55, 22], "Y2": [-12.1, 0]},
        {"id": ["A", "B"], "2021Q4": [55, 0], "2022Q4": [-12.1, 22]},
        {"id": IDS, "kind": KINDS, "Q4": [55, 0, 22], "Q8": [0, 12.1, 0]},
    ],
)  # fmt: skip
def test_each_form_gives_the_same_lgds(ledger):
    assert lgds(ledger) == [0.6, 0.8]


def test_a_month_after_the_thirty_first_is_the_next_months_end():
    found = lgds({"id": ["A"], "months": [2], "amount": [50]})
    assert found == [1 - 0.5 * 1.1 ** (-59 / 365), 1]


def test_codes_are_asked_for_and_read():
    ledger = LEDGER | {"kind": ["REC", "K", "REC"]}
    with pytest.raises(DataError, match=r"codes={'kind': {'REC': 'recovery', 'K': MEANING}}"):
        workout(ledger)
    assert lgds(ledger, codes={"kind": {"REC": "recovery", "K": "cost"}}) == [0.6, 0.8]


def test_a_payment_may_be_the_banks(notes):
    unsigned = LEDGER | {"kind": ["Collection", "Payment", "Collection"]}
    with pytest.raises(DataError, match=r"'Collection' and 'Payment'.*signs disagree"):
        workout(unsigned | {"amount": SIGNED})
    assert notes(workout(unsigned))["kinds_in_doubt"].serious
    for ledger in (unsigned, unsigned | {"amount": SIGNED}):
        assert lgds(ledger, codes={"kind": {"Payment": "cost"}}) == [0.6, 0.8]


def test_many_small_reversals_do_not_turn_the_sign():
    ledger = {"id": "A", "date": DATES[0], "amount": [61, -1, -2, -3], "kind": "recovery"}
    assert lgds(ledger) == [0.5, 1]


def test_what_may_be_read_two_ways(notes):
    with pytest.raises(DataError, match=r"no column 'kind'.*'Art'"):
        workout({"id": IDS, "date": DATES, "amount": AMOUNTS, "Art": ["E", "K", "E"]})
    other = workout({"id": IDS, "date": DATES, "recovery": AMOUNTS, "Gebühr": 1})
    assert notes(other)["flows_unused"].serious
    unknown = workout({"id": IDS, "date": DATES, "recovery": [55, 0, "#N/A"], "cost": [0, 12.1, 1]})
    assert notes(unknown)["missing_amounts"].serious
    assert notes(workout({"id": IDS, "date": DATES, "amount": AMOUNTS}))["kinds_from_signs"].serious
    running = workout({"id": ["A", "B"], **{f"M{m}": [m, 2 * m] for m in range(1, 15)}})
    assert notes(running)["cumulative_flows"].serious


def test_the_flows_of_defaults_left_out_are_no_orphans():
    for options in ({"where": "default_date >= 2021"}, {"years": [2021]}):
        result = workout(LEDGER, **options)
        assert result.defaults["lgd"].tolist() == pytest.approx([0.8])
        assert not [note for note in result.notes if note.serious]
    assert workout(LEDGER, years="2022", year_end="June").periods.index.tolist() == [2022]
    assert lgds(LEDGER, where="kind != cost") == [0.5, 0.8]


def test_two_defaults_of_one_id_are_not_parted_by_a_condition():
    with pytest.raises(DataError, match="would be mixed"):
        workout(LEDGER, DEFAULTS.assign(id="A"), where="default_date < 2021")


def test_swapped_files_and_faults_in_both():
    with pytest.raises(DataError, match="swapped"):
        workout(DEFAULTS, pd.DataFrame(LEDGER))
    with pytest.raises(DataError, match="3 things are wrong"):
        workout(LEDGER | {"kind": "?x", "date": "soon"}, DEFAULTS.assign(ead=0))


def test_a_holiday_in_a_table_of_rates(notes):
    days = ["2020-12-28", "2020-12-30", "2020-12-31", "2021-12-30", "2021-12-31"]
    rates = pd.DataFrame({"observation_date": days, "rate": ["", "0.1", ".", "0.1", None]})
    assert lgds(LEDGER, rate=None, rate_table=rates) == [0.6, 0.8]
    assert "3 rows" in notes(workout(LEDGER, rate=None, rate_table=rates))["holidays"].message
    with pytest.raises(DataError, match="the rate is missing"):
        workout(LEDGER, rate=None, rate_table=rates.drop(index=3))
