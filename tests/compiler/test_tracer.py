"""Random expressions give in a kernel what they give in NumPy, and what kernels cannot do raises."""

import operator
import random

import numpy as np
import pytest
from kernel_tools import on_each_back_end, traced

from rpvolume.compiler.kinds import Unsupported

NUMBERS = (0, 1, -1, 2, -2, 0.5, 3.25)
UNARY = (
    *(operator.neg, abs, np.floor, lambda x: np.sqrt(abs(x)), lambda x: np.exp(-abs(x)), lambda x: np.log(1 + x * x)),
    *(lambda x: x**2, lambda x: x**3, lambda x: x**0, lambda x: (1 + abs(x)) ** -3, lambda x: (1 + abs(x)) ** 0.7),
)
BINARY = (operator.add, operator.sub, operator.mul, lambda x, y: x / (1 + abs(y)))
COMPARISONS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
JOINS = (operator.and_, operator.or_, np.logical_xor, lambda first, _: np.logical_not(first))


def condition(pick, x):
    """Only of exact values, since rounding could turn a comparison of others."""
    first, second = (pick(COMPARISONS)(*pick([(x, number), (number, x), (x * x, x)])) for number in (0, pick(NUMBERS)))
    return pick(JOINS)(first, second)


def expression(pick, x, parameter, depth):
    def smaller():
        return expression(pick, x, parameter, depth - 1)

    if not depth:
        return pick(UNARY)(pick([x, x, x - pick(NUMBERS), x * parameter]))
    form = pick(["unary", "binary", "binary", "number", "where"])
    if form == "where":
        return np.where(condition(pick, x), smaller(), pick([smaller(), pick(NUMBERS)]))
    if form == "number":
        return pick(BINARY)(*pick([(pick(NUMBERS), smaller()), (smaller(), pick([*NUMBERS, parameter]))]))
    return (
        pick([each for each in UNARY if each is not np.floor])(smaller())
        if form == "unary"
        else pick(BINARY)(smaller(), smaller())
    )


def expressions(seed, x, parameter):
    pick = random.Random(seed).choice
    return [expression(pick, x, parameter, 3) + x for _ in range(40)]


@pytest.mark.parametrize("seed", range(3))
def test_random_expressions(seed, gpu):
    x = np.append(np.arange(-12, 13) / 4, -0.0)
    wanted = expressions(seed, x, -0.75)
    for found in on_each_back_end(lambda graph, x: expressions(seed, x, graph.parameter(-0.75)), x, gpu):
        np.testing.assert_allclose(found, wanted, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    "formula",
    [
        *(lambda x: np.maximum(x, 0), np.log10, np.tanh, np.isnan, np.sum, np.add.reduce, lambda x: np.clip(x, 0, 1)),
        *(
            lambda x: (-2) ** x,
            lambda x: (x > 0) * x,
            lambda x: (x > 0) + (x < 1),
            lambda x: x & 1,
            lambda x: max(x, 0),
        ),
        *(lambda x: np.where(x, 1, 2), lambda x: np.where(x > 0, x > 1, 2), lambda x: x + np.ones(3), np.logical_not),
        *(lambda x: x.view(np.uint32) * 0.5, lambda x: x.view(np.uint32) / 2, lambda x: x.view(np.int16)),
        *(lambda x: x.astype(np.float32), lambda x: np.add(x, 1, where=False)),
    ],
)
def test_what_kernels_lack_raises(formula):
    with pytest.raises(Unsupported):
        traced(lambda graph, x: [formula(x)])
