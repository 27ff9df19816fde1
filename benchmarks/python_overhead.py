"""What the Python package adds to the library's own time, for a million rows in and out.

usage: python benchmarks/python_overhead.py [MODEL]...

Times are processor seconds. The library runs on a thread of its own, so the calling thread's time
is all that Python adds: reading the frame, copying its columns, and building the result.
"""

import sys
import time
from collections.abc import Callable

import numpy as np

import bnf


def compare(title: str, work: Callable[[], object]) -> None:
    process, thread = time.process_time(), time.thread_time()
    work()
    added = time.thread_time() - thread
    library = time.process_time() - process - added
    print(f"{title}: library {library:.2f} s, Python {added:.3f} s ({added / library:.1%})")


def main() -> None:
    rain = bnf.demo_data()
    points = rain.sample(1_000_000, replace=True, random_state=0)
    points["ppt"] += np.random.default_rng(0).random(len(points))  # no two alike
    for name in sys.argv[1:] or ["auto"]:
        model = bnf.Model(target="ppt", model=name).fit(rain)
        compare(f"predict with {name}", lambda: model.predict(points))  # noqa: B023


if __name__ == "__main__":
    main()
