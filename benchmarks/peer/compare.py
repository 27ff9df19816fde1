"""Run the authors' `bayesnf` package and bnf in turn on the same cores, on fold 1 of chickenpox.

    python3 -m venv /some/scratch && /some/scratch/bin/pip install -r requirements.txt
    python3 compare.py --python /some/scratch/bin/python --data-dir DIR map vi

`map` and `vi` give training rows a second, in about a minute each; use an idle machine. `curves`
draws error against CPU time, in about ten minutes of it. Each run of the package for a curve is
kept in --cache, so the same command resumes.
"""

import argparse
import csv
import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from curves import draw

ROOT = Path(__file__).resolve().parents[2]
SCORES = ("rmse", "mae", "mis")
Result = dict[str, float]

# The package's inputs for chickenpox, so that both networks have the same shape.
SAME_NETWORK = """{{type: field, depth: 2, width: 256, prior: logistic,
  covariates: [linear, {{type: seasonal, periods: [4, 52.1775], harmonics: [2, 10]}},
               {{type: fourier, degrees: 5, time_degrees: 5, time_density: 1}}],
  inference: {{type: {method}, members: 8, epochs: {epochs}, batch_size: 1024, holdout: 0,
              precision: fp32}}}}"""


def measured(command: list[str]) -> tuple[str, Result]:
    """What a whole process prints, and what it takes."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise RuntimeError(f"this failed: {' '.join(command)}")
    return output, {
        "seconds": time.perf_counter() - start,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "peak_megabytes": usage.ru_maxrss / 1024,
    }


@dataclass
class Runner:
    python: Path
    program: Path
    data_dir: Path
    cache: Path

    def peer(self, arguments: str) -> Result:
        script = Path(__file__).with_name("run_bayesnf.py")
        command = [str(self.python), str(script), f"--data-dir={self.data_dir}", "chickenpox"]
        output, taken = measured(command + arguments.split())
        result: Result = json.loads(output.splitlines()[-1])
        return result | taken

    def kept_peer(self, arguments: str) -> Result:
        runs = json.loads(self.cache.read_text()) if self.cache.exists() else {}
        if arguments not in runs:
            runs[arguments] = self.peer(arguments)
            self.cache.write_text(json.dumps(runs, indent=1))
        result: Result = runs[arguments]
        return result

    def bnf(self, model: str) -> Result:
        with tempfile.TemporaryDirectory() as scratch:
            study = Path(scratch, "study.yaml")
            study.write_text(
                f"extends: {ROOT}/experiments/paper/chickenpox.yaml\nsplit: {{folds: [1]}}\n"
                f"variants: {{ours: {{model: {model}}}}}\n"
            )
            command = [str(self.program), "run", str(study), "--quiet", "--only", "ours"]
            command += ["--data-dir", str(self.data_dir), "--out", f"{scratch}/out"]
            _, taken = measured(command)
            with Path(scratch, "out", "scores.csv").open() as scores:
                row = next(csv.DictReader(scores))
        return {name: float(row[name]) for name in SCORES} | taken


def throughput(runner: Runner, method: str) -> None:
    """The package's compiled training loop is timed alone, and bnf as a whole process."""
    peer_epochs, epochs = 15, 40
    theirs = runner.peer(f"--method {method} --epochs {peer_epochs} --batch 1024")
    ours = runner.bnf(SAME_NETWORK.format(method=method, epochs=epochs))
    # The package drops the rows that do not fill a batch.
    peer_rate = 8 * peer_epochs * (theirs["rows"] // 1024 * 1024) / theirs["training_seconds"]
    rate = 8 * epochs * theirs["rows"] / ours["seconds"]
    start = theirs["seconds"] - theirs["training_seconds"]
    print(f"{method}: bnf has {rate / peer_rate:.2f} times the rows a second")
    print(f"  bayesnf {peer_rate:9,.0f} rows/s, {theirs['peak_megabytes']:,.0f} MB", end="")
    print(f", after a start-up of {start:.0f} s")
    print(f"  bnf     {rate:9,.0f} rows/s, {ours['peak_megabytes']:,.0f} MB")


def curves(runner: Runner, out: Path) -> None:
    """Four members each, trained for longer and longer."""
    lines: dict[str, list[Result]] = {}
    for method in ("map", "vi"):
        lines[f"bayesnf {method.upper()}"] = [
            runner.kept_peer(f"--method {method} --epochs {n} --members 4 --batch 511 --score")
            for n in ((8, 32, 128) if method == "map" else (16, 96))
        ]
        lines[f"bnf {method.upper()}"] = [
            runner.bnf(f"{{type: field, inference: {{type: {method}, members: 4, steps: {n}}}}}")
            for n in (60, 250, 1000, 4000, 16000)
        ]
    for name, runs in lines.items():
        for run in runs:
            scores = " / ".join(f"{run[score]:.2f}" for score in SCORES)
            print(f"{name:12}{run['cpu_seconds']:7.1f} s  {scores}")
    out.write_text(draw(lines))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=["map", "vi", "curves"])
    parser.add_argument("--python", type=Path, required=True, help="one that can import bayesnf")
    parser.add_argument("--data-dir", type=Path, required=True)
    parser.add_argument("--bnf", type=Path, default=ROOT / "build/bin/bnf")
    parser.add_argument("--cache", type=Path, default=Path("peer-runs.json"))
    parser.add_argument("--svg", type=Path, default=ROOT / "docs/images/error-against-time.svg")
    arguments = parser.parse_args()
    runner = Runner(arguments.python, arguments.bnf, arguments.data_dir.resolve(), arguments.cache)
    for part in arguments.parts:
        if part == "curves":
            curves(runner, arguments.svg)
        else:
            throughput(runner, part)


if __name__ == "__main__":
    main()
