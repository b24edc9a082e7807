"""The rules of factories, no-idle and open shops, and their breaches."""

from dataclasses import replace

import numpy as np
import pytest

import gpusched as gs
from tests.reference_kinds import LINES, cost, line, open_shop, permutations

TIMES = [[2, 3], [4, 1], [1, 5]]


def test_a_separator_ends_a_factorys_order():
    shop = gs.FlowShop(TIMES, factories=3, machine_names=["Saw", "Drill"])
    schedule = gs.Schedule.from_sequence(shop, [1, 4, 3, 2, 0])
    assert schedule.machine_of.tolist() == [4, 5, 0, 1, 4, 5]
    assert schedule.end.tolist() == [3, 9, 4, 5, 1, 6]
    assert repr(shop) == "<FlowShop: 3 jobs, 2 machines, 3 factories>"
    assert schedule.to_frame()["machine"][0] == "Saw in factory 3"
    assert gs.FlowShop(TIMES, factories=1).checksum == gs.FlowShop(TIMES).checksum
    assert (
        shop.variant(factories=1).is_classic and shop.variant(factories=2).checksum != shop.checksum
    )


def test_a_machine_that_may_not_idle_starts_late():
    schedule = gs.Schedule.from_sequence(gs.FlowShop([[1, 1], [5, 1]], flow="no-idle"), [0, 1])
    assert schedule.start.tolist() == [0, 5, 1, 6]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: gs.FlowShop(TIMES, flow="no-idle", setups=np.ones((3, 3))), "no-idle.*setups"),
        (lambda: gs.FlowShop(TIMES, factories=0), "factories"),
        (lambda: gs.FlowShop(TIMES, factories=2.5), "factories"),
        (lambda: gs.FlowShop(TIMES, factories=10**9), "factories"),
        (lambda: gs.OpenShop(TIMES, factories=2), "factories are for flow shops"),
        (lambda: gs.OpenShop(TIMES, flow="blocking"), "'blocking' is for flow shops"),
        (lambda: gs.OpenShop(TIMES, setups=np.ones((3, 3))), "does not combine with setups"),
        (lambda: gs.load("ta01", factories=2), "factories are for flow shops"),
        (lambda: gs.load("ta01", flow="no-idle"), "'no-idle' is for flow shops"),
        (lambda: gs.OpenShop(TIMES).solution([0, 1, 2, 3, 4, 4]), "operation 4 appears 2 times"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(make, words):
    with pytest.raises(gs.InputError, match=words):
        make()


def changed(shop, sequence, operation, by=0, machine=None):
    schedule = gs.Schedule.from_sequence(shop, sequence)
    shift = np.where(np.arange(shop.operations) == operation, by, 0)
    machines = schedule.machine_of.copy()
    machines[operation] = machines[operation] if machine is None else machine
    starts, ends = schedule.start_ticks + shift, schedule.end_ticks + shift
    return gs.verify(shop, gs.Schedule(shop, starts, ends, machines=machines))


def test_the_checker_names_each_breach():
    factories, open_one = gs.FlowShop(TIMES, factories=3), gs.OpenShop(TIMES, release=[0, 0, 1])
    for faults, kind in [
        (changed(factories, [0, 3, 1, 2, 4], 1, machine=5), "factory"),
        (changed(factories, [0, 3, 1, 2, 4], 1, machine=4), "machine"),
        (changed(factories, [0, 3, 1, 2, 4], 1, machine=7), "machine"),
        (changed(gs.FlowShop(TIMES, flow="no-idle"), [0, 1, 2], 5, by=1), "no-idle"),
        (changed(open_one, [5, 4, 0, 1, 2, 3], 4, by=-1), "overlap"),
        (changed(open_one, [5, 4, 0, 1, 2, 3], 5, by=-1), "release"),
    ]:
        assert [fault.partition(":")[0] for fault in faults] == [kind]


def test_a_schedule_with_no_sequence_is_feasible_and_gives_one_that_is_no_worse():
    """Many times are 0, so jobs tie."""
    shops = [line("flowtime", *kind, top=2, seed=seed) for seed, kind in enumerate(LINES)]
    for shop in shops + [open_shop("flowtime", seed % 2, 4, 3, 2, seed) for seed in range(9)]:
        for row in permutations(shop, 12):
            schedule = replace(gs.Schedule.from_sequence(shop, row), solution=None)
            assert gs.verify(shop, schedule) == []
            assert cost(shop, schedule.sequence()) <= schedule.cost == cost(shop, row)


def test_an_open_shops_critical_path_may_go_back_along_a_job():
    schedule = gs.Schedule.from_sequence(gs.OpenShop([[2, 3]]), [1, 0])
    assert schedule.critical_path() == [1, 0]
