"""What `Model.explain` returns."""

import html
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import pandas as pd

from bnf._installation import PathLike


def framed(page: str) -> str:
    """A whole page inside a notebook, apart from the notebook's own styles."""
    style = "width: 100%; height: 40em; border: 0"
    return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `bnf explain` prints, its tables by the names of their files, and its page."""

    summary: str
    tables: dict[str, pd.DataFrame]
    html: str

    @classmethod
    def made_by(cls, write: Callable[[Path], str], out: PathLike | None) -> Self:
        """Has the files written to `out`, or to a temporary folder, and reads them."""
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch if out is None else out)
            summary = write(folder)
            tables = {file.stem: pd.read_csv(file) for file in sorted(folder.glob("*.csv"))}
            return cls(summary, tables, (folder / "explain.html").read_text(encoding="utf-8"))

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]

    def __repr__(self) -> str:
        return f"{self.summary}Tables: {', '.join(self.tables)}"

    def _repr_html_(self) -> str:
        return framed(self.html)
