"""The families by name."""

from lgdfit.model.families.base import Family
from lgdfit.model.families.beta import Beta
from lgdfit.model.families.empirical import Empirical
from lgdfit.model.families.logit_normal import LogitNormal
from lgdfit.model.families.lognormal import Lognormal
from lgdfit.model.families.normal import Normal
from lgdfit.model.families.two_point import TwoPoint

_ALL: tuple[type[Family], ...] = (Empirical, Beta, Lognormal, Normal, LogitNormal, TwoPoint)
FAMILIES = {family.name: family for family in _ALL}
