"""The columns of a history's tables, and what banks call them."""

from dataclasses import replace

from lgdfit.tables.headers import Column, Kind
from lgdfit.tables.values.words import YES_NO


def column(
    name: str, kind: Kind, synonyms: str = "", fallbacks: str = "", rivals: str = ""
) -> Column:
    """A column whose other names are given as lists with commas."""

    def split(names: str) -> tuple[str, ...]:
        return tuple(filter(None, map(str.strip, names.split(","))))

    return Column(name, kind, split(synonyms), fallbacks=split(fallbacks), rivals=split(rivals))


def _counts_of(*things: str) -> str:
    forms = ("{}", "n {}", "no {}", "no of {}", "num {}", "nr {}", "number of {}", "total {}")
    counts = [f"{thing.removesuffix('s')} count" for thing in things]
    return ",".join([form.format(thing) for thing in things for form in forms] + counts)


def _means_of(*things: str) -> str:
    forms = ("mean {}", "{} mean", "average {}", "{} average", "avg {}", "{} avg")
    return ",".join(form.format(thing) for thing in things for form in forms)


STATUSES = {
    "open": "ongoing, in progress, in workout, incomplete, unresolved, active, pending, offen, "
    "laufend, ouvert, en cours, abierto, aperto",
    "closed": "resolved, complete, completed, written off, write off, charged off, charge off, "
    "chgoff, liquidated, settled, sold, repaid, abgeschlossen, geschlossen, abgewickelt, clos, "
    "clôturé, cerrado, chiuso",
    "cured": "cure, reperforming, re performing, genesen, gesundet",
}
_YEARS = "cohort year, yr, jahr, année, año, period, default period"
_OTHER_TIMES = (
    "date, cohort, fiscal year, financial year, fy, geschäftsjahr, exercice, ejercicio, periode, "
    "período, anno, jaar, datum"
)
_DEFAULT_YEARS = "default year, year of default"
QUARTER = column(
    "quarter", "label", "qtr, default quarter", "quartal, trimestre, kwartaal, fiscal quarter"
)
MONTH = column("month", "label", "default month", "monat, mois, mes, mese, maand")
SEGMENT = column(
    "segment",
    "label",
    "lgd segment, segment name",
    "portfolio, asset class, exposure class, pool, product, product type",
)
GRADE = column("grade", "label", "rating, rating grade, rating class, risk grade, pd grade")
LGD_POOL = column("lgd_pool", "label", "lgd grade, lgd class, lgd bucket")
# A portfolio's columns. Among the defaults they are read only as drivers, and then in the same way.
PD = column("pd", "probability", "probability of default, pd estimate, estimated pd")
ELGD = column("elgd", "share", "expected lgd, expected loss given default")
ID = column(
    "id",
    "id",
    "default id, facility id, loan id, case id, exposure id, deal id",
    "account id, contract id, facility, loan no, loan number, account no, account number, "
    "facility no, facility number, contract no, contract number, kreditnummer, kontonummer",
)
DEFAULT_DATE = column(
    "default_date",
    "date_or_period",
    "date of default, default dt, dt default, def date, date default, defaulted on, "
    "default start date, ausfalldatum, date de défaut",
)
EAD = column(
    "ead",
    "amount",
    "exposure at default, ead amount, balance at default, outstanding at default, default amount",
    "exposure, exposure amount, outstanding, balance, outstanding balance",
)
STATUS = replace(
    column("status", "label", "workout status, default status, recovery status, case status"),
    meanings=STATUSES,
)
CLOSE_DATE = column(
    "close_date",
    "date",
    "closed date, closure date, date closed, resolution date, workout end date, default end date",
    "closing date, closed on, workout end, workout closed, date resolved, "
    "abschlussdatum, abwicklungsende, date de clôture",
)
DEFAULT_FLAG = replace(
    column(
        "default_flag",
        "label",
        "default, defaulted, is default, default indicator, default ind",
        "in default, flag default, def flag, ausfall, ausgefallen, ausfallkennzeichen, défaut",
    ),
    meanings={
        "yes": f"{YES_NO['yes']}, -1, x, d, default, defaulted, in default, non performing",
        "no": f"{YES_NO['no']}, performing",
    },
)

# The bank's best estimate of a defaulted loan's loss, by its months in default.
ELBE = {0: "estimated_elbe"} | {12 * years: f"estimated_elbe_{years}y" for years in (1, 3, 5, 7)}
OWN_DOWNTURN = column(
    "estimated_downturn_lgd", "share", "downturn lgd estimate, est downturn lgd, estimated dlgd"
)

