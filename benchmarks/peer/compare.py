"""Run the authors' `bayesnf` package and bnf in turn on the same cores, and compare them.

    python3 -m venv /some/scratch && /some/scratch/bin/pip install -r requirements.txt
    python3 compare.py --python /some/scratch/bin/python --data-dir DIR throughput

Each finished run is kept in --cache, so the same command resumes. Use an idle machine.
"""

import argparse
import csv
import itertools
import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SCORES = ("rmse", "mae", "mis")
Result = dict[str, float]

# The package's inputs for chickenpox, so that both networks have the same shape.
SAME_NETWORK = """{{type: field, depth: 2, width: 256, prior: logistic,
  covariates: [linear, {{type: seasonal, periods: [4, 52.1775], harmonics: [2, 10]}},
               {{type: fourier, degrees: 5, time_degrees: 5, time_density: 1}}],
  inference: {{type: {method}, members: 8, epochs: {epochs}, batch_size: 1024, holdout: 0,
              precision: fp32}}}}"""


@dataclass
class Runner:
    python: Path
    data_dir: Path
    cache: Path

    def kept(self, key: str) -> Result | None:
        runs = json.loads(self.cache.read_text()) if self.cache.exists() else {}
        found: Result | None = runs.get(key)
        return found

    def keep(self, key: str, result: Result) -> Result:
        runs = json.loads(self.cache.read_text()) if self.cache.exists() else {}
        self.cache.write_text(json.dumps(runs | {key: result}, indent=1))
        return result

    def peer(self, arguments: str, trial: int = 0) -> Result:
        key = arguments + "'" * trial
        if found := self.kept(key):
            return found
        script = Path(__file__).with_name("run_bayesnf.py")
        command = [str(self.python), str(script), f"--data-dir={self.data_dir}", *arguments.split()]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        return self.keep(key, json.loads(output.splitlines()[-1]))

    def bnf(self, data: str, model: str, trial: int = 0) -> Result:
        """Fold 1 of a data set, as a whole process."""
        key = f"bnf {data} {model}" + "'" * trial
        if found := self.kept(key):
            return found
        with tempfile.TemporaryDirectory() as scratch:
            study = Path(scratch, "study.yaml")
            study.write_text(
                f"extends: {ROOT}/experiments/paper/{data}.yaml\nsplit: {{folds: [1]}}\n"
                f"variants: {{ours: {{model: {model}}}}}\n"
            )
            command = [f"{ROOT}/build/bin/bnf", "run", str(study), "--quiet"]
            command += ["--data-dir", str(self.data_dir), "--out", f"{scratch}/out"]
            start = time.perf_counter()
            child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            if status != 0:
                raise RuntimeError(f"bnf failed on {data} with the model {model}")
            with Path(scratch, "out", "scores.csv").open() as scores:
                row = next(csv.DictReader(scores))
        result = {name: float(row[name]) for name in SCORES}
        return self.keep(
            key, result | {"seconds": seconds, "peak_megabytes": usage.ru_maxrss / 1024}
        )


def throughput(runner: Runner, trials: int) -> None:
    """Two lengths of training separate the start-up from the cost of an epoch.

    Other work on the machine can only slow a run, so the fastest trial of each counts.
    """
    for method in ("map", "vi"):
        flags = " --batch 1024" + (" --method vi" if method == "vi" else "")
        theirs: dict[int, list[Result]] = {2: [], 22: []}
        ours: dict[int, list[Result]] = {2: [], 22: []}
        for trial, epochs in itertools.product(range(trials), theirs):
            theirs[epochs].append(runner.peer(f"chickenpox --epochs {epochs}{flags}", trial))
            model = SAME_NETWORK.format(method=method, epochs=epochs)
            ours[epochs].append(runner.bnf("chickenpox", model, trial))
        short, long = (min(runs, key=itemgetter("fit_seconds")) for runs in theirs.values())
        first, second = (min(runs, key=itemgetter("seconds")) for runs in ours.values())
        # The package drops the rows that do not fill a batch.
        peer_rate = (
            8 * 20 * (long["rows"] // 1024 * 1024) / (long["fit_seconds"] - short["fit_seconds"])
        )
        peer_start = (
            short["import_seconds"]
            + short["fit_seconds"]
            - (long["fit_seconds"] - short["fit_seconds"]) / 10
        )
        rate = 8 * 20 * long["rows"] / (second["seconds"] - first["seconds"])
        start = first["seconds"] - (second["seconds"] - first["seconds"]) / 10
        print(f"{method}: bnf has {rate / peer_rate:.2f} times the rows a second")
        for name, figures, run in (
            ("bayesnf", (peer_rate, peer_start), long),
            ("bnf", (rate, start), second),
        ):
            memory = f"{run['peak_megabytes']:,.0f} MB"
            print(f"  {name:8}{figures[0]:9,.0f} rows/s, start-up {figures[1]:.1f} s, {memory}")


def peer_after_twenty_minutes(runner: Runner, data: str) -> Result:
    """Its published settings, for as many epochs as twenty minutes hold at its measured rate."""
    if data == "chickenpox":
        (few, many), members, flags, groups = (2, 22), "", "", 1
    else:
        # Eight members of this size would need 27 GB at once, so they go two at a time.
        (few, many), members, flags, groups = (1, 4), " --members 2", " --splits 4", 4
    short, long = (runner.peer(f"{data} --epochs {n}{members}")["fit_seconds"] for n in (few, many))
    epoch = (long - short) / (many - few)
    epochs = round((1200 - (short - few * epoch)) / (groups * epoch))
    return runner.peer(f"{data} --epochs {epochs}{flags} --score")


def race(runner: Runner, data: str) -> None:
    """Trains bnf's default field for twice as long each time, until it has the peer's scores."""
    goal = peer_after_twenty_minutes(runner, data)
    print(
        f"{data}: bayesnf "
        + " / ".join(f"{goal[name]:.2f}" for name in SCORES)
        + f", {goal['peak_megabytes']:,.0f} MB"
    )
    for steps in (125 << doubling for doubling in range(9)):
        ours = runner.bnf(
            data, f"{{type: field, inference: {{type: map, members: 8, steps: {steps}}}}}"
        )
        print(
            f"  bnf, {steps} steps: "
            + " / ".join(f"{ours[name]:.2f}" for name in SCORES)
            + f" in {ours['seconds']:.1f} s, {ours['peak_megabytes']:,.0f} MB"
        )
        if all(ours[name] <= goal[name] for name in SCORES):
            return
    print("  not reached")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=["throughput", "chickenpox", "precipitation"])
    parser.add_argument("--python", type=Path, required=True, help="one that can import bayesnf")
    parser.add_argument("--data-dir", type=Path, required=True)
    parser.add_argument("--cache", type=Path, default=Path("peer-runs.json"))
    parser.add_argument("--trials", type=int, default=2, help="of each timing of throughput")
    arguments = parser.parse_args()
    runner = Runner(arguments.python, arguments.data_dir.resolve(), arguments.cache)
    for part in arguments.parts:
        if part == "throughput":
            throughput(runner, arguments.trials)
        else:
            race(runner, part)


if __name__ == "__main__":
    main()
