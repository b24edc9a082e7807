"""Dispatching rules and the classic constructions, worked by hand and from their definitions."""

import math

import pytest

import gpusched as gs
from tests import reference_flow_shops as flow
from tests import reference_job_shops as job
from tests.reference import flow_shop

RULES = ("spt", "lpt", "fifo", "edd", "mwkr", "mor", "atc")
TIMES = [[5, 9, 8], [9, 3, 10], [9, 4, 5], [4, 8, 8], [2, 1, 3]]


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("spt", [4, 2, 3, 0, 1]),  # the totals are 22, 22, 18, 20 and 6
        ("lpt", [0, 1, 3, 2, 4]),
        ("mwkr", [0, 1, 3, 2, 4]),
        ("fifo", [0, 1, 2, 3, 4]),
        ("edd", [3, 1, 4, 0, 2]),
        ("palmer", [3, 0, 1, 4, 2]),  # the slopes are 6, 2, -8, 8 and 2
        ("gupta", [4, 1, 3, 0, 2]),  # the indices are 1/14, 1/12, -1/9, 1/12 and 1/3
        ("johnson", [4, 1, 3, 0, 2]),  # the halves are 14/17, 12/13, 13/9, 12/16 and 3/4
    ],
)
def test_a_flow_shop_by_hand(name, order):
    result = gs.solve(gs.FlowShop(TIMES, due=[40, 20, 50, 10, 30]), name)
    assert (result.sequence, result.evaluations) == (order, 1)


def test_published_makespans_of_ta001():
    found = [gs.solve(gs.load("ta001"), name) for name in ("palmer", "cds")]
    assert [(each.makespan, each.evaluations) for each in found] == [(1384, 1), (1390, 4)]


def test_published_makespans_of_ta01():
    found = {name: gs.solve(gs.load("ta01"), name).makespan for name in ("spt", "fifo", "mwkr")}
    assert found == {"spt": 1462, "fifo": 1486, "mwkr": 1491}


@pytest.mark.parametrize("name", ["johnson", "cds"])
def test_two_machines_are_solved_exactly(name):
    for seed in range(20):
        shop = flow_shop(6, 2, seed=seed, top=9)
        assert gs.solve(shop, name).makespan == flow.optimum(shop)


def test_a_flow_shop_takes_only_released_jobs_and_keeps_its_due_dates():
    shop = gs.FlowShop([[4, 1], [1, 1], [2, 1], [3, 1]], release=[10, 30, 12, 11], due=[0, 1, 2, 3])
    orders = {name: gs.solve(shop, name).sequence for name in ("spt", "fifo", "edd")}
    assert orders == {"spt": [0, 2, 3, 1], "fifo": [0, 3, 2, 1], "edd": [0, 2, 3, 1]}


def test_atc_moves_from_weighted_time_to_slack():
    shop = gs.FlowShop([[2], [4]], due=[100, 4], weights=[3, 1])
    assert gs.solve(shop, "atc").sequence == [1, 0]
    assert gs.solve(shop, "atc", look_ahead=1000).sequence == [0, 1]


@pytest.mark.parametrize("name", ["edd", "atc"])
def test_due_dates_are_needed(name):
    with pytest.raises(gs.InputError, match="needs due dates"):
        gs.solve(gs.load("ta01"), name)


def simulated(shop, name):
    """Each option of each job is tried by the reference decoder."""
    routes = [[each if isinstance(each, dict) else dict([each]) for each in r] for r in shop.routes]
    sequence, machines = [], [next(iter(able)) for route in routes for able in route]
    free = shop.release_ticks.tolist()
    while len(sequence) < shop.operations:
        options = []
        for number, route in enumerate(routes):
            if (step := sequence.count(number)) < len(route):
                at, rest, tried = shop.offsets[number] + step, shop.genes.tolist(), []
                for each in (*sequence, number):
                    rest.remove(each)
                for machine, ticks in sorted(route[step].items()):
                    chosen = [*machines[:at], machine, *machines[at + 1 :]]
                    *_, start, end = job.operations(shop, [*sequence, number, *rest, *chosen])[at]
                    tried.append((end, machine, start, ticks))
                end, machine, start, ticks = min(tried)
                work = ticks + sum(min(able.values()) for able in route[step + 1 :])
                options.append((start, number, at, machine, end, ticks, work, len(route) - step))
        now = min(options)[0]
        options = [each for each in options if each[0] == now]
        mean = sum(each[5] for each in options) / len(options)

        def priority(option, now=now, mean=mean):
            _, number, *_, ticks, work, steps = option
            due, weight = shop.due[number], shop.weights[number]
            atc = weight / ticks * math.exp(-max(0, due - now - work) / (2 * mean))
            return dict(zip(RULES, (ticks, -ticks, free[number], due, -work, -steps, -atc)))[name]

        _, number, at, machines[at], free[number], *_ = min(options, key=priority)
        sequence.append(number)
    return sequence + machines * shop.is_flexible


@pytest.mark.parametrize("name", RULES)
def test_job_shops_against_a_plain_simulation(name):
    rules = {"times": (1, 5), "due": True, "weights": 3}
    for shop in (
        gs.generate("jobshop", 5, 3, **rules),
        gs.generate("flexible", 5, 3, setups=3, release=0.4, downtime=0.2, **rules),
    ):
        assert gs.solve(shop, name).sequence == simulated(shop, name)


@pytest.mark.parametrize("kind", ["flowshop", "jobshop"])
def test_a_rule_that_is_cut_short_still_gives_a_schedule(kind):
    result = gs.solve(gs.generate(kind, 3000, 5), "spt", time_limit=0.01)
    assert result.stopped == "time_limit" and gs.verify(result.shop, result) == []
