"""The appendix on methods, their sources and their limits."""

from collections.abc import Iterator

from lgdfit.document.blocks import Block, Bullets, Heading, Text
from lgdfit.validation.study import Study

_METHODS = (
    "The figure to submit follows EBA/GL/2019/03. Each year shifts the ranks of all the LGDs of a "
    "segment alike, and the worst year of the downturn and its lag sets the shift that every pool "
    "gets. A downturn outside the data takes a haircut or an extrapolation, and else the fallback. "
    "Margin C is the upper half of an interval for the long-run LGD and the peak together. The "
    "rules prescribe neither the shift nor that formula.",
    "The challengers rest on a model. Each year has a default factor Z and an LGD factor V, "
    "both standard normal, with correlation "
    "`omega`. The default rate follows Vasicek's formula in Z, with long-run mean `pd` and asset "
    "correlation `rho`. A loan's LGD is drawn from one distribution, its family, at a rank that "
    "loads on V with weight `q`. The `empirical` family is a step function, and assumes no shape.",
    "Its downturn LGD is the loss rate at the stated confidence, divided by the default rate at "
    "that confidence. Times the stress default rate at the fitted `rho`, it gives the model's "
    "stress loss. The other stress methods take their parameters from the same fit, except "
    "`witzany_lognormal`, which takes the yearly moments.",
    "The `recommended` figure is the posterior mean of that downturn LGD, when both factors follow "
    "an AR(1) with one `persistence`. The prior of `rho`, `q`, `omega` and `persistence` is "
    "weak, and a judgement: published estimates are too few to fit one. The prior of the PD and of "
    "the distribution of LGD is flat.",
    "The long-run LGD is the mean over defaults. Negative realised LGDs are floored at zero, and "
    "none is capped. Where a finding picks the least p-value among factors, segments or grades, "
    "it multiplies that by their number before rating it.",
)
_DRIVERS = (
    "A loan's drivers move its rank, as in an ordered probit, and `q` is the loading given them. "
    "A year's LGD is the mean over a mix of loans. The parametric families describe today's mix as "
    "one population, with the loading `q_mix`. The mix is taken as known, and as the same in a "
    "downturn."
)
_BREAK = (
    "Before the break, the default threshold and the LGD score each have another level. The "
    "model's figures are at the later level, which rests on the later years alone."
)
_LIMITS = (
    "The sample size is the number of years, not of loans. A stress far beyond the worst year seen "
    "rests on the normal distribution of the factors, which no history of this length can confirm.",
    "Intervals take the model as right, and the years as independent unless a persistence is "
    "estimated, as it is for the recommended figure. They do not cover a change in the book, in "
    "collateral, in workout policy or in the definition of default.",
    "LGDs are used as given and belong to their year of default. The report does not check "
    "discounting, costs, cures or the completion of open workouts.",
    "The model counts defaults alike, whatever their exposure, and its stress is that of a very "
    "large book.",
    "The rules are the editions listed below. The report does not fill the ECB's templates, and "
    "does not replace a validator's judgement.",
)
_SOURCES = (
    "Frye, Collateral damage (2000) and Loss given default and economic capital (2004): "
    "frye_collateral, frye_beta, the bias of ELGD, and good against bad years.",
    "Frye, Depressing recoveries (2000) and Loss given default as a function of the default rate "
    "(2013): frye_normal, the two-step estimator, and frye_jacobs.",
    "Kupiec, Basel II: a case for recalibration (2006): the step function.",
    "Witzany, Basle II capital requirement sensitivity to the definition of default (2008): the "
    "three witzany methods.",
    "Stroomer, Predicting downturn LGD (2009): the methods of Pykhtin, Tasche and Schmit.",
    "EBA/GL/2017/16 and EBA/GL/2019/03: long-run LGD, margins of conservatism, the hierarchy, the "
    "reference value and the fallback.",
    "Regulation 2021/930 and the ECB guide to internal models: downturn periods, pools and "
    "the use of the reference value.",
    "ECB, Instructions for reporting the validation results of internal models (February 2019): "
    "the t-tests, generalised AUC and Jeffreys test.",
    "Basel Framework (2023), CRE31 and CRE36, and Regulation 575/2013 (2013 text), Article 181: "
    "capital and the minimum length of a history. us_mapping is a US proposal of 2006, shown as a "
    "benchmark only.",
)


def blocks(study: Study) -> Iterator[Block]:
    more = [_DRIVERS] * study.has_drivers + [_BREAK] * (study.settings.fit.break_year is not None)
    yield from (Text(paragraph, marked=True) for paragraph in (*_METHODS, *more))
    yield from (Heading("Limits"), Bullets(_LIMITS), Heading("Sources"), Bullets(_SOURCES))
