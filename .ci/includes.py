"""Check that every include points down the layers that docs/architecture.md draws.

usage: python3 .ci/includes.py
"""

import doctest
import graphlib
import os
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path, PurePosixPath

ROOT = Path(__file__).resolve().parents[1]
LAYERS = {
    "plugins": 0,
    "numerics": 1,
    "framework/study": 3,
    "framework/report": 4,
    "framework/api": 5,
    "framework/cli": 6,
    "python": 6,
}
MIDDLE = 2  # the other stages of the framework, and all plugins
BUILT_ON = {("models/auto", "models/kriging")}  # it masks the record inside kriging
EXEMPT = re.compile(r"^(benchmarks|examples|\.ci|framework/testing)/|/(tests|fuzz)/")


def part_of(file: str) -> str:
    folders = file.split("/")
    return "/".join(folders[: 2 if folders[0] in ("framework", "models") else 1])


def locate(name: str, includer: str, sources: dict[str, str]) -> str | None:
    """The nearest file of ours that an include can mean; none for a library's header."""
    beside = os.path.normpath(PurePosixPath(includer).parent / name)
    found = [file for file in sources if file == beside or f"/{file}".endswith(f"/{name}")]
    return max(found, key=lambda file: len(os.path.commonpath([file, includer])), default=None)


def faults(sources: dict[str, str]) -> list[str]:
    """What is wrong with the includes of these files, given by their paths.

    >>> def check(*pairs):
    ...     sources = {header: "" for _, header in pairs}
    ...     sources |= {file: f'#include "{header}"' for file, header in pairs}
    ...     print(*faults(sources), sep="; ")
    >>> check(("framework/api/a.cpp", "numerics/b.hpp"), ("numerics/tests/a.cpp", "python/b.hpp"))
    <BLANKLINE>
    >>> check(("plugins/a.hpp", "framework/registry/b.hpp"))
    plugins/a.hpp includes framework/registry/b.hpp, which is not below it
    >>> check(("inference/a.cpp", "models/field/b.hpp"))
    inference/a.cpp includes models/field/b.hpp, which is not below it
    >>> check(("framework/cli/a.cpp", "models/field/b.hpp"))
    framework/cli/a.cpp includes models/field/b.hpp, which is not below it
    >>> check(("framework/a/a", "framework/b/b.hpp"), ("framework/b/b", "framework/a/a.hpp"))
    these include each other: framework/a, framework/b
    """
    found = []
    uses = defaultdict(set)
    for file, text in sources.items():
        for name in re.findall(r'^\s*#\s*include\s*["<](.+\.hpp)[">]', text, re.MULTILINE):
            header = locate(name, file, sources)
            if header is None or EXEMPT.search(file) or part_of(header) == part_of(file):
                continue
            user, used = part_of(file), part_of(header)
            uses[user].add(used)
            above, below = LAYERS.get(user, MIDDLE), LAYERS.get(used, MIDDLE)
            # Stages may use each other, but a plugin is reached only through the loader.
            stage = used.startswith("framework/") and user.startswith(("framework/", "python"))
            lower = below < min(above, MIDDLE) or (user, used) in BUILT_ON
            if not (lower or (stage and below <= above)):
                found.append(f"{file} includes {header}, which is not below it")
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        found.append(f"these include each other: {', '.join(sorted(set(error.args[1])))}")
    return found


def main() -> int:
    listing = subprocess.check_output(["git", "ls-files", "*.cpp", "*.hpp"], cwd=ROOT, text=True)
    found = faults({file: (ROOT / file).read_text() for file in listing.splitlines()})
    print("\n".join(found) or "every include points down")
    return 1 if found or doctest.testmod().failed else 0


if __name__ == "__main__":
    sys.exit(main())
