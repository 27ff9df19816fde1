"""The examples in the docstrings, the manual and the notebook run."""

import ast
import doctest
import os
import pkgutil
import re
import subprocess
from importlib import import_module
from pathlib import Path

import nbclient
import nbformat
import pytest
from conftest import ROOT

import bnf

MODULES = ["bnf", *(found.name for found in pkgutil.walk_packages(bnf.__path__, "bnf."))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(bnf.__file__).parents[1]))
    monkeypatch.setenv("PATH", str(bnf.prefix() / "bin"), prepend=os.pathsep)


def test_docstrings(ozone, fitted, tmp_path):
    names = {"bnf": bnf, "ozone": ozone, "fitted": fitted, "folder": tmp_path}
    results = [doctest.testmod(import_module(name), extraglobs=names) for name in MODULES]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 25


def test_the_stubs_name_what_the_extension_has():
    def public(thing):
        return {name for name in vars(thing) if not name.startswith("_")}

    def declared(body):
        targets = (getattr(n, "target", getattr(n, "targets", [n])) for n in body)
        nodes = (target[0] if isinstance(target, list) else target for target in targets)
        names = (getattr(node, "name", getattr(node, "id", "_")) for node in nodes)
        return {name for name in names if not name.startswith("_")}

    stubs = ast.parse((ROOT / "python/bnf/_core.pyi").read_text()).body
    assert declared(stubs) == public(bnf._core)
    for kind in (node for node in stubs if isinstance(node, ast.ClassDef)):
        assert declared(kind.body) == public(getattr(bnf._core, kind.name)), kind.name


@pytest.mark.filterwarnings("ignore::bnf.BnfWarning")
@pytest.mark.parametrize("page", ["python.md", "from-bayesnf.md"])
def test_the_manual(page):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert "model" in names


def test_the_notebook(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "examples/python/colorado.ipynb", as_version=4)
    nbclient.execute(notebook, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3


def test_the_recipe_for_r(tmp_path):
    check = """
stopifnot(nrow(ahead) == 3 * 12, inherits(ahead$month, "Date"), "005" %in% ahead$station)
stopifnot(max(abs(ahead$mean - seasonal(ahead$month))) < 1)
said <- tryCatch(bnf("init", "rain.csv", "--target", "snow"), error = conditionMessage)
stopifnot(grepl("no column", said))
"""
    (tmp_path / "recipe.R").write_text("".join(blocks("r.md", "r")) + check)
    result = subprocess.run(["Rscript", "recipe.R"], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
