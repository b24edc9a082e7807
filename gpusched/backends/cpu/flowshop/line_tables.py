"""A line's tables in the layouts that the lanes read."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.cpu.flowshop.line import SHORT_GROUP, LaneLine, Scratch
from gpusched.backends.cpu.simd.jit import Array
from gpusched.backends.cpu.simd.transpose import GROUP
from gpusched.backends.cpu.tables import Workspace, aligned, grouped, lane_type, paired
from gpusched.backends.line_data import Line
from gpusched.backends.protocol import LANES
from gpusched.problems import FlowShop


class Tiles(NamedTuple):
    """The jobs side by side, so that one load gives a tile's lanes their own times or setups."""

    times: Array  # [tile, machine, LANES]
    into: Array  # [tile, family before, machine or one for all, LANES]
    out_of: Array  # [tile, family after, machine or one for all, LANES]
    release: Array  # [tile, LANES]
    since: Array
    weights: Array
    slots: Array  # [job]: its tile times LANES, plus its lane


class LineTables:
    def __init__(self, shop: FlowShop, line: Line) -> None:
        self.line, self.machines = line, line.times.shape[1]
        self.time: Any = lane_type(shop, int(line.weights.max()), int(line.families.max()))
        self.cost: Any = np.int32 if self.time == np.uint16 and shop.ceiling < 2**30 else np.int64
        if self.cost == np.int64 and self.time == np.uint16:
            self.time = np.int32  # one pairing fewer to compile
        # Negative setups wrap in unsigned lanes, and come right when they are added.
        setups = np.zeros((1, 1, 1), dtype=np.int64) if line.setups is None else line.setups
        self._setups = setups.astype(self.time)
        is_shared = setups.shape[2] == 1
        times, since = (
            line.times.astype(self.time),
            line.weights * 0 if line.since is None else line.since,
        )
        facts = np.column_stack([line.families, line.release, since, line.weights])
        has_weights = line.since is not None and bool((line.weights[:-1] != 1).any())
        self.lanes = LaneLine(
            blocking=(True,) * (line.flow == "blocking"),
            no_wait=(True,) * (line.flow == "no-wait"),
            has_setups=(True,) * (line.setups is not None),
            times=paired(np.stack([times, times[:, ::-1]])),
            setups=paired(np.stack([self._setups, self._setups.swapaxes(0, 1)[:, :, ::-1]])),
            time_groups=grouped(times),
            setup_groups=_setup_groups(self._setups),
            fact_groups=np.pad(facts, ((0, 0), (0, GROUP - 4)))[None].astype(self.time),
            families=line.families.astype(np.int32),
            release=line.release.astype(self.cost),
            since=since.astype(self.cost),
            weights=line.weights.astype(self.cost),
            is_sum=line.since is not None,
            has_release=bool(line.release.any()),
            has_weights=has_weights,
            has_facts=has_weights or bool(facts[:, :3].any()),
            never=int(np.iinfo(self.cost).max),
            setup_mask=0 if is_shared else -1,
            pair_stride=1 if is_shared else GROUP,
        )

    @cached_property
    def tiles(self) -> Tiles:
        line, lanes = self.line, self.lanes
        jobs = np.minimum(np.arange(LANES * line.tiles).reshape(LANES, -1).T, line.jobs)
        families, numbers = line.families[jobs], np.arange(line.jobs)
        return Tiles(
            aligned(line.times.astype(self.time)[jobs].swapaxes(1, 2)),
            aligned(self._setups[:, families].transpose(1, 0, 3, 2)),
            aligned(self._setups[families].transpose(0, 2, 3, 1)),
            aligned(line.release.astype(self.time)[jobs]),
            aligned(lanes.since[jobs]),
            aligned(lanes.weights[jobs]),
            numbers % line.tiles * LANES + numbers // line.tiles,
        )

    def scratch(self, space: Workspace, slots: int = 0) -> Scratch:
        is_short = 0 < self.machines % GROUP <= SHORT_GROUP
        padded = self.machines + -self.machines % (SHORT_GROUP if is_short else GROUP)
        fronts = space.own("fronts", (slots + 4, padded, LANES), self.time)
        offsets = space.own("offsets", (LANES + 1, LANES), np.uint32)
        return Scratch(
            fronts[4:], fronts[0], fronts[1], fronts[2], fronts[3], offsets[0], offsets[1:]
        )


def _setup_groups(setups: Ints) -> Ints:
    """One table for all machines stays flat. A pair's group then runs on into the next pairs."""
    if setups.shape[2] > 1:
        return grouped(setups.reshape(-1, setups.shape[2]))
    flat = np.pad(setups.ravel(), (0, GROUP + -setups.size % GROUP))
    return grouped(flat.reshape(-1, GROUP))
