"""The command that checks this machine's backends."""

from functools import partial

import click
import numpy as np

from gpusched.cli.options import print_fields
from gpusched.errors import BackendError
from gpusched.evaluator import Evaluator
from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop, Shop
from gpusched.runtime.hardware import best_seconds, describe_hardware
from gpusched.version import __version__

_JOBS = 100
_MACHINES = 20
_CPU_LANES = 2048  # enough work to be shared between threads
_BATCHES = (64, 256, 1024, 4096, 16_384, 65_536, 262_144)


@click.command(short_help="Check the backends on this machine.")
@click.option("--device", type=int, help="The number of the GPU.")
def doctor(device: int | None) -> None:
    """Say which backends work here and why not, check them against NumPy, and time them.

    Exits 1 if a backend gives wrong answers or a GPU that is present fails. Having no GPU is fine.
    """
    print_fields({"gpusched": __version__, **describe_hardware(False)})
    shop = FlowShop(np.random.default_rng(0).integers(1, 100, (_JOBS, _MACHINES)))
    click.echo(f"\nThroughput is in billions of table cells a second, at {_JOBS}×{_MACHINES}.")
    evaluators = {}
    healthy = True
    for name in ("numpy", "cpu", "cuda"):
        number = device if name == "cuda" else None
        try:
            evaluator = Evaluator(shop, name, device=number)
            with evaluator.selection.scope():
                wrong = _mismatches(name, number)
        except Exception as error:  # whatever is broken, saying so is this command's job
            healthy &= type(error) is BackendError and device is None
            click.echo(f"{name:<7}not usable: {error}")
            continue
        if wrong:
            healthy = False
            click.echo(f"{name:<7}WRONG ANSWERS in {', '.join(wrong)}")
            continue
        evaluators[name] = evaluator
        verdict = "the reference" if name == "numpy" else "matches NumPy"
        click.echo(f"{name:<7}ok, {verdict}; throughput {_throughput(evaluator, _BATCHES[3]):.2f}")
    if {"cpu", "cuda"} <= set(evaluators):
        _compare(evaluators["cpu"], evaluators["cuda"])
    if not healthy:
        raise click.exceptions.Exit(1)


def _mismatches(name: str, device: int | None) -> list[str]:
    from gpusched.algorithms import self_check as method_check
    from gpusched.evaluator import self_check
    from gpusched.operators import self_check as operator_check

    def opened(shop: Shop) -> Backend:
        return Evaluator(shop, name, device=device).selection.default

    if name == "numpy":
        return []
    threads = self_check.trusted_gpu(device).threads if name == "cuda" else _CPU_LANES
    return [
        *self_check.mismatches(opened, threads, thorough=True),
        *method_check.mismatches(opened, threads),
        *operator_check.mismatches(name, opened(FlowShop([[1]])).upload, threads),
    ]


def _throughput(evaluator: Evaluator, rows: int, *, resident: bool = False) -> float:
    few = np.random.default_rng(0).permuted(
        np.tile(np.arange(_JOBS, dtype=np.int32), (1024, 1)), axis=1
    )
    population = np.resize(few, (rows, _JOBS))
    backend = evaluator.selection.default
    with evaluator.selection.scope():
        batch = backend.upload(population) if resident else population
    return rows * _JOBS * _MACHINES / best_seconds(partial(evaluator.makespans, batch), 3) / 1e9


def _compare(cpu: Evaluator, cuda: Evaluator) -> None:
    click.echo(f"\n{'batch':>8}{'cpu':>10}{'cuda, host arrays':>20}{'cuda, device arrays':>22}")
    rates = {}
    for rows in _BATCHES:
        rates[rows] = (
            _throughput(cpu, rows),
            _throughput(cuda, rows),
            _throughput(cuda, rows, resident=True),
        )
        click.echo(
            f"{rows:>8}{rates[rows][0]:>10.2f}{rates[rows][1]:>20.2f}{rates[rows][2]:>22.2f}"
        )
    for column, arrays in ((1, "host"), (2, "device")):
        lost = max((rows for rows, rate in rates.items() if rate[column] <= rate[0]), default=0)
        wins = next(
            (f"from batches of {rows}" for rows in rates if rows > lost), "at none of these sizes"
        )
        click.echo(f"With {arrays} arrays, the GPU wins {wins}.")
