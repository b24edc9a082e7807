"""A general flow shop's tables in the layouts that the lanes read."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Array, Ints, aligned
from gpusched.evaluator.cpu.flowshop.base import lane_type
from gpusched.evaluator.cpu.flowshop.general.step import SHORT_GROUP, Flag, LaneTables, Scratch
from gpusched.evaluator.flow_tables import FlowTables
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.simd.layout import Workspace, grouped, paired
from gpusched.runtime.simd.transpose import GROUP


class Tiles(NamedTuple):
    """The jobs side by side, so that one load gives a tile's lanes their own times or setups."""

    times: Array  # [tile, machine, LANES]
    into: Array  # [tile, family before, machine or one for all, LANES]
    out_of: Array  # [tile, family after, machine or one for all, LANES]
    release: Array  # [tile, LANES]
    dates: Array
    weights: Array
    slots: Array  # [job]: its tile times LANES, plus its lane


class LaneLayout:
    """In the narrowest types that cannot overflow."""

    def __init__(self, shop: FlowShop, tables: FlowTables) -> None:
        self.tables = tables
        self.machines = tables.times.shape[1]
        signed = shop.overdue and shop.overdue + 2**16  # a date before 0 needs lanes with a sign
        self.time: Any = lane_type(
            shop, int(tables.weights.max()), int(tables.families.max()), signed
        )
        self.cost: Any = np.int32 if self.time == np.uint16 and shop.ceiling < 2**30 else np.int64
        if self.cost == np.int64 and self.time == np.uint16:
            self.time = np.int32  # one pairing fewer to compile
        # Negative setups wrap in unsigned lanes, and come right when they are added.
        setups = np.zeros((1, 1, 1), dtype=np.int64) if tables.setups is None else tables.setups
        self._setups = setups.astype(self.time)
        is_shared = setups.shape[2] == 1
        times = tables.times.astype(self.time)
        of_the_cost = tables.families, tables.release, tables.dates, tables.weights
        facts = np.column_stack([*of_the_cost, tables.is_separator, tables.times[:, -1]])
        is_makespan = tables.objective.is_makespan
        has_weights = not is_makespan and bool((tables.weights[:-1] != 1).any())
        self.lanes = LaneTables(
            blocking=_flag(tables.flow == "blocking"),
            no_wait=_flag(tables.flow == "no-wait"),
            no_idle=_flag(tables.flow == "no-idle"),
            looks_back=_flag(tables.looks_back),
            has_factories=_flag(tables.has_factories),
            has_setups=_flag(tables.setups is not None),
            times=paired(np.stack([times, times[:, ::-1]])),
            setups=paired(np.stack([self._setups, self._setups.swapaxes(0, 1)[:, :, ::-1]])),
            time_groups=grouped(times),
            setup_groups=_setup_groups(self._setups),
            fact_groups=np.pad(facts, ((0, 0), (0, GROUP - facts.shape[1])))[None].astype(
                self.time
            ),
            families=tables.families.astype(np.int32),
            release=tables.release.astype(self.cost),
            dates=tables.dates.astype(self.cost),
            weights=tables.weights.astype(self.cost),
            cost_form=tables.objective.form,
            is_makespan=is_makespan and not tables.has_factories,
            has_release=bool(tables.release.any()),
            has_weights=has_weights,
            has_facts=has_weights or tables.has_factories or bool(facts[:, :3].any()),
            never=int(np.iinfo(self.cost).max),
            setup_mask=0 if is_shared else -1,
            pair_stride=1 if is_shared else GROUP,
        )

    @cached_property
    def tiles(self) -> Tiles:
        """For kernels that have a different job in each lane, all of one tile."""
        tables = self.tables
        lanes = self.lanes
        jobs = np.minimum(np.arange(LANES * tables.tiles).reshape(LANES, -1).T, tables.jobs)
        families = tables.families[jobs]
        numbers = np.arange(tables.jobs)
        return Tiles(
            aligned(tables.times.astype(self.time)[jobs].swapaxes(1, 2)),
            aligned(self._setups[:, families].transpose(1, 0, 3, 2)),
            aligned(self._setups[families].transpose(0, 2, 3, 1)),
            aligned(tables.release.astype(self.time)[jobs]),
            aligned(lanes.dates[jobs]),
            aligned(lanes.weights[jobs]),
            numbers % tables.tiles * LANES + numbers // tables.tiles,
        )

    def scratch(self, space: Workspace, slots: int = 0) -> Scratch:
        """The calling thread's, with so many fronts for a kernel's own use."""
        is_short = 0 < self.machines % GROUP <= SHORT_GROUP
        padded = self.machines + -self.machines % (SHORT_GROUP if is_short else GROUP)
        fronts = space.own("fronts", (slots + 4, padded, LANES), self.time)
        offsets = space.own("offsets", (LANES + 1, LANES), np.uint32)
        positions = self.tables.jobs if self.tables.looks_back else 0
        trail = space.own("trail", (positions, LANES), self.time)
        return Scratch(
            fronts[4:], fronts[0], fronts[1], fronts[2], fronts[3], offsets[0], offsets[1:], trail
        )


def _flag(is_on: bool) -> Flag:
    return (True,) if is_on else ()


def _setup_groups(setups: Ints) -> Ints:
    """One table for all machines stays flat. A pair's group then runs on into the next pairs."""
    if setups.shape[2] > 1:
        return grouped(setups.reshape(-1, setups.shape[2]))
    flat = np.pad(setups.ravel(), (0, GROUP + -setups.size % GROUP))
    return grouped(flat.reshape(-1, GROUP))
