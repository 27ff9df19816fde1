"""Fit the authors' `bayesnf` package once and print what it measured as one line of JSON.

Run by compare.py, with the interpreter of an environment that holds requirements.txt.
"""

import argparse
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas as pd
from bayesnf import spatiotemporal


@dataclass(frozen=True)
class Published:
    """The settings behind the paper's figures for one data set."""

    target: str
    step: str
    width: int
    periods: tuple[float, ...]
    harmonics: tuple[int, ...]


PUBLISHED = {
    "chickenpox": Published("chickenpox", "W", 256, (4.0, 52.1775), (2, 10)),
    "precipitation": Published("ppt", "M", 512, (12.0,), (6,)),
}


def time_compiled_calls() -> list[float]:
    """Makes jax.pmap compile before it runs. The list gets the seconds of each run alone."""
    seconds: list[float] = []
    pmap = jax.pmap

    def timed_pmap(function: Any, **options: Any) -> Callable[..., Any]:
        def call(*inputs: Any) -> Any:
            compiled = pmap(function, **options).lower(*inputs).compile()
            start = time.perf_counter()
            outputs = jax.block_until_ready(compiled(*inputs))
            seconds.append(time.perf_counter() - start)
            return outputs

        return call

    jax.pmap = timed_pmap
    return seconds


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", choices=PUBLISHED)
    parser.add_argument("--data-dir", type=Path, required=True)
    parser.add_argument("--method", choices=["map", "vi"], default="map")
    parser.add_argument("--epochs", type=int, required=True)
    parser.add_argument("--members", type=int, default=8)
    parser.add_argument("--batch", type=int, help="rows a step (default: all)")
    parser.add_argument("--score", action="store_true", help="also predict and score fold 1")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    published = PUBLISHED[arguments.data]
    path = arguments.data_dir / f"{arguments.data}.csv.gz"
    table = pd.read_csv(path, parse_dates=["datetime"], dtype={"location": str})
    train, test = table[table.fold != 1], table[table.fold == 1]

    settings = {
        "feature_cols": ["datetime", "latitude", "longitude"],
        "target_col": published.target,
        "standardize": ["latitude", "longitude"],
        "freq": published.step,
        "width": published.width,
        "seasonality_periods": published.periods,
        "num_seasonal_harmonics": published.harmonics,
    }
    training = {
        "seed": jax.random.PRNGKey(0),
        "ensemble_size": arguments.members,
        "num_epochs": arguments.epochs,
        "batch_size": arguments.batch,
    }
    pmap, calls = jax.pmap, time_compiled_calls()
    if arguments.method == "map":
        model = spatiotemporal.BayesianNeuralFieldMAP(**settings)
        model.fit(train, **training)
    else:
        model = spatiotemporal.BayesianNeuralFieldVI(**settings)
        draws = 8 if arguments.score else 1
        model.fit(train, sample_size_divergence=1, sample_size_posterior=draws, **training)
    jax.block_until_ready(model.params_)
    jax.pmap = pmap
    result = {"training_seconds": max(calls), "rows": len(train)}

    if arguments.score:
        means, quantiles = model.predict(test, quantiles=(0.025, 0.5, 0.975))
        y = test[published.target].to_numpy()
        mean = np.asarray(means).reshape(-1, len(y)).mean(axis=0)
        low, median, high = (np.asarray(q) for q in quantiles)
        misses = np.maximum(low - y, 0) + np.maximum(y - high, 0)
        result["rmse"] = float(np.sqrt(np.mean((mean - y) ** 2)))
        result["mae"] = float(np.mean(np.abs(median - y)))
        result["mis"] = float(np.mean(high - low + 2 / 0.05 * misses))
    print(json.dumps(result))


if __name__ == "__main__":
    main()
