"""Runs the library on a thread of its own, while this one shows its progress and awaits Ctrl-C."""

import html
import logging
import re
import shutil
import sys
import threading
import time
import warnings
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

from bnf._core import Watch
from bnf.errors import BnfWarning, InputError

T = TypeVar("T")

POLL_SECONDS = 0.1
QUIET_SECONDS = 0.5  # shorter calls show no bar
STOP_SECONDS = 0.5  # after Ctrl-C, work that has not yet stopped is left to end by itself

logger = logging.getLogger("bnf")


def call(work: Callable[[], T], progress: bool | None = False) -> T:
    """With `progress` None, a bar is shown only in a terminal or a notebook.

    The thread takes OpenMP's workers with it when it ends, so the process may safely fork.
    """
    watch = Watch()
    results: list[T] = []
    failures: list[BaseException] = []
    finished = threading.Event()

    def run() -> None:
        try:
            results.append(watch.run(work))
        except BaseException as failure:
            failures.append(failure)
        finally:
            finished.set()

    bar = Bar(progress)
    try:
        threading.Thread(target=run, name="bnf").start()
        while not finished.wait(POLL_SECONDS):
            _pass_on(watch, bar)
            bar.show(*watch.progress())
    except BaseException:
        watch.stop()
        finished.wait(STOP_SECONDS)
        raise
    finally:
        bar.clear()
    _pass_on(watch, bar)
    if failures:
        raise _with_spelling(failures.pop())
    return results[0]


def _pass_on(watch: Watch, bar: "Bar") -> None:
    for is_warning, message in watch.take_messages():
        text = message.decode(errors="replace").strip()
        if is_warning:
            bar.clear()
            warnings.warn(text, BnfWarning, stacklevel=outside_level())
        elif text:
            logger.info(text)


def _with_spelling(failure: BaseException) -> BaseException:
    if isinstance(failure, InputError) and re.search(r"(^|\s)--[a-z]|\bdata\.[a-z]", str(failure)):
        failure.add_note(
            "In Python, a flag such as --time is the argument time=..., --with is inputs=..., and "
            "data.KEY is data={'KEY': ...}."
        )
    return failure


def outside_level() -> int:
    """The `stacklevel` at which the caller's warning points at the user's own line."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("bnf."):
        frame, level = frame.f_back, level + 1
    return level


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class Bar:
    """One line that is redrawn, and removed at the end."""

    def __init__(self, wanted: bool | None) -> None:
        self._notebook = _in_notebook()
        terminal = sys.stderr is not None and sys.stderr.isatty()
        self._wanted = (self._notebook or terminal) if wanted is None else wanted
        self._created = self._started = time.monotonic()
        self._title = ""
        self._drawn = False
        self._display: Any = None

    def show(self, title: str, done: float) -> None:
        now = time.monotonic()
        if self._title and title != self._title:
            self._started = now
        self._title = title
        if not self._wanted or not title or now - self._created < QUIET_SECONDS:
            return
        state = f"{done:.0%}"
        if done > 0.02 and now - self._started >= QUIET_SECONDS:
            minutes, seconds = divmod(round((now - self._started) * (1 - done) / done), 60)
            state += f", {minutes} min {seconds:02} s left" if minutes else f", {seconds} s left"
        if self._notebook:
            self._draw(f'{html.escape(title)} <progress value="{done:.3f}"></progress> {state}')
        else:
            self._draw(f"{title} [{'#' * int(20 * done):.<20}] {state}")

    def clear(self) -> None:
        if self._drawn:
            self._draw("")

    def _draw(self, line: str) -> None:
        self._drawn = bool(line)
        if not self._notebook:
            sys.stderr.write("\r\033[K" + line[: shutil.get_terminal_size().columns - 1])
            sys.stderr.flush()
        elif self._display is None:
            display = sys.modules["IPython"].display.display
            self._display = display({"text/html": line}, raw=True, display_id=True)
        else:
            self._display.update({"text/html": line}, raw=True)
