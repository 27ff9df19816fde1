"""Run GPBoost and bnf's kriging in turn on the same cores, and compare them.

    python3 -m venv /some/scratch && /some/scratch/bin/pip install gpboost==1.8.0 pandas
    /some/scratch/bin/python against_gpboost.py exact
    /some/scratch/bin/python against_gpboost.py heaton pm10 --data-dir DIR --limit 120

`exact` compares both on a small simulated field with GPBoost's dense solution. The others time a
fit and the prediction of the held-out rows, with GPBoost's Vecchia approximation at its defaults.
bnf's time is that of its whole process; GPBoost's leaves out starting Python and reading the table.
Both are scored by the CRPS of a normal with their mean and sd. Use an idle machine.
"""

import argparse
import json
import multiprocessing
import resource
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gpboost
import numpy as np
import pandas as pd
from scipy.stats import norm

ROOT = Path(__file__).resolve().parents[2]
KM_A_DEGREE = 111.195


@dataclass
class Problem:
    """Both tables have the columns x and y in km, `value`, and perhaps `date`."""

    train: pd.DataFrame
    test: pd.DataFrame


@dataclass
class Answer:
    mean: Any
    sd: Any
    seconds: float
    cpu_seconds: float
    notes: str = ""

    def describe(self, truth: Any) -> str:
        z = (truth - self.mean) / self.sd
        crps = np.mean(self.sd * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5))
        rmse = np.sqrt(np.mean((truth - self.mean) ** 2))
        return (
            f"CRPS {crps:.4f}, RMSE {rmse:.4f}, coverage {np.mean(abs(z) < 1.96):.3f}, "
            f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU)"
        )


def read_problem(name: str, folder: Path) -> Problem:
    file, target = {
        "heaton": ("outside/heaton-satellite.csv.gz", "temp"),
        "pm10": ("pm10-germany.csv.gz", "pm10"),
    }[name]
    rows = pd.read_csv(folder / file).dropna(subset=[target])
    east = KM_A_DEGREE * np.cos(np.radians(rows.latitude.mean()))
    table = pd.DataFrame(
        {"x": east * rows.longitude, "y": KM_A_DEGREE * rows.latitude, "value": rows[target]}
    )
    if name == "pm10":
        table["date"] = rows.datetime
    held = rows.fold == 1 if name == "pm10" else rows.split == "test"
    return Problem(table[~held], table[held])


def run_bnf(problem: Problem, model: str, options: argparse.Namespace) -> Answer:
    with tempfile.TemporaryDirectory() as scratch:
        problem.train.to_csv(f"{scratch}/train.csv", index=False)
        problem.test.drop(columns="value").to_csv(f"{scratch}/test.csv", index=False)
        data = {"path": "train.csv", "space": ["x", "y"], "target": "value"}
        data |= {"time": "date"} if "date" in problem.train else {}
        Path(scratch, "fit.yaml").write_text(f"data: {json.dumps(data)}\nmodel: {model}\n")
        before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        log = ""
        for words in ("fit fit.yaml --out m.bnf", "predict m.bnf --at test.csv --out found.csv"):
            command = [options.bnf, *words.split(), f"--threads={options.threads}"]
            done = subprocess.run(command, cwd=scratch, check=True, capture_output=True, text=True)
            log += done.stdout + done.stderr
        seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        found = pd.read_csv(f"{scratch}/found.csv")
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    notes = "".join(line.strip() for line in log.splitlines() if "kriging covariance" in line)
    return Answer(found["mean"].to_numpy(), found.sd.to_numpy(), seconds, cpu, notes)


def inputs(table: pd.DataFrame) -> tuple[Any, Any]:
    """Coordinates with time first, and a constant with the yearly waves."""
    constant = np.ones((len(table), 1))
    if "date" not in table:
        return table[["x", "y"]].to_numpy(), constant
    days = (pd.to_datetime(table.date) - pd.Timestamp("2000-01-01")).dt.days.to_numpy()
    angles = 2 * np.pi * np.outer(days, [1, 2]) / 365.25
    waves = np.hstack([constant, np.cos(angles), np.sin(angles)])
    return np.column_stack([days, table.x, table.y]), waves


