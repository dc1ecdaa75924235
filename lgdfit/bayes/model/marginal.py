"""The likelihood of a book whose periods are independent: the very one that `mle` maximises."""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.bayes.model.book import Book
from lgdfit.bayes.model.scores import with_slopes
from lgdfit.likelihood.integral import Likelihood

_NODES, _MANY_NODES, _CLOSE = (7, 9, 13, 21), 41, 2e-3


class Marginal:
    """The log likelihood as a function of the scores, with the factors integrated out."""

    def __init__(self, book: Book) -> None:
        self.book, self.labels = book, book.survey.labels
        self._likelihood, self._nodes = Likelihood(*book.sides), _MANY_NODES

    def tune(self, scores: Array) -> None:
        """Take the fewest quadrature nodes that are accurate at these typical points (B, n)."""
        natural = self._natural(scores)
        exact = self._likelihood.value(natural, _MANY_NODES)
        natural, exact = natural[np.isfinite(exact)], exact[np.isfinite(exact)]
        errors = (np.abs(self._likelihood.value(natural, n) - exact).mean() for n in _NODES)
        self._nodes = next((n for n, e in zip(_NODES, errors, strict=True) if e < _CLOSE), 31)

    def _natural(self, scores: Array) -> Array:
        return self.book.natural(self.book.state(scores))

    def __call__(self, scores: Array) -> tuple[float, Array]:
        natural, slopes = with_slopes(self._natural, scores)
        value, gradient = self._likelihood.with_gradient(natural[None], self._nodes)
        return value[0], slopes @ gradient[0]

    def by_period(self, scores: Array) -> Array:
        return self._likelihood.by_period(self._natural(scores), self._nodes)
