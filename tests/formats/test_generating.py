"""Random shops."""

import numpy as np
import pytest

import gpusched as gs

ALL = {"setups": 9, "release": 0.5, "weights": 4, "due": (0.2, 0.4)}


def test_taillards_generator_gives_his_instances():
    line = gs.generate("flowshop", 20, 5, seed=873654221, generator="taillard")
    assert line.times[:4, 0].tolist() == [54, 83, 15, 71] and gs.best_known(line) == 1278
    shop = gs.generate("jobshop", 15, 15, seed=(840612802, 398197754), generator="taillard")
    assert shop.routes[0][:2] == [(6, 94), (12, 66)] and gs.best_known(shop) == 1231


@pytest.mark.parametrize(
    ("kind", "checksum"),
    [("flowshop", "eb20a749bce5"), ("jobshop", "6146574e10e3"), ("flexible", "6d00b69b383a")],
)
def test_a_seed_gives_the_same_shop_in_every_release(kind, checksum):
    shop = gs.generate(kind, 6, 4, seed=7, **ALL)
    assert shop.checksum.startswith(checksum)
    assert shop.checksum != gs.generate(kind, 6, 4, seed=8, **ALL).checksum
    assert shop.routes == gs.generate(kind, 6, 4, seed=7).routes


def test_the_numbers_fill_their_ranges():
    length = gs.generate("flexible", 200, 5, times=(3, 6), choices=4).lower_bound
    shop = gs.generate("flexible", 200, 5, times=(3, 6), choices=4, downtime=0.3, **ALL)
    assert set(shop.choices.ticks) == {3, 4, 5, 6} and set(shop.choices.counts) == {1, 2, 3, 4}
    assert set(shop.weights) == {1, 2, 3, 4} and set(shop.setups.ravel()) == set(range(1, 10))
    for numbers, low, high in ((shop.release, 0, 0.5), (shop.due, 0.6, 1.0)):
        assert [numbers.min(), numbers.max()] == pytest.approx(
            [low * length, high * length], abs=0.02 * length
        )
    assert np.diff(shop.downtime[4]).sum() == pytest.approx(0.3 * length, abs=3)
    routes = gs.generate("jobshop", 9, 5).routes
    assert all(sorted(machine for machine, _ in route) == list(range(5)) for route in routes)


def test_due_dates_come_with_an_objective_that_needs_them():
    assert gs.generate("jobshop", 3, 3).due is None
    assert gs.generate("flowshop", 3, 3, objective="late-jobs", flow="no-wait").due is not None


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"kind": "flow shop"}, "Did you mean 'flowshop'"),
        ({"jobs": 0}, "jobs must be at least 1"),
        ({"jobs": 10**5, "setups": 5}, "more than the limit"),
        ({"times": (5, 2)}, "the longest time"),
        ({"times": 5}, "must be a pair"),
        ({"due": 0.5}, "must be a pair"),
        ({"seed": -1}, "seed"),
        ({"downtime": 0.1}, "a flow shop has no downtime"),
        ({"generator": "taillard"}, "a seed of Taillard's generator must be between 1 and"),
        ({"generator": "taillard", "kind": "jobshop", "seed": 5}, "two seeds"),
        ({"kind": "jobshop", "flow": "blocking"}, "for flow shops"),
    ],
)
def test_bad_arguments_are_explained(arguments, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.generate(**{"kind": "flowshop", "jobs": 3, "machines": 2} | arguments)
