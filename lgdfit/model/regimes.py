"""The numbers that differ between editions of the Basel rules."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from lgdfit.arguments import one_of


@dataclass(frozen=True, kw_only=True)
class Collateral:
    """How a regime treats one type of collateral.

    Attributes:
        supervisory_lgd: The foundation LGD of the secured part of an exposure.
        lgd_floor: The floor on a bank's own LGD for that part.
        recognised: The exposure that one unit of collateral secures.
        least_cover: Collateral worth less than this share of the exposure is ignored.
        senior_only: Whether the supervisory LGD is for senior claims alone.
    """

    supervisory_lgd: float
    lgd_floor: float = 0.0
    recognised: float = 1.0
    least_cover: float = 0.0
    senior_only: bool = False


@dataclass(frozen=True, kw_only=True)
class Regime:
    """An edition of the rules. For a national variant, change one with `dataclasses.replace`.

    Attributes:
        name: The edition, as results quote it.
        scaling: The factor on all IRB risk weights.
        pd_floor: The least PD of every class but sovereigns.
        revolver_pd_floor: The least PD of a ``qrre`` exposure that is not a transactor.
        lgd_floors: By asset class, the floor on a bank's own LGD for an unsecured exposure.
        senior_lgd: The supervisory LGD of a senior unsecured claim on a corporate.
        financial_senior_lgd: The same for sovereigns, banks and other financial institutions.
        subordinated_lgd: The supervisory LGD of a subordinated claim.
        collateral: The treatment of each ``collateral_type``.
        foundation_only: The classes for which the regime allows no own LGD.
        largest_own_lgd_sales: The sales, in millions, above which a firm has none either.
        public_senior_lgd: The supervisory LGD of a ``public_body``, if it has its own.
        specialised_floor_factor: The factor on the floors of ``specialised_lending``.
        guarantee_lifts_floor: Whether the part under a ``sovereign_guarantee`` has no floor.
    """

    name: str
    scaling: float
    pd_floor: float
    revolver_pd_floor: float
    lgd_floors: Mapping[str, float]
    senior_lgd: float
    financial_senior_lgd: float
    subordinated_lgd: float
    collateral: Mapping[str, Collateral]
    foundation_only: tuple[str, ...] = ()
    largest_own_lgd_sales: float | None = None
    public_senior_lgd: float | None = None
    specialised_floor_factor: float = 1.0
    guarantee_lifts_floor: bool = False


def _basel2_collateral(lgd: float, full_cover: float, least_cover: float) -> Collateral:
    return Collateral(
        supervisory_lgd=lgd, recognised=1 / full_cover, least_cover=least_cover, senior_only=True
    )


REGIMES = {
    # Paragraphs 44, 266, 285, 287 and 288; collateral as in Regulation 575/2013, Article 230.
    "basel2": Regime(
        name="Basel II (June 2006)",
        scaling=1.06,
        pd_floor=0.0003,
        revolver_pd_floor=0.0003,
        lgd_floors={"mortgage": 0.10},
        senior_lgd=0.45,
        financial_senior_lgd=0.45,
        subordinated_lgd=0.75,
        collateral={
            "financial": Collateral(supervisory_lgd=0.0),
            "receivables": _basel2_collateral(0.35, 1.25, 0.0),
            "real_estate": _basel2_collateral(0.35, 1.40, 0.30),
            "other_physical": _basel2_collateral(0.40, 1.40, 0.30),
        },
    ),
    # CRE32.4 to 32.17, 32.58 and 32.59.
    "basel3": Regime(
        name="Basel III (Basel Framework, 2023)",
        scaling=1.0,
        pd_floor=0.0005,
        revolver_pd_floor=0.0010,
        lgd_floors={
            "corporate": 0.25,
            "bank": 0.25,
            "hvcre": 0.25,
            "mortgage": 0.05,
            "qrre": 0.50,
            "other_retail": 0.30,
        },
        senior_lgd=0.40,
        financial_senior_lgd=0.45,
        subordinated_lgd=0.75,
        collateral={
            "financial": Collateral(supervisory_lgd=0.0),
            "receivables": Collateral(supervisory_lgd=0.20, lgd_floor=0.10, recognised=0.6),
            "real_estate": Collateral(supervisory_lgd=0.20, lgd_floor=0.10, recognised=0.6),
            "other_physical": Collateral(supervisory_lgd=0.25, lgd_floor=0.15, recognised=0.6),
        },
        foundation_only=("bank",),
    ),
}
# Regulation 575/2013 as from 2025, Articles 151(8), 159a, 161 and 164.
REGIMES["crr3"] = replace(
    REGIMES["basel3"],
    name="CRR3 (Regulation 575/2013, from 2025)",
    largest_own_lgd_sales=500,
    public_senior_lgd=0.45,
    guarantee_lifts_floor=True,
)
# Article 495b phases in the floors of specialised lending.
REGIMES |= {
    f"crr3-{year}": replace(REGIMES["crr3"], name=f"CRR3 ({when})", specialised_floor_factor=factor)
    for year, when, factor in ((2027, "2025 to 2027", 0.5), (2028, "in 2028", 0.8))
}


def find_regime(regime: str | Regime) -> Regime:
    """The regime of that name, or the one given."""
    if isinstance(regime, Regime):
        return regime
    one_of("regime", regime, REGIMES)
    return REGIMES[regime]
