"""Newton's method for the commonest small problem: one series of default counts.

A period's probit default rate is normal with mean theta and standard deviation spread, and its
counts depend on the parameters through that alone. So the exact gradient and Hessian are
posterior moments of the factor (Louis, 1982), and a few steps replace the general search.
"""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.likelihood.problem import Problem
from lgdfit.model.factor import normal_nodes

_NODES, _STEPS = 21, 12


def suits(problem: Problem) -> bool:
    default, loss = problem.likelihood.default, problem.likelihood.loss
    alone = problem.free == ["rho"] and not loss.size
    return alone and default.size == 1 and default.located and not default.exact


def peak(problem: Problem, start: Array) -> tuple[Array, Array] | None:
    """The best point, and the covariance of its spread and theta.

    None where the peak is near an end or the surface does not curve down.
    """
    side, (nodes, weights) = problem.likelihood.default, normal_nodes(_NODES)
    spread, theta, origin = max(start[0], 0.05), start[3], np.zeros((1, 1))
    own = side.guess(origin)[..., None]
    precision = side.bend(origin, own)[1]
    sd = (precision + spread**-2) ** -0.5
    mean = theta + (own - theta) * precision * sd**2
    for _ in range(_STEPS):
        probit = mean + sd * nodes
        z = (probit - theta) / spread
        terms = side.value(origin, probit) + (nodes * nodes - z * z) / 2
        posterior = weights * np.exp(terms - terms.max(axis=2, keepdims=True))
        posterior /= posterior.sum(axis=2, keepdims=True)
        square = z * z
        m1, m2, m3, m4 = (
            (posterior * x).sum(axis=2)[0] for x in (z, square, square * z, square**2)
        )
        # By log(spread), and by theta in units of the spread.
        slope = np.array([(m2 - 1).sum(), m1.sum()])
        a, b, c = m2 @ (2 + m2) - m4.sum(), m1 @ (2 + m2) - m3.sum(), m1 @ m1 - slope[0]
        if not (c > 0 and a * c > b * b):
            return None
        covariance = np.array([[c, -b], [-b, a]]) / (a * c - b * b)
        move = covariance @ slope
        mean, sd = theta + spread * m1[:, None], spread * np.sqrt(m2 - m1 * m1)[:, None]
        mean, step = mean[None], move / max(1, 2 * abs(move[0]))
        spread, theta = spread * np.exp(step[0]), theta + spread * step[1]
        if not 0.03 < spread < 1:
            return None
        if move @ slope < 1e-7:
            return np.array([spread, 0, 0, theta]), covariance * spread**2
    return None
