"""One script for `bayesnf` and for `bnf.bayesnf`: fit, predict fold 1, and print scores and times.

usage: python drop_in.py bayesnf|bnf.bayesnf chickenpox|wind DATA_FOLDER EPOCHS
"""

import importlib
import sys
import time

import numpy as np
import pandas as pd

SEASONS = {"chickenpox": ("W", ["M", "Y"], [2, 10]), "wind": ("D", ["W", "M", "Y"], [3, 10, 10])}


def main(package: str, name: str, folder: str, epochs: str) -> None:
    table = pd.read_csv(f"{folder}/{name}.csv.gz", parse_dates=["datetime"])
    train, test = table[table["fold"] != 1], table[table["fold"] == 1]
    freq, periods, harmonics = SEASONS[name]

    started = time.process_time()
    model = importlib.import_module(package).BayesianNeuralFieldMAP(
        feature_cols=["datetime", "latitude", "longitude"],
        target_col=name,
        freq=freq,
        seasonality_periods=periods,
        num_seasonal_harmonics=harmonics,
        standardize=["latitude", "longitude"],
        width=64,
    )
    imported = time.process_time()
    key = np.array([0, 1], dtype=np.uint32)  # jax.random.PRNGKey(1)
    model.fit(train, seed=key, ensemble_size=4, num_epochs=int(epochs), batch_size=512)
    assert np.isfinite(model.losses_).all()  # which waits for JAX to finish
    fitted = time.process_time()
    means, quantiles = model.predict(test, quantiles=(0.025, 0.5, 0.975))
    low, median, high = (np.asarray(level) for level in quantiles)
    predicted = time.process_time()

    y = test[name].to_numpy()
    rmse = np.sqrt(np.mean((np.asarray(means).mean(axis=(0, 1)) - y) ** 2))
    misses = np.maximum(low - y, 0) + np.maximum(y - high, 0)
    print(
        f"{package}, {name}: RMSE {rmse:.3g}, MAE {np.mean(np.abs(median - y)):.3g},",
        f"interval score {np.mean(high - low + 40 * misses):.3g},",
        f"coverage {np.mean(misses == 0):.0%};",
        f"CPU seconds: import {imported - started:.1f}, fit {fitted - imported:.1f},",
        f"predict {predicted - fitted:.2f}",
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
