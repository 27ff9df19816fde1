"""Experiments: several models, scored on held-out rows."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from bnf import _core
from bnf._calls import call
from bnf._columns import to_columns
from bnf._installation import PathLike, PluginPath, plugin_folders
from bnf._tables import TableLike, is_table
from bnf._training import data_keys, names_in, with_guesses
from bnf._yaml import Document
from bnf.explanation import framed

ROW = "bnf_row"  # carries each row's place in a frame through to its predictions


@dataclass(frozen=True, repr=False)
class Results:
    """What `run` found. A notebook shows its report."""

    #: A row for each variant and fold.
    scores: pd.DataFrame
    #: `variant` and `fold`, then each held-out row with its predictions.
    predictions: pd.DataFrame
    #: For a rolling split; otherwise None.
    scores_by_lead: pd.DataFrame | None
    #: The comparison that the command prints.
    summary: str
    #: The text of report.html.
    report: str
    #: Where the runs and their models are kept, if `out` was given.
    folder: Path | None

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        return framed(self.report)


def run(
    experiment: PathLike | Mapping[str, Any],
    data: TableLike = None,
    *,
    out: PathLike | None = None,
    only: str | Sequence[str] = (),
    set: Mapping[str, Any] | None = None,
    fresh: bool = False,
    data_dir: PathLike | None = None,
    plugin_path: PluginPath = None,
    progress: bool | None = None,
) -> Results:
    """Run an experiment, as `bnf run` does: a YAML file, or a dict with the same keys.

    A table given as `data` takes the place of `data.path`; with a dict, its columns are guessed
    where they are not named. With `out`, the results are kept in that folder, and a later call
    resumes them. `set` maps dotted keys to new values.

    >>> variants = {"usual": {"model": "climatology"}, "trend": {"model": "trend_surface"}}
    >>> found = bnf.run({"split": {"type": "future"}, "variants": variants}, ozone)
    >>> sorted(found.scores["variant"].unique())
    ['trend', 'usual']
    """
    changes = dict(set or {})
    keys = dict(experiment.get("data") or {}) if isinstance(experiment, Mapping) else {}
    if data is None and is_table(keys.get("path")):
        data = keys["path"]
    frame = None
    if data is not None:
        keys.pop("path", None)
        table, keys = data_keys(data, None, {}, keys)
        if isinstance(experiment, Mapping) and not {"extends", "datasets"} & experiment.keys():
            keys = with_guesses(to_columns(table.frame, "the frame"), keys)[0]
        frame = table.given if isinstance(table.given, pd.DataFrame) else table.frame
        keys["path"] = to_columns(table.frame.assign(**{ROW: np.arange(len(frame))}), "the frame")

    if isinstance(experiment, Mapping):
        file, text = Path("experiment"), Document({**experiment, "data": keys})
    else:
        file, text = Path(experiment), None
        changes = {f"data.{k}": keys[k] for k in ("path", "timezone") if k in keys} | changes
    values = {key: Document(value) for key, value in changes.items()}
    names = [only] if isinstance(only, str) else list(only)
    files = Path(data_dir or os.environ.get("BNF_DATA_DIR") or ".")
    plugins = plugin_folders(plugin_path)

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch if out is None else out)

        def work() -> str:
            sets = [f"{key}={value.text}" for key, value in values.items()]
            yaml = text.text if text else ""
            return _core.run(file, yaml, sets, names, files, plugins, folder, fresh)

        summary = call(work, progress)
        scores = _read(folder / "scores.csv", ["variant", "group", "dataset", "variable"])
        by_lead = folder / "scores-by-lead.csv"
        return Results(
            scores,
            _predictions(folder, scores, frame),
            _read(by_lead, ["variant", "variable"]) if by_lead.exists() else None,
            summary,
            (folder / "report.html").read_text(encoding="utf-8"),
            None if out is None else folder,
        )


def _read(file: Path, texts: list[str]) -> pd.DataFrame:
    return pd.read_csv(
        file,
        dtype=dict.fromkeys(texts, str),
        keep_default_na=False,
        na_values=[""],
    )


def _predictions(folder: Path, scores: pd.DataFrame, frame: pd.DataFrame | None) -> pd.DataFrame:
    folders = {unquote(path.name): path for path in folder.iterdir()}
    parts = []
    for variant, fold in dict.fromkeys(zip(scores["variant"], scores["fold"], strict=True)):
        run_folder = folders[variant] / f"fold-{fold}"
        data = _core.parse_yaml((run_folder / "resolved.yaml").read_text(encoding="utf-8"))["data"]
        part = _read(run_folder / "predictions.csv", [data["site"]] if data["site"] else [])
        if frame is not None and ROW in part:
            part = _on_own_rows(part, frame, names_in(data["target"])[0] in frame)
        if "fold" in part:
            part = part.rename(columns={"fold": "input_fold"})
        part.insert(0, "fold", fold)
        part.insert(0, "variant", variant, allow_duplicates=True)
        parts.append(part)
    return pd.concat(parts, ignore_index=frame is None)


def _on_own_rows(part: pd.DataFrame, frame: pd.DataFrame, long: bool) -> pd.DataFrame:
    """The frame's own index and types, in place of their echo in the file."""
    if not long:
        return part.drop(columns=ROW)
    own = frame.take(part[ROW].to_numpy())
    added = part.columns[list(part.columns).index(ROW) + 1 :]
    own = own.rename(columns={name: f"input_{name}" for name in added})
    return own.assign(**{name: part[name].to_numpy() for name in added})
