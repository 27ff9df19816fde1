"""A small network of stations with a known truth, and cheap models of it."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bnf

os.environ["MPLBACKEND"] = "Agg"
ROOT = Path(__file__).parents[2]
COLUMNS = {"time": "date", "space": ["lon", "lat"], "site": "station", "target": "ozone"}
KRIGING = {"type": "kriging", "neighbours": 12, "trials": 200}
TINY_FIELD = {"type": "field", "width": 8, "inference": {"type": "map", "members": 2, "steps": 60}}
NOISE = 1.0


def truth(rows):
    days = (rows["date"] - pd.Timestamp("2021-01-01")).dt.days
    return 40 + 8 * np.sin(2 * np.pi * days / 7) + 3 * (rows["lon"] - 5) - 2 * (rows["lat"] - 50)


def network():
    """Eight stations on 91 days."""
    random = np.random.default_rng(1)
    sites = pd.DataFrame({"station": [f"s{k}" for k in range(8)]})
    sites["lon"], sites["lat"] = random.uniform([5, 50], [8, 52], (8, 2)).round(2).T
    rows = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=91)}).merge(sites, how="cross")
    rows["ozone"] = truth(rows) + random.normal(0, NOISE, len(rows))
    return rows


def cheap(**changes):
    return bnf.Model(**{**COLUMNS, "model": {"type": "climatology", "period": 7}, **changes})


def command(*arguments):
    program = [bnf.prefix() / "bin/bnf", *map(str, arguments)]
    return subprocess.run(program, capture_output=True, text=True)


def python(script, **options):
    """Starts an interpreter that can import this file."""
    path = os.pathsep.join([str(Path(__file__).parent), str(Path(bnf.__file__).parents[1])])
    environment = {**os.environ, "PYTHONPATH": path}
    return subprocess.Popen([sys.executable, "-c", script], env=environment, **options)


@pytest.fixture
def ozone():
    return network()


@pytest.fixture(scope="session")
def fitted():
    return cheap(model=KRIGING).fit(network())
