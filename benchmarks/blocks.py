"""How well the default recipe recovers a simulated field from its means over areas and periods.

    python3 benchmarks/blocks.py areas periods --repeats 6

areas: a Matern field on 48 x 48 cells, of which only the means of 8 x 8 squares are given.
periods: three years of days at 12 sites, of which only the monthly means are given.
The rivals are the mean of the block that holds a point, and the same recipe with each mean placed
at the middle of its block. Needs numpy, pandas and scipy.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gamma, kv

ROOT = Path(__file__).resolve().parents[1]


@dataclass
class Simulation:
    """`truth` has the points to predict, with their `value` and their `block` among `means`."""

    truth: pd.DataFrame
    means: pd.DataFrame
    keys: dict[str, Any]
    middles: pd.DataFrame
    polygons: str = ""


def matern_factor(places: Any, smoothness: float, reach: float) -> Any:
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    distinct, positions = np.unique(distances, return_inverse=True)
    x = np.sqrt(2 * smoothness) * np.maximum(distinct, 1e-9) / reach
    values = 2 ** (1 - smoothness) / gamma(smoothness) * x**smoothness * kv(smoothness, x)
    matrix = values[positions].reshape(distances.shape)
    return np.linalg.cholesky(matrix + 1e-8 * np.eye(len(places)))


def areas(smoothness: float, reach: float, repeats: int) -> Iterator[Simulation]:
    cells = np.array([(x + 0.5, y + 0.5) for x in range(48) for y in range(48)])
    factor = matern_factor(cells, smoothness, reach)
    features = []
    for block in range(64):
        x, y = 6 * (block // 8), 6 * (block % 8)
        ring = [[x, y], [x + 6, y], [x + 6, y + 6], [x, y + 6], [x, y]]
        shape = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": {"block": block}, "geometry": shape})
    polygons = json.dumps({"type": "FeatureCollection", "features": features})
    keys = {"areas": {"path": "blocks.geojson", "key": "block", "measure": "mean"}}
    for seed in range(20, 20 + repeats):
        truth = pd.DataFrame(cells, columns=["x", "y"])
        truth["block"] = (8 * (truth.x // 6) + truth.y // 6).astype(int)
        noise = np.random.default_rng([seed, int(10 * smoothness), int(reach)]).normal(size=2304)
        truth["value"] = factor @ noise
        middles = truth.groupby("block", as_index=False).mean()
        yield Simulation(truth, middles[["block", "value"]], keys, middles, polygons)


def periods(persistence: float, repeats: int) -> Iterator[Simulation]:
    """A yearly wave, the sites' levels, and weather that is a first-order autoregression."""
    days = pd.date_range("2020-01-01", "2022-12-31")
    for seed in range(30, 30 + repeats):
        random = np.random.default_rng([seed, int(persistence)])
        places = random.uniform(0, 100, (12, 2)).round(2)
        weather = random.normal(size=(len(days), 12)) @ matern_factor(places, 0.5, 40).T
        kept = np.exp(-1 / persistence)
        for day in range(1, len(days)):
            weather[day] = kept * weather[day - 1] + np.sqrt(1 - kept**2) * weather[day]
        wave = np.sin(2 * np.pi * np.arange(len(days)) / 365.25)[:, None]
        truth = pd.DataFrame(np.tile(places, (len(days), 1)), columns=["x", "y"])
        truth["date"] = days.repeat(12)
        truth["value"] = (wave + 0.5 * random.normal(size=12) + weather).ravel()
        truth["block"] = truth.groupby([truth.date.dt.to_period("M"), "x", "y"]).ngroup()
        means = truth.groupby("block").agg(
            {"x": "first", "y": "first", "date": "first", "value": "mean"}
        )
        middles = means.assign(date=means.date + pd.Timedelta(days=15))
        means["until"] = means.date + pd.offsets.MonthBegin()
        yield Simulation(truth, means, {"time_end": "until"}, middles)


def predict(case: Simulation, rows: pd.DataFrame, keys: dict[str, Any], bnf: Path) -> pd.DataFrame:
    data = {"path": "rows.csv", "space": ["x", "y"], "target": "value"} | keys
    data |= {"time": "date", "frequency": "1 day"} if "date" in rows else {}
    with tempfile.TemporaryDirectory() as scratch:
        rows.to_csv(f"{scratch}/rows.csv", index=False)
        case.truth.drop(columns=["value", "block"]).to_csv(f"{scratch}/at.csv", index=False)
        Path(scratch, "blocks.geojson").write_text(case.polygons)
        Path(scratch, "fit.yaml").write_text(json.dumps({"data": data}))
        for words in (
            "fit fit.yaml --out m.bnf",
            "predict m.bnf --at at.csv --quantiles 0.025,0.975 --out found.csv",
        ):
            command = [str(bnf), *words.split(), "--quiet", "--threads=1"]
            subprocess.run(command, cwd=scratch, check=True)
        return pd.read_csv(f"{scratch}/found.csv")


def score(case: Simulation, bnf: Path) -> dict[str, float]:
    truth = case.truth.value
    wholes = case.means.value.to_numpy()
    scores = {"block's mean": np.mean((truth - wholes[case.truth.block]) ** 2)}
    for name, rows, keys in (("middles", case.middles, {}), ("blocks", case.means, case.keys)):
        found = predict(case, rows, keys, bnf)
        scores[name] = np.mean((truth - found["mean"]) ** 2)
        scores[f"{name} cover"] = truth.between(found["q0.025"], found["q0.975"]).mean()
    sums = found["mean"].groupby(case.truth.block).mean()
    return scores | {"parts less whole": np.mean((sums - wholes) ** 2)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kinds", nargs="+", choices=["areas", "periods"])
    parser.add_argument("--repeats", type=int, default=6)
    parser.add_argument("--bnf", type=Path, default=ROOT / "build/bin/bnf")
    options = parser.parse_args()
    studies = {}
    if "areas" in options.kinds:
        for smoothness, reach in ((0.5, 6), (0.5, 15), (1.5, 6), (1.5, 12)):
            name = f"smoothness {smoothness}, range {reach}"
            studies[name] = areas(smoothness, reach, options.repeats)
    if "periods" in options.kinds:
        for days in (2, 5, 20):
            studies[f"time range {days} days"] = periods(days, options.repeats)
    print("Root mean square errors, and the coverage of 95% intervals.")
    for name, cases in studies.items():
        scores = pd.DataFrame([score(case, options.bnf.resolve()) for case in cases])
        cells = [
            f"{key} {mean if 'cover' in str(key) else np.sqrt(mean):.3f}"
            for key, mean in scores.mean().items()
        ]
        low, high = scores["blocks cover"].min(), scores["blocks cover"].max()
        print(f"{name}: {', '.join(cells)}; single runs cover {low:.2f} to {high:.2f}", flush=True)


if __name__ == "__main__":
    main()
