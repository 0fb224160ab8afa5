"""Nonparametric regression with penalised splines, for the value of information.

The fit is a straight line in each predictor, plus a curve in each, plus interactions made of
their products. Every curve and interaction has its own penalty, estimated from the draws, so one
that the draws do not support shrinks to nothing.
"""

from collections.abc import Iterator
from itertools import combinations
from math import comb

import numpy as np
import scipy

from hta_utils.decision.checks import Floats
from hta_utils.model_warning import warn

KNOTS = 14
DRAWS_PER_PREDICTOR = 10
PAIR_COLUMNS = 160  # for all pairs together; halved for triples, and so on
BLOCK = 8_192  # rows of the design matrix held at a time


def smooth(predictors: Floats, outcomes: Floats) -> Floats:
    """Estimate the mean of each column of ``outcomes`` given ``predictors``, for every row.

    >>> x = np.linspace(-1, 1, 201)[:, None]
    >>> smooth(x, x**2)[[0, 50], 0].round(3).tolist()
    [1.0, 0.25]
    """
    draws, count = predictors.shape
    if draws < DRAWS_PER_PREDICTOR * count:
        raise ValueError(
            f"{draws} draws are too few for this regression: it needs at least "
            f"{DRAWS_PER_PREDICTOR * count}, and thousands to be accurate"
        )
    spread = outcomes.std(axis=0)
    varies = spread > 1e-9 * np.abs(outcomes).max(axis=0)
    fitted = np.tile(outcomes.mean(axis=0), (draws, 1))
    if not varies.any():
        return fitted
    y = (outcomes - fitted)[:, varies] / spread[varies]

    shapes = [_shapes(column) for column in predictors.T]
    interactions = list(_interactions(count))
    blocks = [slice(start, start + BLOCK) for start in range(0, draws, BLOCK)]

    def terms(rows: slice) -> list[Floats]:
        own = [shape[rows] for shape in shapes]
        lines = np.column_stack([np.ones(len(own[0])), *(shape[:, 0] for shape in own)])
        products = [_products([own[i][:, :width] for i in group]) for group, width in interactions]
        return [lines, *(shape[:, 1:] for shape in own), *products]

    widths = [term.shape[1] for term in terms(slice(1))]
    xx, xy = np.zeros((sum(widths), sum(widths))), np.zeros((sum(widths), y.shape[1]))
    for rows in blocks:
        x = np.hstack(terms(rows))
        xx += x.T @ x
        xy += x.T @ y[rows]
    coefficients = _penalised_fit(xx / draws, xy / draws, widths, draws) * spread[varies]
    for rows in blocks:
        fitted[rows, varies] += np.hstack(terms(rows)) @ coefficients
    return fitted


def _shapes(x: Floats) -> Floats:
    """A straight line in ``x``, then ever wigglier curves that are ever smaller in size."""
    x = (x - x.mean()) / x.std()
    knots = np.unique(np.quantile(x, np.linspace(0, 1, KNOTS)).round(9))
    knots = np.pad(knots, 3, mode="edge")
    splines = scipy.interpolate.BSpline.design_matrix(np.clip(x, knots[0], knots[-1]), knots, 3)
    # A bend is a change of slope between neighbouring coefficients. Measuring it against their
    # spacing treats the long tail of a skewed parameter like the rest of its range.
    gaps = np.diff(np.convolve(knots[1:-1], np.ones(3) / 3, mode="valid"))[:, None]
    slopes = np.diff(np.eye(splines.shape[1]), axis=0) / gaps
    bends = np.diff(slopes, axis=0) * np.sqrt(gaps[1:] * gaps[:-1])
    curves = splines @ np.linalg.pinv(bends)
    curves -= curves.mean(axis=0) + np.outer(x, x @ curves / len(x))
    sizes, directions = np.linalg.eigh(curves.T @ curves / len(x))
    largest_first = directions[:, sizes > 1e-10][:, ::-1]
    return np.column_stack([x, curves @ largest_first / np.sqrt(max(sizes[-1], 1e-10))])


def _interactions(count: int) -> Iterator[tuple[tuple[int, ...], int]]:
    """Each group of predictors that interacts, and how many shapes of each it multiplies."""
    if comb(count, 2) > PAIR_COLUMNS:
        warn(
            f"{count} parameters are too many to fit their interactions, so the value of "
            "information may be underestimated"
        )
    for order in range(2, min(count, 5) + 1):
        columns_each = PAIR_COLUMNS / 2 ** (order - 2) / comb(count, order)
        if columns_each < 1:
            return
        for group in combinations(range(count), order):
            yield group, int(columns_each ** (1 / order))


def _products(factors: list[Floats]) -> Floats:
    """Every product of one column from each factor."""
    result = factors[0]
    for factor in factors[1:]:
        result = (result[:, :, None] * factor[:, None, :]).reshape(len(result), -1)
    return result


def _penalised_fit(xx: Floats, xy: Floats, widths: list[int], draws: int) -> Floats:
    """Ridge regression of standardised outcomes, with a penalty for each term but the first.

    The penalties maximise the marginal likelihood, by Schall's iteration: each is its term's
    degrees of freedom over the size of its coefficients, relative to the noise.
    """
    term = np.repeat(np.arange(len(widths)), widths)
    least, most = 1e-9, 1e6  # the least keeps collinear predictors solvable
    penalties = np.full(len(widths), 1 / draws)
    penalties[0], before = least, np.inf
    for _ in range(100):
        inverse = np.linalg.inv(xx + np.diag(penalties[term]))
        coefficients = inverse @ xy
        freedom = np.bincount(term, 1 - penalties[term] * inverse.diagonal(), len(widths))
        if abs(freedom.sum() - before) < 0.02:
            break
        before = freedom.sum()
        unexplained = 1 - np.sum(coefficients * (2 * xy - xx @ coefficients), axis=0)
        noise = np.maximum(unexplained, 1e-12) / max(draws - before, 1)
        signal = np.bincount(term, np.mean(coefficients**2 / noise, axis=1), len(widths))
        penalties[1:] = np.clip(freedom / np.maximum(signal, 1e-30), least, most)[1:]
    return np.asarray(coefficients)
