"""Every operator gives one answer, whichever breeder takes it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusched as gs
from gpusched import operators as op
from gpusched.arrays import on_device, to_host
from gpusched.operators.choosing import using_backend
from tests.reference import flow_shop, job_shop, population
from tests.reference_job_shops import general_job_shop

FLEXIBLE = general_job_shop(("makespan", "choices"), jobs=3, steps=3)


def calls(jobs, count, seed, evaluator=None):
    """Each operator's name and its arguments, where None stands for the generator."""
    rng, line, routes = (
        np.random.default_rng(seed),
        flow_shop(jobs, 5),
        job_shop(jobs, 3, seed=seed),
    )
    orders, sequences = (
        [population(shop, count, seed + k) for k in (0, 1)] for shop in (line, routes)
    )
    keys = list(
        rng.integers(-9, 9, (2, count, jobs)) / 7 * (1 + 2e-16 * rng.integers(3, size=jobs))
    )
    places, costs = rng.integers(jobs, size=(2, count)), rng.integers(1, 9, size=count + 1)
    machines = [op.random_machines(rng, FLEXIBLE, count) for _ in range(2)]
    inserter = evaluator or gs.Evaluator(line, "numpy")
    return [
        *((f"{name}_crossover", None, *keys) for name in ("uniform", "arithmetic", "uac")),
        *((f"{name}_crossover", None, *orders) for name in ("sbox", "lcsx")),
        *((f"{name}_crossover", None, *sequences) for name in ("order_based", "pmx")),
        *(
            (f"{name}_mutation", None, sequences[0])
            for name in ("swap", "insert", "inverse", "scramble")
        ),
        *((name, orders[0].astype(np.uint8), *places) for name in ("swap", "insert", "inverse")),
        *((f"{name}_selection", None, costs, 5) for name in ("tournament", "rank", "roulette")),
        ("largest_rank_value", keys[0]),
        ("keys_for", orders[0], keys[0]),
        ("apply_moves", orders[0], op.random_moves(rng, op.SCRAMBLE, jobs, count)),
        ("order_based", *orders, keys[0] > 0),
        ("sbox", *orders, places[0]),
        ("lcsx", *orders),
        ("pmx", *sequences, *places),
        ("halves", FLEXIBLE, np.hstack(machines)),
        ("machine_crossover", None, *machines),
        ("machine_mutation", None, FLEXIBLE, machines[0]),
        ("neh_seeding", inserter, orders[0]),
        ("destruct_construct", None, inserter, orders[0]),
        ("insert_reversed_block", None, inserter, orders[0]),
    ]


def answers(call, backend, place=lambda array: array):
    name, *arguments = call
    arguments = [
        np.random.default_rng(0)
        if each is None
        else place(each)
        if isinstance(each, np.ndarray)
        else each
        for each in arguments
    ]
    with using_backend(backend):
        answer = getattr(op, name)(*arguments)
    return answer if isinstance(answer, tuple) else (answer,)


def assert_same(found, wanted, name):
    for one, other in zip(map(to_host, found), wanted, strict=True):
        assert one.dtype == other.dtype and np.array_equal(one, other), name


def test_no_operator_of_a_population_is_left_out():
    makers = {"neh_order", "random_keys", "random_moves", "random_machines", "machine_moves"}
    assert {call[0] for call in calls(3, 2, 0)} == set(filter(str.islower, op.__all__)) - makers


@given(st.integers(1, 20), st.integers(0, 4), st.integers(0, 2**32))
def test_compiled_operators_match_numpys(jobs, count, seed):
    for call in calls(jobs, count, seed):
        assert_same(answers(call, "cpu"), answers(call, "numpy"), call[0])


@pytest.mark.parametrize("count", [0, 3])
def test_device_arrays_get_the_same_answers_in_kind(cupy, count):
    for call in calls(7, count, 0, gs.Evaluator(flow_shop(7, 5))):
        found = answers(call, "numpy", cupy.asarray)
        assert all(map(on_device, found)), call[0]
        assert_same(found, answers(call, "numpy"), call[0])


def test_another_kind_of_generator_gives_its_own_numbers_on_the_device(cupy):
    keys = np.ones((3, 5))
    found, wanted = (
        (op.random_moves(rng, op.SWAP, 9, 4, like=each), *op.uac_crossover(rng, each, each))
        for each in (cupy.asarray(keys), keys)
        for rng in [np.random.Generator(np.random.MT19937(0))]
    )
    assert_same(found, wanted, "")


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
@pytest.mark.parametrize(
    "call",
    [
        ("order_based", [0, 1, 2], [0, 1, 1], [False, True, False]),
        ("order_based", [0, 1, 3], [0, 1, 3], [False, True, False]),
        ("sbox", [0, 1, 2], [0, -1, 2], 1),
        ("lcsx", [0, 1, 2], [0, 1, 2**32]),
        ("lcsx", [0, 1, 2], [0, 1]),
        ("pmx", [0, 1, 2], [0, 1, 3], 0, 1),
        ("keys_for", [0, 1, 3], [0.1, 0.2, 0.3]),
        ("swap", [0, 1, 2], 0, 3),
        ("swap", [0, 1, 2], 0, 2**32),
        ("swap", [0, 1, 2], 0, 1.5),
        ("insert", [0, 1, 2], -1, 0),
        ("apply_moves", [0, 1, 2, 3], [op.REASSIGN, 2, 0]),
        ("apply_moves", [0, 1, 2], [-2, 0, 1]),
    ],
)
def test_what_is_no_input_is_refused(backend, call):
    with pytest.raises(gs.InputError):
        answers(call, backend)


def test_keys_that_are_no_numbers_or_nearly_equal_rank_alike():
    keys = np.array(
        [[np.nan, 0.0, -0.0, 5e-324, -np.inf, 1.0, np.nextafter(1, 2), -np.nan, np.inf]]
    )
    for backend in ("numpy", "cpu"):
        (found,) = answers(("largest_rank_value", keys), backend)
        assert found.tolist() == [[8, 6, 5, 3, 1, 2, 4, 0, 7]]
