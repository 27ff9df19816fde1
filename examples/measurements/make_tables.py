"""Write the small simulated tables of these examples. It needs NumPy and pandas.

usage: python3 examples/measurements/make_tables.py
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

HERE = Path(__file__).parent
Floats = NDArray[np.float64]


def smooth_field(points: Floats, length: float, seed: int) -> Floats:
    """A Gaussian field with a unit Matern 3/2 covariance, by random Fourier features."""
    random, count = np.random.default_rng(seed), 500
    scales = np.sqrt(3 / random.chisquare(3, count)) / length
    waves = random.normal(size=(points.shape[1], count)) * scales
    phases = random.uniform(0, 2 * np.pi, count)
    return np.asarray(np.sqrt(2 / count) * np.cos(points @ waves + phases).sum(axis=1))


def survey(count: int, random: np.random.Generator) -> tuple[Floats, pd.DataFrame]:
    points = random.uniform(0, 10, (count, 2)).round(2)
    return points, pd.DataFrame(points, columns=["x", "y"])


def metals(random: np.random.Generator) -> None:
    """Zinc is measured everywhere, and cadmium, which shares most of its pattern, at half."""
    points, table = survey(240, random)
    shared = smooth_field(points, 2, 1) + 0.7 * random.normal(size=len(points))
    table["zinc"] = (80 + 15 * shared + random.normal(0, 4, len(points))).round(1)
    own = 0.1 * smooth_field(points, 3, 2) + random.normal(0, 0.1, len(points))
    table["cadmium"] = pd.Series((2 + 0.35 * shared + own).round(2))[::2]
    table.to_csv(HERE / "metals.csv", index=False)


def wells(random: np.random.Generator) -> None:
    """Two laboratories with different detection limits."""
    points, table = survey(200, random)
    values = np.exp(0.8 * smooth_field(points, 3, 3) + random.normal(0, 0.25, len(points)))
    limits = random.choice([0.5, 1.0], len(points))
    table["arsenic"] = [
        f"<{limit:g}" if value < limit else f"{value:.2f}"
        for value, limit in zip(values, limits, strict=True)
    ]
    table.to_csv(HERE / "wells.csv", index=False)


def districts(random: np.random.Generator) -> None:
    """Means over a grid of 6 by 6 squares."""
    inside = np.stack(np.meshgrid(*[np.linspace(0.1, 1.9, 10)] * 2), axis=-1).reshape(-1, 2)
    features, rows = [], []
    for x in range(0, 12, 2):
        for y in range(0, 12, 2):
            name = f"{'ABCDEF'[x // 2]}{y // 2 + 1}"
            ring = [[x, y], [x + 2, y], [x + 2, y + 2], [x, y + 2], [x, y]]
            geometry = {"type": "Polygon", "coordinates": [ring]}
            features.append(
                {"type": "Feature", "properties": {"district": name}, "geometry": geometry}
            )
            mean = 6 + smooth_field(inside + np.array([x, y]), 3, 4).mean()
            rows.append((name, round(mean + random.normal(0, 0.05), 2)))
    collection = {"type": "FeatureCollection", "features": features}
    (HERE / "districts.geojson").write_text(json.dumps(collection) + "\n")
    pd.DataFrame(rows, columns=["district", "harvest"]).to_csv(HERE / "districts.csv", index=False)


def tubes(random: np.random.Generator) -> None:
    """Samplers at six sites, each exposed for a calendar month."""
    days = pd.date_range("2022-01-01", "2023-12-31", name="from")
    parts = []
    for site, (x, y) in enumerate(survey(6, random)[0]):
        points = np.column_stack([np.arange(len(days)) / 8, np.full((len(days), 2), [x, y])])
        daily = pd.Series(25 + 6 * smooth_field(points, 8, 5), days)
        part = daily.resample("MS").mean().rename("no2").reset_index()
        part["no2"] = (part["no2"] + random.normal(0, 0.3, len(part))).round(1)
        part.insert(1, "until", part["from"] + pd.offsets.MonthBegin())
        parts.append(part.assign(site=f"s{site + 1}", x=x, y=y))
    pd.concat(parts).to_csv(HERE / "tubes.csv", index=False)


def heads(random: np.random.Generator) -> None:
    """A simulator that has the fine detail, but exaggerates it and misses a broad pattern."""
    points, table = survey(150, random)
    detail = 3 * smooth_field(points, 0.4, 6)
    table["simulated"] = (20 + detail).round(2)
    missed = 1.5 * smooth_field(points, 5, 7) + random.normal(0, 0.2, len(points))
    table["head"] = (21 + 0.7 * detail + missed).round(2)
    table.to_csv(HERE / "heads.csv", index=False)


if __name__ == "__main__":
    for seed, write in enumerate([metals, wells, districts, tubes, heads]):
        write(np.random.default_rng(seed))
