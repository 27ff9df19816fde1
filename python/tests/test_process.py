"""How long work behaves towards the interpreter."""

import os
import pty
import signal
import subprocess
import warnings
from concurrent.futures import ThreadPoolExecutor

from conftest import cheap, python

ENDLESS = """
import conftest
model = conftest.cheap(model=conftest.TINY_FIELD).set_params(model__inference__steps=10**11)
try:
    model.fit(conftest.network())
except KeyboardInterrupt:
    print("stopped", flush=True)
print("rows", len(conftest.cheap().fit(conftest.network()).forecast(1)))
"""


def test_a_bar_shows_on_a_terminal_and_ctrl_c_ends_the_work():
    ours, theirs = pty.openpty()
    with python(ENDLESS, stdout=subprocess.PIPE, stderr=theirs, text=True) as process:
        os.close(theirs)
        try:
            shown = b""
            while b"fitting [" not in shown:  # drawn by Python while the library works
                shown += os.read(ours, 1000)
            process.send_signal(signal.SIGINT)
            # The interpreter cannot exit until the endless fit has really ended.
            assert process.communicate(timeout=120)[0] == "stopped\nrows 8\n"
        finally:
            process.kill()
            os.close(ours)


def test_threads_fit_side_by_side(ozone):
    def level(shift):
        return cheap().fit(ozone.assign(ozone=ozone["ozone"] + shift)).forecast(1)["mean"].mean()

    with ThreadPoolExecutor(4) as pool:
        levels = list(pool.map(level, range(8)))
    assert [round(found - levels[0], 6) for found in levels] == list(range(8))


def test_a_fork_can_work_after_its_parent_did(fitted, ozone):
    many = ozone.sample(5000, replace=True, random_state=0)  # enough for several threads
    expected = fitted.predict(many)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        signal.alarm(120)
        try:
            os._exit(0 if fitted.predict(many)["mean"].equals(expected["mean"]) else 1)
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0


def test_only_numpy_and_pandas_are_needed():
    script = """
import sys
for name in "sklearn xarray polars pyarrow geopandas matplotlib scipy IPython".split():
    sys.modules[name] = None
import conftest
model = conftest.cheap().fit(conftest.network())
print(len(model.forecast(2)))
try:
    model.forecast(2, resolution=1)
except ImportError as error:
    print(error)
"""
    with python(script, stdout=subprocess.PIPE, text=True) as process:
        assert process.communicate()[0] == "16\na grid needs xarray; run `pip install xarray`\n"
