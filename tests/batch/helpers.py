import json
import subprocess
import sys
import time

import psutil

OWN = """
import os, pathlib, time

def sample(search, pause=0.0, trouble=""):
    marker = pathlib.Path(trouble or os.devnull)
    if trouble and marker.exists():
        if marker.read_text() == "crash":
            os._exit(9)
        raise KeyError("on purpose")
    time.sleep(pause)
    search.evaluate(search.random_population(5))

def logged(search, folder=""):
    with open(f"{folder}/{os.getpid()}.log", "a", buffering=1) as log:
        print(time.time(), file=log)
        sample(search, 0.3)
        print(time.time(), file=log)
"""


def stored(folder, file="runs.jsonl"):
    return [json.loads(line) for line in (folder / file).read_text().splitlines()]


def essence(*folders):
    runs = [run for folder in folders for run in stored(folder)]
    return sorted(
        (run["instance"], run["label"], run["run"], run["seed"], run["sequence"]) for run in runs
    )


def start(*words, **options):
    return subprocess.Popen(
        [sys.executable, "-m", *map(str, words)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        **options,
    )


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
