"""The columns of a loan book, and what banks call them."""

from dataclasses import replace

from lgdfit.history.vocabulary import (
    DEFAULT_DATE,
    DEFAULT_FLAG,
    EAD,
    GRADE,
    ID,
    MONTH,
    QUARTER,
    SEGMENT,
    column,
)
from lgdfit.workout.defaults import loan_column

STATUSES = {
    "performing": "performing, current, active, open, live, outstanding, normal, standard, "
    "up to date, good standing, in grace period, watch, watchlist, watch list, special mention, "
    "cured, cure, reperforming, re performing, stage 1, stage 2, not in default, not defaulted, "
    "non default, non defaulted, no default, aktiv, lebend, laufend, sain, vigente",
    "default": "default, defaulted, in default, non performing, nonperforming, npl, npe, stage 3, "
    "non accrual, nonaccrual, doubtful, workout, in workout, unlikely to pay, utp, foreclosure, "
    "bankrupt, bankruptcy, ausfall, ausgefallen, notleidend, défaut, en défaut, douteux",
    "closed": "closed, repaid, prepaid, paid, paid off, paidoff, paid in full, fully paid, pif, "
    "p i f, matured, redeemed, getilgt, zurückgezahlt, remboursé",
    "written_off": "written off, write off, writeoff, charged off, charge off, chargeoff, "
    "chargedoff, chgoff, abgeschrieben",
}
_STATUS_HEADERS = (
    "loan status, account status, performance status, default status, mis status, outcome, "
    "how ended, how it ended, end reason, end status, exit type, exit reason, termination reason"
)

DATE = column(
    "date",
    "date_or_period",
    "snapshot date, snapshot, snapshot month, reporting date, report date, reference date, "
    "ref date, as of date, as of, as at date, observation date, obs date, balance date, "
    "position date, month end, month end date, period end, reporting month, reporting period, "
    "monthly reporting period, stichtag, date d'arrêté",
    "period, year month, yyyymm, datum, fecha",
)
START_DATE = column(
    "start_date",
    "date_or_period",
    "origination date, orig date, date of origination, originated, issue date, issue d, "
    "open date, opening date, opened, start, disbursement date, funding date, inception date",
    "approval date, contract date, start year, origination year, start month, beginn",
)
BALANCE = column(
    "balance",
    "amount",
    "outstanding, outstanding balance, outstanding amount, current balance, closing balance, "
    "ending balance, gross balance, principal balance, outstanding principal, upb, "
    "current actual upb, gross carrying amount, saldo, restschuld, encours",
)
_SHARED = (
    replace(ID, required=True),
    loan_column("obligor_id"),
    SEGMENT,
    GRADE,
    DEFAULT_FLAG,
    replace(column("status", "label", _STATUS_HEADERS), meanings=STATUSES),
)
TIMES = (DATE, column("year", "date_or_period", "jahr, année, año"), QUARTER, MONTH)

SNAPSHOTS = (
    *_SHARED,
    *TIMES,
    replace(BALANCE, fallbacks=("exposure", "exposure amount", "ead")),
    column(
        "days_past_due",
        "number",
        "dpd, days in arrears, arrears days, days overdue, overdue days, days delinquent, "
        "past due days, days late, verzugstage",
    ),
    column(
        "write_off",
        "amount",
        "write offs, written off, write off amount, written off amount, amount written off, "
        "charge off, charge offs, charge off amount, charged off amount, abschreibung",
    ),
    column(
        "cumulative_write_off",
        "amount",
        "cumulative write offs, cum write off, cum write offs, write off cumulative, "
        "write off cum, accumulated write off, accumulated write offs, write off to date, "
        "write offs to date, written off to date, cumulative charge off, cumulative charge offs",
    ),
)

OUTCOMES = ("loss", "lgd", "recovery_rate", "recovery")
_WRITTEN_OFF = next(known for known in SNAPSHOTS if known.name == "write_off")
LOANS = (
    *_SHARED,
    DATE,
    replace(START_DATE, required=True),
    column(
        "end_date",
        "date_or_period",
        "close date, closed date, closure date, date closed, closing date, end, exit date, "
        "termination date, payoff date, paid off date, paid in full date, repayment date",
        "end year, end month, ende",
    ),
    replace(DEFAULT_DATE, fallbacks=("charge off date", "chg off date", "write off date")),
    replace(EAD, fallbacks=("exposure", "exposure amount")),
    BALANCE,
    column(
        "original_amount",
        "amount",
        "loan amount, loan amnt, approved amount, funded amount, disbursed amount, "
        "original balance, original principal, gross approval",
        "amount, principal",
    ),
    loan_column("loss", fallbacks=(_WRITTEN_OFF.name, *_WRITTEN_OFF.synonyms)),
    *map(loan_column, OUTCOMES[1:]),
)
