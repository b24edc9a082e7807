"""Launches, waits and bytes on the bus, as the mock driver counts them."""

from unittest import mock

import gpusched as gs
from gpusched.algorithms.beam.bidirectional.arrays import FEWER_CHILDREN, open_beam
from gpusched.algorithms.beam.bidirectional.ranking import Ranking
from gpusched.runtime.cuda.gpu import BLOCK, Gpu
from gpusched.search.search import Stop
from tests.emulator.driver import driver


def bytes_per_row(shop, algorithm, size):
    """In the second generation. The first has also placed the population."""
    marks, iterations = [], gs.Search.iterations

    def marking(search):
        for number in iterations(search):
            yield number
            marks.append(driver.counts["bytes"])

    with mock.patch.multiple(gs.Search, iterations=marking, prove=lambda *_: None):
        gs.solve(shop, algorithm, population=size, max_iterations=2, backend="cuda")
    return (marks[1] - marks[0]) / size


def beam_level(shop, width):
    """The first level that both starts and ends with `width` nodes."""
    ranking = Ranking(shop)
    beam, nodes = (
        open_beam(gs.Evaluator(shop, "cuda").selection.default, shop, 2, ranking.guide, width),
        1,
    )
    for unscheduled in range(shop.jobs, 0, -1):
        is_full, before = nodes == width, driver.counts.copy()
        level = ranking.level(shop.horizon, FEWER_CHILDREN, unscheduled)
        with mock.patch.object(
            Gpu, "threads_for", autospec=True, side_effect=Gpu.threads_for
        ) as asked:
            nodes, _ = beam.advance(level, lambda: None, until_a_drop=False)
        if is_full:
            break
    # The emulated device is tiny. A real one gets these blocks, as far as it holds them.
    return {**(driver.counts - before), "blocks_wanted": asked.call_args_list[0].args[1] // BLOCK}


def end_after(monkeypatch, *kernels):
    """A timed run ends once each of these has been launched, however long the emulator takes."""
    afford = gs.Search.afford

    def afford_until_then(search, *amounts, **more):
        # Two chains are the trial of the fast path, not the run's own.
        own = {each.kernel for each in driver.launches if each.arguments.get("chains") != 2}
        if set(kernels) <= own:
            raise Stop("time_limit")
        return afford(search, *amounts, **more)

    monkeypatch.setattr(gs.Search, "afford", afford_until_then)
