"""The table of what each algorithm takes says what the catalogue does."""

from itertools import chain

import pytest

import gpusched as gs
from gpusched.algorithms import CATALOGUE
from tests.reference import ROOT

TIMES = [[5, 6], [8, 4], [2, 7]]
ROUTES = [[(0, 5), (1, 6)], [(1, 8), (0, 4)], [(0, 2)]]
DUE = {"due": [9, 9, 9]}
SETUPS = {"setups": [[0, 1, 1]] * 3}
OBJECTIVES = {
    "classic": [{}],
    "flow time or tardiness": [{"objective": "flowtime"}, {"objective": "tardiness"}],
    "late jobs or maximum tardiness": [{"objective": "late-jobs"}, {"objective": "max-tardiness"}],
    "your own objective": [{"objective": lambda t: t.job_ends[:, 0]}],
}
FLOW = OBJECTIVES | {
    "release dates or setups": [{"release": [0, 1, 2]}, SETUPS],
    "blocking or no-wait": [{"flow": "blocking"}, {"flow": "no-wait"}],
    "no-idle": [{"flow": "no-idle"}],
    "several factories": [{"factories": 2}],
}
JOB = OBJECTIVES | {
    "a choice of machines": [{"routes": [[{0: 1, 1: 2}], *ROUTES[1:]]}],
    "release dates, setups or downtime": [
        {"release": [0, 1, 2]},
        SETUPS,
        SETUPS | {"initial_setups": [1, 1, 1]},
        {"downtime": {0: [(1, 2)]}},
    ],
    "waits, travel or precedence": [
        {"waits": [[1], [0], []]},
        {"travel": [[0, 1], [1, 0]]},
        {"after": {0: [1]}},
    ],
}
OPEN = {"any objective, release dates": [*chain(*OBJECTIVES.values()), {"release": [0, 1, 2]}]}
SHOPS = {
    f"{title} shop: {words}": [kind(**base | DUE | each) for each in variants]
    for title, kind, base, rows in (
        ("Flow", gs.FlowShop, {"times": TIMES}, FLOW),
        ("Job", gs.JobShop, {"routes": ROUTES}, JOB),
        ("Open", gs.OpenShop, {"times": TIMES}, OPEN),
    )
    for words, variants in rows.items()
}
COLUMNS = [
    "auto exact general hwa hiega gndo ga-ig mxlsga",
    "neh",
    "ig",
    "beam",
    "tabu",
    "anneal",
    "spt lpt fifo edd mwkr mor atc",
    "johnson palmer cds gupta",
]


def row_of(title):
    """A cell would say both "yes" and "no" if its algorithms or its shops disagreed."""

    def cell(answers):
        return " ".join({"yes" if answer else "no" for answer in answers})

    def takes(name, shop):
        own = CATALOGUE[shop.problem].get(name)
        return own and own.scope.unhandled(shop) is None

    shops = SHOPS[title]
    cells = [cell(takes(n, shop) for n in names.split() for shop in shops) for names in COLUMNS]
    on_a_gpu = cell(CATALOGUE[shop.problem]["auto"].fills_a_gpu(shop, {}) for shop in shops)
    return f"| {' | '.join([title, *cells, on_a_gpu])} |"


@pytest.mark.parametrize("title", SHOPS)
def test_the_page_has_the_row(title):
    assert row_of(title) in (ROOT / "docs/support.md").read_text()
