"""The programs in examples/."""

import runpy
import subprocess
import sys

import numpy as np
import pytest

import gpusched as gs
from tests.reference import ROOT


def test_energy(capsys):
    names = runpy.run_path(ROOT / "examples/energy.py", run_name="__main__")
    bills = {
        name: sum(
            names["POWER"][machine] * (0.42 if 7 * 60 <= minute % 1440 < 19 * 60 else 0.11) / 60
            for _, _, machine, start, end in names[name].schedule
            for minute in range(start, end)
        )
        for name in ("shortest", "cheapest")
    }
    assert names["cheapest"].cost == pytest.approx(bills["cheapest"])
    assert bills["cheapest"] < 0.9 * bills["shortest"]
    assert f"1278 minutes and costs {bills['shortest']:.0f}." in capsys.readouterr().out


def test_energy_on_the_device(cupy):
    energy = runpy.run_path(ROOT / "examples/energy.py")["energy"]
    shop, rows = gs.load("ta001", objective=energy), np.arange(20)[None]
    found = gs.Evaluator(shop, "cuda").costs(cupy.asarray(rows)).get()
    assert found == pytest.approx(gs.Evaluator(shop, "numpy").costs(rows))


def test_front(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(ROOT / "examples/front.py")
    makespans, tardiness = names["front"].costs.T
    assert (np.diff(makespans) > 0).all() and (np.diff(tardiness) < 0).all() and len(makespans) > 3
    assert makespans[0] == gs.solve(names["shop"]).makespan and (tmp_path / "front.png").exists()


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_the_benchmarks_peer_finds_the_optimum(objective):
    pytest.importorskip("ortools")
    # In a process of its own, since OR-Tools clashes with other packages' libraries.
    code = f"""
import gpusched as gs
from cpsat import cpsat
shop = gs.generate("flexible", 3, 2, seed=1, objective={objective!r}, setups=30, due=(0.8, 0.2))
print(gs.solve(shop, cpsat, backend="numpy").cost, gs.solve(shop, "exact", backend="numpy").cost)"""
    folder = ROOT / "experiments/quality"
    peer, ours = subprocess.check_output([sys.executable, "-c", code], cwd=folder).split()
    assert int(peer) == int(ours) > 0
