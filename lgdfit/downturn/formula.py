"""What turns a paper's formula into a public function: range checks and broadcasting."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any, ParamSpec, TypeAlias

import numpy as np

from lgdfit.arguments import Array, in_range, one_of
from lgdfit.errors import ParameterError

Values: TypeAlias = Any
"""A number or an array. Arrays broadcast, and a formula's body sees them flat and equally long."""

Formula = Callable[..., Values]
Arguments = ParamSpec("Arguments")

_OPEN_UNIT, _UNIT, _LOADING = (0, 1, "()"), (0, 1, "[]"), (-1, 1, "[]")
RANGES: dict[str, tuple[float, float, str]] = {
    "alpha": _OPEN_UNIT,
    "pd": _OPEN_UNIT,
    "rho": (0, 1, "[)"),
    "elgd": _UNIT,
    "q": _LOADING,
    "gamma": _UNIT,
    "v": _UNIT,
    "mu": (-np.inf, np.inf, "()"),
    "sigma": (0, np.inf, "()"),
    "p0": (0, 1, "[)"),
    "p1": (0, 1, "[)"),
    "floor": (-np.inf, 1, "[)"),
    "top": (1, np.inf, "[]"),
    "lgd_mean": (0, 1, "(]"),
    "lgd_sd": _UNIT,
    "pd_mean": _OPEN_UNIT,
    "pd_sd": _UNIT,
    "correlation": _LOADING,
    "levels": (0, np.inf, "[)"),
    "probabilities": _UNIT,
}
LISTS = ("levels", "probabilities")
SWITCHES = ("as_printed",)

# A quadrature holds a hundred numbers for each result, so long arrays go through in parts.
_AT_ONCE = 4096


def formula(
    impossible: str = "These parameters do not fit together.",
    **ranges: tuple[float, float, str],
) -> Callable[[Callable[Arguments, Array]], Callable[Arguments, Values]]:
    """Check a formula's arguments against `RANGES`, or against its own ``ranges``.

    The formula gives NaN where they are each in range but do not fit together, and
    ``impossible`` tells the user why.
    """

    def decorate(body: Callable[Arguments, Array]) -> Callable[Arguments, Values]:
        @functools.wraps(body)
        def public(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Values:
            values = _bind(body, args, kwargs)
            for name in values:
                if name not in SWITCHES:
                    low, high, ends = (RANGES | ranges)[name]
                    values[name] = in_range(name, values[name], low, high, ends=ends)
            result = unchecked(body, values)
            if not np.isfinite(result).all():
                raise ParameterError(f"{body.__name__}: {impossible}")
            return result if result.ndim else float(result)

        return public

    return decorate


def parameter_names(function: Formula) -> tuple[list[str], list[str]]:
    """A formula's required and optional parameters, ``alpha`` aside."""
    found = [p for p in inspect.signature(function).parameters.values() if p.name != "alpha"]
    required = [p.name for p in found if p.default is p.empty]
    return required, [p.name for p in found if p.name not in required]


def check_names(function: Formula, given: Collection[str]) -> None:
    """An error that lists the valid parameters, if one is unknown or missing."""
    required, optional = parameter_names(function)
    for name in given:
        one_of(f"{function.__name__} parameter", name, [*required, *optional, "alpha"])
    if missing := [name for name in required if name not in given]:
        raise ParameterError(
            f"{function.__name__} needs {', '.join(missing)}. It takes: {', '.join(required)}."
        )


def _bind(
    body: Formula, args: tuple[object, ...], kwargs: Mapping[str, object]
) -> dict[str, Values]:
    signature = inspect.signature(body)
    check_names(body, [*list(signature.parameters)[: len(args)], *kwargs])
    return dict(signature.bind(*args, **kwargs).arguments)


def unchecked(function: Formula, given: Mapping[str, Values]) -> Array:
    """A formula's values, with NaN where it is undefined, as some of a fit's draws may be."""
    body = inspect.unwrap(function)
    bound = inspect.signature(body).bind(**given)
    bound.apply_defaults()
    switches = {name: value for name, value in bound.arguments.items() if name in SWITCHES}
    shape, flat = _flatten({k: v for k, v in bound.arguments.items() if k not in SWITCHES})
    result = np.empty(int(np.prod(shape)))
    with np.errstate(all="ignore"):
        for start in range(0, len(result), _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            result[part] = body(**{name: x[part] for name, x in flat.items()}, **switches)
    return result.reshape(shape)


def _flatten(values: Mapping[str, Values]) -> tuple[tuple[int, ...], dict[str, Array]]:
    """The common shape, and each argument as (B,), or as (B, K) if it is a list."""
    arrays = {name: np.asarray(value, dtype=float) for name, value in values.items()}
    rows = {k: np.atleast_1d(x) if k in LISTS else x[..., None] for k, x in arrays.items()}
    try:
        shape = np.broadcast_shapes(*(x.shape[:-1] for x in rows.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {x.shape}" for name, x in arrays.items() if x.ndim)
        raise ParameterError(f"These shapes do not broadcast together: {shapes}.") from None
    size = int(np.prod(shape))
    flat = {
        name: np.broadcast_to(x, (*shape, x.shape[-1])).reshape(size, x.shape[-1])
        for name, x in rows.items()
    }
    return shape, {name: x if name in LISTS else x[:, 0] for name, x in flat.items()}
