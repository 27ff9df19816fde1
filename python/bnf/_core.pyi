"""The extension. <bnf/columns.hpp> documents these calls."""

import enum
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

_T = TypeVar("_T")

class InputError(ValueError): ...
class FitError(RuntimeError): ...

class Clock(enum.Enum):
    local = 0
    utc = 1
    zoned = 2

class Question(enum.Enum):
    mean = 0
    variance = 1
    mode = 2
    entropy = 3
    log_density = 4
    cdf = 5
    quantile = 6

class Columns:
    path: str
    def __init__(self, name: str, rows: int, /) -> None: ...
    def add_numbers(self, name: str, values: NDArray[np.float64], /) -> None: ...
    def add_times(self, name: str, seconds: NDArray[np.float64], clock: Clock, /) -> None: ...
    def add_labels(self, name: str, codes: NDArray[np.int32], levels: list[str], /) -> None: ...

class Results:
    names: list[str]
    values: NDArray[np.float64]

class Field:
    instants: NDArray[np.float64]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    cells: NDArray[np.uint32]
    answers: Results

class Filled:
    rows: NDArray[np.int64]
    site_rows: NDArray[np.int64]
    instants: NDArray[np.float64]
    spellings: dict[str, dict[float, str]]
    site_columns: list[str]
    answers: Results
    def cells(self, name: str, /) -> NDArray[np.int64]: ...

class PredictOptions:
    quantiles: list[float] | None
    exceed: list[float]
    log_density: bool
    latent: bool
    variance_split: bool
    draws: int | None
    latent_draws: int | None
    seed: int | None
    times: str | None
    horizon: int | None
    grid: str | None
    resolution: float | None
    inputs: list[str]

class UpdateSummary:
    added: int
    corrected: int
    unchanged: int
    new_sites: int
    scores: dict[str, float]
    refit_due: str

class Model:
    def save(self, file: Path, /) -> None: ...

class Members:
    rows: int
    def __init__(self, model: Model, points: Columns, /) -> None: ...
    def answer(self, question: Question, at: NDArray[np.float64], /) -> NDArray[np.float64]: ...

class Watch:
    def run(self, work: Callable[[], _T], /) -> _T: ...
    def stop(self) -> None: ...
    def progress(self) -> tuple[str, float]: ...
    def take_messages(self) -> list[tuple[bool, bytes]]: ...

def guess_columns(table: Columns, data: str, /) -> dict[str, Any]: ...
def fit(table: Columns, settings: str, plugins: Sequence[Path], /) -> Model: ...
def load(file: Path, plugins: Sequence[Path], /) -> Model: ...
def predict(model: Model, points: Columns, options: PredictOptions, /) -> Results: ...
def predict_field(model: Model, options: PredictOptions, /) -> Field: ...
def evaluate(model: Model, rows: Columns, /) -> dict[str, float]: ...
def update(model: Model, rows: Columns, refit: bool, /) -> tuple[Model, UpdateSummary]: ...
def fill(model: Model, table: Columns, asked: PredictOptions, existing: bool, /) -> Filled: ...
def explain(model: Model, out: Path, periods: list[float], variable: str, /) -> str: ...
def describe(model: Model, /) -> dict[str, Any]: ...
def sites(model: Model, /) -> tuple[list[str], list[float]]: ...
def losses(model: Model, /) -> str: ...
def to_bytes(model: Model, /) -> bytes: ...
def from_bytes(content: bytes, plugins: Sequence[Path], /) -> Model: ...
def run(
    file: Path,
    text: str,
    sets: list[str],
    only: list[str],
    data_dir: Path,
    plugins: Sequence[Path],
    out: Path,
    fresh: bool,
    /,
) -> str: ...
def parse_yaml(text: str, /) -> Any: ...
def list_plugins(plugins: Sequence[Path], /) -> str: ...
def describe_plugin(name: str, plugins: Sequence[Path], /) -> str: ...
def set_threads(count: int, /) -> None: ...
def version() -> str: ...