def run_gpboost(problem: Problem, approximation: str, threads: int) -> Answer:
    (known, trend), (asked, asked_trend) = inputs(problem.train), inputs(problem.test)
    start, cpu = time.perf_counter(), time.process_time()
    model = gpboost.GPModel(
        gp_coords=known,
        cov_function="matern_space_time" if "date" in problem.train else "matern",
        cov_fct_shape=1.5,
        gp_approx=approximation,
        num_parallel_threads=threads,
    )
    model.fit(y=problem.train.value.to_numpy(), X=trend)
    found = model.predict(gp_coords_pred=asked, X_pred=asked_trend, predict_var=True)
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    notes = json.dumps(model.get_cov_pars().iloc[0].round(4).to_dict())
    return Answer(found["mu"], np.sqrt(found["var"]), seconds, cpu, notes)


def compare_exactly(options: argparse.Namespace) -> None:
    random = np.random.default_rng(0)
    places = random.uniform(0, 100, (700, 2))
    scaled = np.sqrt(3) * np.linalg.norm(places[:, None] - places, axis=2) / 12
    covariance = 4 * (1 + scaled) * np.exp(-scaled) + 0.25 * np.eye(len(places))
    values = 10 + np.linalg.cholesky(covariance) @ random.normal(size=len(places))
    table = pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "value": values})
    problem = Problem(table[:500], table[500:])
    peer = run_gpboost(problem, "none", options.threads)
    print(f"truth: variance 4, range 12, nugget 0.25\nGPBoost: {peer.notes}")
    print(f"  {peer.describe(problem.test.value.to_numpy())}")
    nugget, variance, reach = json.loads(peer.notes).values()
    fixed = f"variance: {variance}, range: {reach}}}, nugget: {nugget}"
    for name, rest in (("its own estimates", "}"), ("GPBoost's estimates", f", {fixed}")):
        model = "{type: kriging, calibrate: false, covariance: {type: matern, smoothness: 1.5"
        model += rest + "}"
        ours = run_bnf(problem, model, options)
        print(f"bnf, with {name}: {ours.notes}\n  {ours.describe(problem.test.value.to_numpy())}")
        means = np.sqrt(np.mean(((ours.mean - peer.mean) / peer.sd) ** 2))
        sds = np.mean(ours.sd / peer.sd)
        print(f"  the means differ by {means:.4f} sd (rms); the sds' ratio is {sds:.4f}")


def compare_speed(name: str, options: argparse.Namespace) -> None:
    problem = read_problem(name, options.data_dir)
    truth = problem.test.value.to_numpy()
    ours = run_bnf(problem, options.model, options)
    print(f"{name}, {len(problem.train)} + {len(truth)} rows\n  bnf      {ours.describe(truth)}")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(inputs, (problem.test[:1],))  # so that the limit leaves out starting Python
        job = pool.apply_async(run_gpboost, (problem, "vecchia", options.threads))
        try:
            peer = job.get(options.limit)
        except multiprocessing.TimeoutError:
            least = options.limit / ours.seconds
            print(f"  GPBoost  stopped after {options.limit:g} s\n  ratio    over {least:.1f}")
            return
    print(f"  GPBoost  {peer.describe(truth)}\n  ratio    {peer.seconds / ours.seconds:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("problems", nargs="+", choices=["exact", "heaton", "pm10"])
    parser.add_argument("--data-dir", type=Path, default=Path())
    parser.add_argument(
        "--bnf", type=lambda path: Path(path).resolve(), default=ROOT / "build/bin/bnf"
    )
    parser.add_argument("--model", default="{type: kriging}", help="bnf's, as YAML")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--limit", type=float, help="stop GPBoost after this many seconds")
    options = parser.parse_args()
    for name in options.problems:
        if name == "exact":
            compare_exactly(options)
        else:
            compare_speed(name, options)


if __name__ == "__main__":
    main()
