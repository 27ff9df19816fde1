"""Fit the authors' `bayesnf` package once and print what it measured as one line of JSON.

Run by compare.py, with the interpreter of an environment that holds requirements.txt.
"""

import argparse
import json
import resource
import time
from dataclasses import dataclass
from pathlib import Path

STARTED = time.perf_counter()

import jax  # noqa: E402
import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
from bayesnf import spatiotemporal  # noqa: E402

IMPORTED = time.perf_counter()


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


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", choices=PUBLISHED)
    parser.add_argument("--data-dir", type=Path, required=True)
    parser.add_argument("--method", choices=["map", "vi"], default="map")
    parser.add_argument("--epochs", type=int, required=True)
    parser.add_argument("--members", type=int, default=8)
    parser.add_argument("--batch", type=int, help="rows a step (default: all)")
    parser.add_argument("--splits", type=int, default=1, help="fit members in this many groups")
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
    before = time.perf_counter()
    if arguments.method == "map":
        model = spatiotemporal.BayesianNeuralFieldMAP(**settings)
        model.fit(train, num_splits=arguments.splits, **training)
    else:
        model = spatiotemporal.BayesianNeuralFieldVI(**settings)
        model.fit(train, sample_size_divergence=1, sample_size_posterior=1, **training)
    jax.block_until_ready(model.params_)
    result = {
        "import_seconds": IMPORTED - STARTED,
        "fit_seconds": time.perf_counter() - before,
        "rows": len(train),
    }

    if arguments.score:
        means, quantiles = model.predict(test, quantiles=(0.025, 0.5, 0.975))
        y = test[published.target].to_numpy()
        mean = np.asarray(means).reshape(-1, len(y)).mean(axis=0)
        low, median, high = (np.asarray(q) for q in quantiles)
        misses = np.maximum(low - y, 0) + np.maximum(y - high, 0)
        result["rmse"] = float(np.sqrt(np.mean((mean - y) ** 2)))
        result["mae"] = float(np.mean(np.abs(median - y)))
        result["mis"] = float(np.mean(high - low + 2 / 0.05 * misses))
    result["peak_megabytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps(result))


if __name__ == "__main__":
    main()
