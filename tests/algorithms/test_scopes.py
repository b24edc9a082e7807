"""A method runs only on what it has declared, and `auto` follows its table."""

import pytest

import gpusched as gs
from gpusched.algorithms import default
from gpusched.algorithms.scope import Scope, makespan
from gpusched.problems import Shop
from tests.reference import flow_shop, job_shop
from tests.reference_flow_shops import general_flow_shop
from tests.reference_job_shops import EVERYTHING, general_job_shop


@pytest.fixture
def rows_taken(monkeypatch):
    """The names of the rows of the table that `auto` ran."""
    taken = []

    def noted(row):
        return row._replace(run=lambda *given: (taken.append(row.run.__name__), row.run(*given)))

    monkeypatch.setattr(default, "TABLE", tuple(map(noted, default.TABLE)))
    return taken


@pytest.fixture
def a_new_rule(monkeypatch):
    """Every shop claims a restriction of which no method has heard."""
    known = Shop.restrictions.fget
    monkeypatch.setattr(Shop, "restrictions", property(lambda shop: known(shop) | {"curfew"}))


@pytest.mark.parametrize(
    ("shop", "row"),
    [
        (flow_shop(12, 4), "bidirectional_beam_and_greedy"),
        (general_flow_shop("flowtime", "blocking", True, True, jobs=5), "every_order"),
        (general_flow_shop("makespan", "no-wait", False, False, jobs=12), "genetic_tsp"),
        (
            general_flow_shop("flowtime", "buffered", True, True, jobs=12),
            "forward_beam_and_greedy",
        ),
        (job_shop(6, 4), "sweeps_and_tabu"),
        (general_job_shop(EVERYTHING), "priced_beam_and_annealing"),
        (flow_shop(12, 4).variant(flow="no-idle"), "greedy_chains"),
        (flow_shop(12, 4).variant("flowtime", "no-idle"), "general_search"),
        (flow_shop(12, 4).variant(factories=2), "annealed_exchanges"),
        (flow_shop(12, 4).variant("flowtime", factories=2), "general_search"),
        (gs.generate("hybrid", 12, 4), "_stages_then_operations"),
        (gs.generate("openshop", 6, 6), "dispatch_then_pairs"),
        (gs.generate("openshop", 4, 4, objective="flowtime"), "dispatch_then_general"),
    ],
)
def test_auto_takes_the_first_row_that_covers_the_shop(rows_taken, shop, row):
    gs.solve(shop, max_iterations=1)
    assert rows_taken[0] == row


@pytest.mark.parametrize("shop", [flow_shop(12, 4), job_shop(6, 4)])
def test_a_new_rule_goes_to_the_general_search(a_new_rule, rows_taken, shop):
    gs.solve(shop, max_iterations=1)
    assert rows_taken == ["general_search"]


@pytest.mark.parametrize(
    ("shop", "name"),
    [(flow_shop(12, 4), name) for name in ("beam", "ig", "exact")]
    + [(job_shop(6, 4), name) for name in ("tabu", "exact")],
)
def test_a_method_refuses_a_new_rule_by_name(a_new_rule, shop, name):
    with pytest.raises(gs.InputError, match=f"'{name}' does not handle curfew"):
        gs.solve(shop, name, max_iterations=1)


def test_a_scope_says_what_it_does_not_know():
    shop = general_flow_shop("flowtime", "blocking", True, False)
    assert Scope("jobshop").unhandled(shop) == "a flowshop"
    assert Scope(objectives=makespan).unhandled(shop) == "the objective 'flowtime'"
    assert Scope(rules=["setups"]).unhandled(shop) == "blocking"
    assert Scope(rules=["setups", "blocking"]).covers(shop)
    assert not Scope(fits=lambda _: False).covers(shop)
