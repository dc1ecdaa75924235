"""From a history to its checked plan, with the loans' drivers reduced to an expansion."""

from __future__ import annotations

import hashlib
from dataclasses import replace

import numpy as np

from lgdfit.arguments import Array
from lgdfit.drivers.columns import loan_columns
from lgdfit.drivers.design import Design
from lgdfit.drivers.learning import learn_design
from lgdfit.errors import DataError, Note
from lgdfit.history.history import History
from lgdfit.likelihood.loans.evidence import follows_the_cycle, gather
from lgdfit.likelihood.loans.expanding import expand
from lgdfit.likelihood.loans.probit import Probit
from lgdfit.likelihood.loans.record import Drivers
from lgdfit.likelihood.loans.today import mixes
from lgdfit.likelihood.observations import observe
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import COEFFICIENT_SD, Settings
from lgdfit.likelihood.sides.expansion import Loans
from lgdfit.wording import listed, option

_SEPARATED = 6
_MOST_ROUNDS, _NEAR = 12, 0.1


def plan_of(history: History, settings: Settings) -> tuple[Plan, list[Note]]:
    """The plan, whose settings no longer hold the portfolio, and what the reader must know."""
    data, applied, notes = observe(history, settings)
    plan = Plan(data, replace(applied, portfolio=None))
    plan.check()
    notes += _on_the_break(plan, history)
    if settings.drivers:
        return _with_drivers(plan, history, settings, notes)
    if settings.portfolio is not None:
        message = (
            "Without drivers every loan is alike, so the portfolio does not change these figures. "
            f"Name the columns that set a loan's LGD with {option('drivers')}."
        )
        notes.append(Note("portfolio_unused", message))
    return plan, notes


def _on_the_break(plan: Plan, history: History) -> list[Note]:
    year, labels = plan.settings.break_year, history.periods.index
    if year is None:
        return []
    if plan.before.all() or (history.segment_name is None and not plan.before.any()):
        raise DataError(
            f"A break in {year} needs periods before it and from it on, and the history runs from "
            f"{labels[0]} to {labels[-1]}. Give the first year of the new level."
        )
    notes = []
    for what, side in zip(("default rates", "LGDs"), plan.sides, strict=True):
        if not side.observed.any():
            continue
        years = np.unique(
            plan.data.time[side.observed & ~plan.before] // plan.data.periods_per_year
        )
        if not len(years):
            raise DataError(
                f"There are no {what} from {year} on, so their level after the break is unknown. "
                "Give an earlier year, or fit without the break."
            )
        if not (side.observed & plan.before).any():
            notes.append(Note("break_one_sided", f"There are no {what} before {year} to shift."))
        elif len(years) < 3:
            message = (
                f"The level of the {what} after the break rests on {listed(years)} alone, which "
                "may have been good or bad years. Go by the intervals."
            )
            notes.append(Note("break_late", message, serious=True))
    rates = plan.data.defaults
    for when, own in (("before", plan.before), ("from", ~plan.before)):
        if rates and plan.shifted[0] and not (rates.shares[own] > 0).any():
            raise DataError(
                f"Nobody defaulted {when} {year}, so the break's size cannot be estimated. Give "
                "another year, or fit without the break."
            )
    return notes


def _with_drivers(
    plan: Plan, history: History, settings: Settings, notes: list[Note]
) -> tuple[Plan, list[Note]]:
    losses = plan.data.losses
    if losses is None or history.loans is None:
        raise DataError("Drivers need the LGDs of single loans. Give the table of defaults.")
    if not len(losses.cuts):
        raise DataError("All LGDs fall in one step, so drivers have nothing to explain.")
    lgd, periods = history.loans["lgd"].to_numpy(), len(plan.data.time)
    known, steps = np.flatnonzero(~np.isnan(lgd)), len(losses.cuts) + 1
    period = history.loans["period"].cat.codes.to_numpy()[known].astype(np.intp)
    cells = period * steps + np.minimum(losses.cuts, np.nextafter(1, 0)).searchsorted(lgd[known])
    order = np.argsort(cells.astype(np.min_scalar_type(periods * steps)), kind="stable")
    rows, period, lgd = known[order], period[order], lgd[known[order]]
    loans, before = loan_columns(history).take(rows), plan.before[period]
    design, values, matrix, more = learn_design(history, loans, lgd, settings.drivers, before)
    notes += more
    if not design.names:
        return replace(plan, settings=replace(plan.settings, drivers=())), notes
    probit = Probit(matrix, cells[order], periods, steps)
    plan = _settled(plan, design, probit, notes)
    assert plan.data.drivers is not None
    found, today, more = mixes(plan, history, rows, values, settings.portfolio)
    sums = np.append(matrix @ lgd, [design.centre, matrix @ period])
    digest = hashlib.sha256(repr([*design.names, *(f"{x:.6g}" for x in sums)]).encode()).hexdigest()
    evidence = gather(plan, probit, values, lgd, history.periods.index)
    drivers = replace(plan.data.drivers, mixes=found, today=today, evidence=evidence, digest=digest)
    return plan.described_by(drivers), [*notes, *more, *follows_the_cycle(plan, probit, values)]


def _settled(plan: Plan, design: Design, probit: Probit, notes: list[Note]) -> Plan:
    """Expand round Newton's peak, and again round each maximum, until that stays where it is."""
    precisions: Array = np.zeros(len(design.names))
    peak = probit.peak(precisions)
    if (separated := ~(peak.inflation < _SEPARATED)).any():
        precisions = separated / COEFFICIENT_SD**2
        peak = probit.peak(precisions)
        message = (
            f"Separating drivers: {listed(np.array(design.names)[separated])}. The defaults on one "
            "side have only the least or only the largest LGD, so no finite coefficient fits best. "
            f"A normal prior with a deviation of {COEFFICIENT_SD:g} holds each, and its interval "
            "is rough. Join the level with another, or leave the driver out."
        )
        notes.append(Note("drivers_separate", message, serious=True))
    point, effects, _ = peak
    for _ in range(_MOST_ROUNDS):
        expansion = expand(probit, point, effects, precisions)
        plan = Plan(replace(plan.data, drivers=Drivers(design, expansion)), plan.settings)
        point, natural = plan.loss_theta(plan.optimum.natural)[0], plan.optimum.natural
        side, change = plan.sides[1], point - expansion.point
        assert isinstance(side, Loans)
        effects = natural[0, 1] * plan.likelihood.factors(natural)[2, 0]
        effects = effects + plan.break_shifts(plan.best_parameters)[1, 0]
        within = (
            np.abs(effects + expansion.moves @ change - expansion.centres) < expansion.radii / 2
        )
        if not plan.optimum.converged or (
            change @ side.information @ change < _NEAR and within[side.observed].all()
        ):
            return plan
    raise DataError("The drivers' coefficients did not settle. Use fewer drivers, or group levels.")
