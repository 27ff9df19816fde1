"""This copy of bnf: its library, its files and its plugins."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

# OpenMP's idle threads spin by default, which slows a fit tenfold once another program wants a
# core. It reads this setting once, as it is loaded.
_policy_given = "OMP_WAIT_POLICY" in os.environ
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
try:
    from bnf import _core
finally:
    if not _policy_given:
        del os.environ["OMP_WAIT_POLICY"]

__version__: str = _core.version()

PathLike = str | os.PathLike[str]
PluginPath = PathLike | Sequence[PathLike] | None


def prefix() -> Path:
    """The folder with this copy's `bin`, `include` and `lib`: CMake's `CMAKE_PREFIX_PATH`.

    >>> (bnf.prefix() / "lib/cmake/bnf/bnfConfig.cmake").exists()
    True
    """
    return (Path(__file__).parent / "bin").resolve().parent


def plugin_folders(given: PluginPath) -> list[Path]:
    """The folders given, and then those of BNF_PLUGIN_PATH, as the command takes them."""
    named = [given] if isinstance(given, str | os.PathLike) else list(given or [])
    inherited = filter(None, os.environ.get("BNF_PLUGIN_PATH", "").split(":"))
    return [Path(folder) for folder in (*named, *inherited)]


def plugins(name: str | None = None, plugin_path: PluginPath = None) -> str:
    """The list of plugins, or one plugin's options, as `bnf plugins` prints them.

    >>> "neighbours" in bnf.plugins("kriging")
    True
    """
    folders = plugin_folders(plugin_path)
    return _core.list_plugins(folders) if name is None else _core.describe_plugin(name, folders)


def set_threads(count: int | None) -> None:
    """Limit the threads of every later call; None is one for each core. No result depends on it.

    >>> bnf.set_threads(None)
    """
    if count is not None and not 1 <= count <= 4096:
        raise _core.InputError(f"the number of threads is from 1 to 4096, or None; not {count}")
    _core.set_threads(count or 0)


def demo_data() -> pd.DataFrame:
    """Monthly precipitation (`ppt`, in cm) at 365 stations around Colorado, 1950 to 1997.

    >>> list(bnf.demo_data().columns)
    ['location', 'datetime', 'latitude', 'longitude', 'elevation', 'ppt', 'fold']
    """
    file = prefix() / "share/bnf/experiments/data/precipitation.csv.gz"
    return pd.read_csv(file, dtype={"location": str}, parse_dates=["datetime"])
