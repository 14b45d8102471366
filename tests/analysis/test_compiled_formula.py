"""The polynomial and its two bounds as compiled functions of arrays."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from math import prod
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, settings

import rbdengine
from rbdengine.kernels import generated
from tests.analysis.systems import diagram_of, random_diagram
from tests.structure.networks import (
    BRIDGE,
    grid_edges,
    minimal_sets,
    network,
    random_q,
    truth_table,
    unreliability,
)
from tests.structure.test_enumeration import seeds

pytestmark = pytest.mark.filterwarnings("ignore:.*not connected")
KINDS = ["exact", "min-path", "min-cut"]


def enumerated(table, kind, q):
    """The unreliability that a formula should give, in exact arithmetic."""
    if kind == "exact":
        return unreliability(table, q)
    q = list(map(Fraction, q))
    if kind == "min-path":
        return prod(1 - prod(1 - q[i] for i in path) for path in minimal_sets(table, True))
    return 1 - prod(1 - prod(q[i] for i in cut) for cut in minimal_sets(table, False))


def check(diagram, kind, cases):
    """`cases` has the blocks' unreliabilities in each row."""
    function, table = rbdengine.formula(diagram, kind).compile(), truth_table(diagram.network)
    q = np.array(cases).T
    failures = [float(enumerated(table, kind, case)) for case in q.T]
    assert function.unreliability(*q) == pytest.approx(failures, rel=1e-12, abs=0)
    r = 1 - q
    successes = [float(1 - enumerated(table, kind, 1 - case)) for case in r.T]
    assert function(*r) == pytest.approx(successes, rel=1e-12, abs=0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_small_formula_is_lambdified_and_equals_enumeration(kind):
    diagram = diagram_of(BRIDGE, 0.1)
    assert generated.structure_address(rbdengine.formula(diagram, kind)._circuit)
    check(diagram, kind, [random_q(seed, 5) for seed in range(70)])


@settings(max_examples=40)
@given(seeds)
def test_a_formula_past_the_limit_is_interpreted_and_equals_enumeration(seed):
    diagram, q = random_diagram(seed)
    assume(q)
    with patch.object(generated, "MAX_COMPILED_STEPS", -1):
        for kind in KINDS:
            check(diagram, kind, [q, random_q(seed + 1, len(q))])


def test_the_bounds_of_a_grid_enclose_it_and_are_those_of_analyze():
    diagram = diagram_of(network(grid_edges(3, 4), [(0, 0), (2, 3)]), 0.2)
    exact, upper, lower = (rbdengine.formula(diagram, kind).compile() for kind in KINDS)
    r = [np.linspace(0.4, 0.8, 20_001)] * len(diagram.blocks)
    assert (lower(*r) < exact(*r)).all() and (exact(*r) < upper(*r)).all()
    assert (np.diff(exact(*r)) > 0).all()
    bounds = rbdengine.analyze(diagram).to_json()["bounds"]
    assert {"min_cut": lower(*r)[-1], "min_path": upper(*r)[-1]} == pytest.approx(bounds, rel=1e-12)


@pytest.fixture
def bridge():
    return rbdengine.formula(diagram_of(BRIDGE, 0.1)).compile()


def test_arguments_broadcast_and_may_be_named(bridge):
    column, row = np.array([[0.2], [0.7]]), [0.1, 0.5, 1]
    table = bridge(column, 0.9, 0.8, R_b4=row, R_b3=0.6)
    assert table.tolist() == [[bridge(a, 0.9, 0.8, 0.6, e) for e in row] for a in column.flat]
    assert bridge(*[0.5] * 5) == 0.5 and bridge(*np.empty((5, 0, 3))).shape == (0, 3)


def test_it_can_be_pickled_and_shared_by_threads(bridge):
    tables = np.random.default_rng(0).random((4, 5, 50_000))
    copy = pickle.loads(pickle.dumps(bridge))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda table: copy(*table), tables))
    assert np.array_equal(found, [bridge(*table) for table in tables])


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ((), "5 symbols: missing .* 'R_b4'"),
        ((0.9, 0.9), "5 symbols: too many"),
        (([0.5, 90],), "R_b4 holds 90"),
        ((-0.1,), "R_b4 holds -0.1"),
        (([0.5, np.nan],), "R_b4 holds nan"),
        (("high",), "R_b4 is not a number"),
        (([0.1, 0.2, 0.3],), "do not broadcast"),
    ],
)
def test_bad_arguments_are_refused(bridge, last, message):
    with pytest.raises(rbdengine.InputError, match=message):
        bridge([0.8, 0.9], 0.9, 0.9, 0.9, *last)
