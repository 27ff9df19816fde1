"""Run clang-tidy on all C++ code, tests too.

usage: python3 .ci/tidy.py BUILD_FOLDER [PATTERN]

Most of its time goes on reading headers, so give it a unity build, which reads them once for each
target. A unit that has passed is not checked again until its flags or any file in it changes.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONFIG = ROOT / ".clang-tidy"
NOT_IN_THE_BUILD = ["plugins/templates/*.cpp", "examples/*.cpp", "*fuzz/*.cpp"]
INCLUDES = ["plugins/include", "framework", "framework/api/include"]


def output_of(command: list[str]) -> str:
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def units(build: Path) -> dict[str, list[str]]:
    """Each source file, with its compiler flags."""
    plain = ["-std=c++20", *(f"-I{ROOT / folder}" for folder in INCLUDES)]
    others = output_of(["git", "ls-files", *NOT_IN_THE_BUILD]).splitlines()
    found = {str(ROOT / file): plain for file in others}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        if "site-packages" not in entry["file"]:  # nanobind's own sources
            found[entry["file"]] = words[1 : words.index("-o")]
    return found


def passes(stamps: Path, version: str, extra: list[str], file: str, flags: list[str]) -> bool:
    rule = output_of(["c++", *flags, "-M", file])
    digest = hashlib.sha256(repr((version, flags)).encode() + CONFIG.read_bytes())
    for included in shlex.split(rule.replace("\\\n", " "))[1:]:
        digest.update(Path(included).read_bytes())
    stamp = stamps / digest.hexdigest()
    if not stamp.exists():
        command = ["clang-tidy", "--quiet", f"--config-file={CONFIG}", file, "--", *flags, *extra]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        if result.returncode != 0:
            print(result.stdout or result.stderr, flush=True)
            return False
        stamp.touch()
    return True


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    pattern = sys.argv[2] if len(sys.argv) > 2 else ""
    chosen = {file: flags for file, flags in units(build).items() if re.search(pattern, file)}
    stamps = build / "tidy-passed"
    stamps.mkdir(exist_ok=True)
    # Warnings are the builds' job, and omp.h comes with Clang and not with clang-tidy.
    extra = ["-w", f"-idirafter{output_of(['clang', '-print-resource-dir']).strip()}/include"]
    check = partial(passes, stamps, output_of(["clang-tidy", "--version"]), extra)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(check, chosen.keys(), chosen.values()))
    print(f"clang-tidy found faults in {results.count(False)} of {len(results)} units")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
