"""How well a model recovers a simulated field of which 40% lies below detection limits.

    python3 benchmarks/limits.py --model auto --repeats 6

The field is log-normal, with a Matern 3/2 covariance and noise: a map of 600 sites, or 40 sites at
60 steps. Each row has one of two limits. A quarter of the rows are held out, and scored against
their true values. Needs numpy and pandas.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
LEVELS = np.arange(1, 100, 2) / 100


def simulate(sites: int, steps: int, seed: int) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    places = random.random((sites, 2))
    distances = np.linalg.norm(places[:, None] - places, axis=2) / 0.15
    factor = np.linalg.cholesky((1 + distances) * np.exp(-distances) + 1e-9 * np.eye(sites))
    field = [factor @ random.normal(size=sites)]
    while len(field) < steps:
        field.append(0.7 * field[-1] + np.sqrt(0.51) * factor @ random.normal(size=sites))
    table = pd.DataFrame(np.tile(places, (steps, 1)), columns=["x", "y"])
    table["step"] = np.repeat(np.arange(steps), sites)
    table["value"] = np.exp(0.8 * np.concatenate(field) + 0.3 * random.normal(size=len(table)))
    table["held"] = random.random(len(table)) < 0.25
    table["limit"] = table.value.quantile(0.4) * random.choice([0.8, 1.2], len(table))
    return table


def score(args: argparse.Namespace, table: pd.DataFrame, values: pd.Series) -> dict[str, float]:
    time = "step" if table.step.max() > 0 else []
    data = {"path": "train.csv", "time": time, "space": ["x", "y"], "target": "value"}
    levels = ",".join(map(str, [0.025, 0.975, *LEVELS]))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table.assign(value=values)[~table.held].to_csv(folder / "train.csv", index=False)
        table[table.held].to_csv(folder / "test.csv", index=False)
        (folder / "fit.yaml").write_text(f"data: {json.dumps(data)}\nmodel: {args.model}\n")
        for words in (
            "fit fit.yaml --out m.bnf",
            f"predict m.bnf --at test.csv --quantiles {levels} --out found.csv",
        ):
            subprocess.run([args.bnf.resolve(), *words.split(), "--quiet"], cwd=folder, check=True)
        found = pd.read_csv(folder / "found.csv")
    errors = found.value.to_numpy()[:, None] - found[[f"q{q}" for q in LEVELS]].to_numpy()
    return {
        "mean / truth": found["mean"].mean() / found.value.mean(),
        "coverage": found.value.between(found["q0.025"], found["q0.975"]).mean(),
        "crps": 2 * np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--bnf", type=Path, default=ROOT / "build/bin/bnf")
    parser.add_argument("--model", default="auto")
    parser.add_argument("--repeats", type=int, default=6)
    args = parser.parse_args()
    rows = []
    for layout, sites, steps, repeats in ("map", 600, 1, 2), ("panel", 40, 60, 1):
        for seed in range(100, 100 + repeats * args.repeats):
            table = simulate(sites, steps, seed)
            exact = table.value >= table.limit
            given = {
                "censored": table.value.astype(str).where(exact, "<" + table.limit.astype(str)),
                "half the limit": table.value.where(exact, table.limit / 2),
            }
            for way, values in given.items():
                rows.append({"layout": layout, "given": way, **score(args, table, values)})
    print(pd.DataFrame(rows).groupby(["layout", "given"]).mean().round(4))


if __name__ == "__main__":
    main()
