"""ArviZ's record of a fit: an ``InferenceData`` in ArviZ 0.x, and a ``DataTree`` from 1.0."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np

from lgdfit.arguments import Array
from lgdfit.bayes.libraries import quiet
from lgdfit.errors import ParameterError
from lgdfit.estimate.storage import stored
from lgdfit.files import PathLike, to_json, whole_file
from lgdfit.version import __version__

if TYPE_CHECKING:
    from xarray import Dataset

    from lgdfit.estimate.fit import Fit
    from lgdfit.likelihood.settings import Settings

_STACKED = {"pd": ("grade_pd", "grade"), "edge": ("edge", "cut"), "coef": ("coef", "term")}


def group(
    values: Mapping[str, Array], last: str = "which", labels: Sequence | None = None
) -> Dataset:
    """A dataset of arrays (chains, draws), or with one more axis, which is named ``last``."""
    import xarray

    axes = ("chain", "draw", last)
    data = xarray.Dataset({name: (axes[: x.ndim], x) for name, x in values.items()})
    data = data.assign_coords({axis: np.arange(data.sizes[axis]) for axis in axes[:2]})
    return data if labels is None else data.assign_coords({last: np.array(list(labels))})


def of_values(values: Mapping[str, Array], chains: int) -> Dataset:
    """Named draws as a dataset, with PDs, edges and coefficients along axes of their own."""
    known = {n: x.reshape(chains, -1) for n, x in values.items() if not np.isnan(x).all()}
    data = group({name: x for name, x in known.items() if "[" not in name})
    for prefix, (name, axis) in _STACKED.items():
        own = {n[len(prefix) + 1 : -1]: x for n, x in known.items() if n.startswith(prefix + "[")}
        if own:
            labels = list(map(int, own) if axis == "cut" else own)
            data = data.merge(group({name: np.stack(list(own.values()), axis=2)}, axis, labels))
    return data


def by_period(values: Mapping[str, Array], periods: Sequence) -> Dataset:
    import xarray

    data = {name: ("period", x) for name, x in values.items()}
    return xarray.Dataset(data, coords={"period": np.array(list(periods))})


def inference_data(groups: Mapping[str, Dataset | None], settings: Settings) -> Any:
    import arviz
    import xarray

    given = {name: data for name, data in groups.items() if data is not None and len(data)}
    given["posterior"].attrs |= {
        "inference_library": "nutpie",
        "inference_library_version": version("nutpie"),
        "lgdfit_version": __version__,
        "lgdfit_settings": to_json(stored(settings), indent=None),
    }
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(warn_on_custom_groups=False, **given)
    return xarray.DataTree.from_dict(given)


def save_idata(fit: Fit, path: PathLike) -> None:
    """Write ``fit.idata`` as NetCDF, whole or not at all. ``arviz.from_netcdf`` reads it.

    Example:
        >>> _, cohorts = lgdfit.simulate(years=10)
        >>> fit = lgdfit.fit(lgdfit.read_history(cohorts), estimator="bayes", chains=2, jobs=1)
        >>> lgdfit.bayes.save_idata(fit, "draws.nc")
    """
    if getattr(fit, "idata", None) is None:
        raise ParameterError(
            "Only a Bayesian fit has idata, and only until it is saved and loaded. "
            "Fit with the estimator bayes."
        )
    with whole_file(path, [source.path for source in fit.sources]) as scratch, quiet():
        fit.idata.to_netcdf(str(scratch), engine="h5netcdf")