LOANS = (
    DEFAULT_DATE,
    column("year", "date_or_period", _YEARS, _OTHER_TIMES, _DEFAULT_YEARS),
    QUARTER,
    MONTH,
    column(
        "lgd",
        "share",
        "loss given default, verlustquote",
        "loss rate, loss severity, severity, loss %",
        rivals="realised lgd, realized lgd, lgd realised, lgd realized, observed lgd, "
        "lgd observed, actual lgd, lgd actual, workout lgd",
    ),
    column(
        "recovery_rate",
        "share",
        "rr, recovery %, recovered %, erlösquote",
        rivals="realised recovery rate, realized recovery rate",
    ),
    EAD,
    column(
        "loss",
        "amount",
        "loss amount, total loss, losses, verlust",
        rivals="economic loss, net loss, realised loss, realized loss",
    ),
    column(
        "recovery",
        "amount",
        "recoveries, recovery amount, recovered, amount recovered, recovered amount, "
        "total recovery, total recoveries",
        rivals="net recovery, net recoveries",
    ),
    column(
        "costs",
        "amount",
        "cost, total costs, total cost, workout costs, workout cost, recovery costs, expenses, "
        "collection costs, direct costs, kosten, coûts, frais, costes, gastos",
    ),
    ID,
    column(
        "obligor_id",
        "id",
        "borrower id, customer id, client id, counterparty id, debtor id, obligor no, customer no",
        "obligor, borrower, counterparty",
    ),
    SEGMENT,
    GRADE,
    LGD_POOL,
    STATUS,
    CLOSE_DATE,
    DEFAULT_FLAG,
    Column("in_cohort", "label", meanings=YES_NO),
    column(
        "estimated_lgd",
        "share",
        "lgd estimate, lgd estimated, est lgd, lgd est, predicted lgd, lgd predicted, model lgd, "
        "expected lgd",
    ),
    OWN_DOWNTURN,
    *(column(name, "share") for name in ELBE.values()),
)
# A portfolio's credit lines as they are today, and the defaults' a year before default. No reader
# takes them: see drivers/lines.py.
LINES = (
    column("limit", "amount", "credit limit, limit amount, facility limit", "commitment"),
    column("drawn", "amount", "drawn amount, amount drawn, drawn balance"),
)
_EARLIER = ("{} 12m before", "{} 1y before", "{} a year before", "{} before default")
EARLIER_LINES = tuple(
    replace(each, rivals=tuple(form.format(each.name) for form in _EARLIER)) for each in LINES
)
ESTIMATES = ("estimated_lgd", OWN_DOWNTURN.name, *ELBE.values())

COHORTS = (
    column(
        "year",
        "period",
        _YEARS,
        f"{_OTHER_TIMES}, cohort date, default date, observation date",
        _DEFAULT_YEARS,
    ),
    QUARTER,
    MONTH,
    column(
        "obligors",
        "count",
        _counts_of("obligors", "borrowers", "issuers", "performing obligors") + ", cohort size",
        _counts_of("firms", "companies", "customers", "accounts", "loans", "counterparties")
        + ", performing, population, n, kreditnehmer",
    ),
    column(
        "defaults",
        "count",
        _counts_of("defaults") + ", defaulted, defaulted obligors, new defaults, ausfälle",
        "defs, d, defaults 12m, 12m defaults",
    ),
    column(
        "default_rate",
        "default_rate",
        "observed default rate, annual default rate, default frequency, dr, odr, odf, "
        "defaults %, default %, ausfallrate, ausfallquote",
        "pd, annualised default rate, annualized default rate, default rate annualised, "
        "default rate annualized, 12m default rate, default rate 12m, 12 month default rate",
    ),
    GRADE,
    SEGMENT,
    column(
        "estimated_pd",
        "probability",
        "pd estimate, pd estimated, est pd, predicted pd, model pd, assigned pd, forecast pd",
    ),
    column(
        "mean_lgd",
        "share",
        _means_of("lgd", "loss given default"),
        "lgd, realised lgd, realized lgd, observed lgd, loss given default",
    ),
    column(
        "mean_recovery_rate",
        "share",
        _means_of("recovery rate", "recovery", "rr"),
        "recovery rate, rr, recovery %",
    ),
    column(
        "lgd_sd",
        "share",
        "sd lgd, lgd std, std lgd, lgd stdev, lgd std dev, lgd vol, lgd volatility, "
        "lgd standard deviation, recovery sd, recovery rate sd, recovery vol",
    ),
    column("n_lgd", "count", "lgd count, lgd n, number of lgds, lgd observations, n recoveries"),
)
