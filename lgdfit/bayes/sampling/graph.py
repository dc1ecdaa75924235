"""The PyMC model. Its likelihood is one Op that calls NumPy, so nothing needs compiling.

Import this module inside `libraries.quiet`.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from lgdfit.arguments import Array
from lgdfit.bayes.model.book import Book
from lgdfit.bayes.model.latent import Latent
from lgdfit.bayes.model.marginal import Marginal
from lgdfit.bayes.model.scores import with_slopes
from lgdfit.bayes.sampling.geometry import LogDensity


class NumPyOp(Op):
    """A function of a vector that returns its value and the derivative, whose rows are inputs."""

    def __init__(self, function: Callable[[Array], tuple[Any, Array]], ndim: int) -> None:
        self.function, self.ndim = function, ndim

    def make_node(self, x: Any) -> Apply:  # type: ignore[override]
        outputs = [pt.tensor(dtype="float64", shape=(None,) * (self.ndim + k)) for k in (0, 1)]
        return Apply(self, [pt.as_tensor_variable(x)], outputs)

    def perform(self, node: Any, inputs: Sequence[Any], output_storage: Any) -> None:
        with np.errstate(all="ignore"):
            results = self.function(np.asarray(inputs[0], float))
        for cell, result in zip(output_storage, results, strict=True):
            cell[0] = np.asarray(result, float)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        weighted = outputs[1] * cotangents[0]
        return [weighted.sum(axis=1) if self.ndim else weighted]

    def L_op(self, inputs: Any, outputs: Any, output_grads: Any) -> list[Any]:
        """`pullback`, by its name before PyTensor 3."""
        return self.pullback(inputs, outputs, output_grads)


class _Named:
    """The parameters in the users' terms, as a function of the scores."""

    def __init__(self, book: Book) -> None:
        self._book, self._size = book, len(book.survey.labels)
        found = self._values(np.zeros((1, self._size)))
        self.names = [name for name, values in found.items() if not np.isnan(values[0])]

    def _values(self, scores: Array) -> dict[str, Array]:
        book = self._book
        found: dict[str, Array] = {}
        for plan, tag, one in zip(book.plans, book.tags, book.parameters(scores), strict=True):
            own = {"pd": one.grade_pd @ plan.data.mix}
            own |= dict(zip(plan.pd_names, one.grade_pd.T, strict=True))
            own |= {"rho": one.rho, "q": one.q}
            own |= one.family or dict(zip(plan.edge_names, one.edges.T, strict=True))
            found |= {name + tag: values for name, values in own.items()}
            found |= {"omega": one.omega, **one.extra}
        return found

    def _columns(self, scores: Array) -> Array:
        found = self._values(scores)
        return np.column_stack([found[name] for name in self.names])

    def __call__(self, scores: Array) -> tuple[Array, Array]:
        values, slopes = with_slopes(self._columns, scores[: self._size])
        return values, np.pad(slopes, [(0, len(scores) - self._size), (0, 0)])


def build_model(likelihood: Marginal | Latent, *, named: bool = True) -> pm.Model:
    """``score`` is standard normal; with ``named``, each parameter is a Deterministic of it."""
    with pm.Model(coords={"unknown": likelihood.labels}, model=None) as model:
        score = pm.Normal("score", 0, 1, shape=len(likelihood.labels), dims="unknown")
        pm.Potential("likelihood", NumPyOp(likelihood, 0).make_node(score).outputs[0])
        if named:
            parameters = _Named(likelihood.book)
            values: Any = NumPyOp(parameters, 1).make_node(score).outputs[0]
            for position, name in enumerate(parameters.names):
                # PyMC gives a meaning of its own to these two, which a label may hold.
                pm.Deterministic(name.replace("/", "|").replace("::", ":"), values[position])
    return model


def log_density(likelihood: Marginal | Latent) -> LogDensity:
    """The model's log density and gradient, run by PyTensor's Python backend."""
    with pytensor.config.change_flags(cxx="", floatX="float64"):
        model = build_model(likelihood, named=False)
        (score,), value = model.value_vars, model.logp()
        mode = Mode("py", "fast_run").excluding("fusion", "inplace", "BlasOpt")
        outputs: list[Any] = [value, pytensor.grad(value, score)]
        function = pytensor.function([score], outputs, mode=mode)
    function.trust_input = True
    return function
