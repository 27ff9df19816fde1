"""Run the tutorial's commands, and check that the files which the manual names exist.

usage: python3 .ci/docs.py BUILD_FOLDER
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = "experiments|examples|scripts|docs|benchmarks|packaging|framework|models|numerics"
SOURCE_PATH = re.compile(rf"(?<![\w./-])(?:{FOLDERS})/[\w./-]*\w(?![\w./-]*[*{{<$])")
LINK = re.compile(r"\]\((?!\w+:)([^)#]+)")
OUTPUT = re.compile(r"(?:--out|--suspects) \S+")
DATA_FILE = re.compile(r"[\w./-]+\.(?:csv|yaml|bnf)\b")


def commands(page: Path) -> str:
    return "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL))


def missing_files(page: Path, tutorial: Path) -> list[str]:
    text = page.read_text()
    missing = [name for name in LINK.findall(text) if not (page.parent / name).exists()]
    for name in SOURCE_PATH.findall(commands(page)):
        if not (ROOT / name).exists() and not Path(name).stem.isupper():  # DATA.yaml is any of them
            missing.append(name)
    if "[tutorial](tutorial.md)" in text and page.parent.name == "docs":
        # Its examples continue the tutorial.
        inputs = DATA_FILE.findall(OUTPUT.sub("", commands(page)))
        missing += [name for name in inputs if not (tutorial / name).exists()]
    return [f"{page.relative_to(ROOT)} names {name}, which does not exist" for name in missing]


def main(build: str) -> int:
    listed = subprocess.check_output(["git", "ls-files", "*.md"], cwd=ROOT, text=True)
    with tempfile.TemporaryDirectory() as folder:
        checkout = Path(folder)
        (checkout / "build").symlink_to(Path(build).resolve())
        (checkout / "experiments").symlink_to(ROOT / "experiments")
        script = commands(ROOT / "docs/tutorial.md")
        subprocess.run(["bash", "-exc", script], cwd=checkout, check=True)
        tutorial = checkout / "results/tutorial"
        faults = [line for name in listed.split() for line in missing_files(ROOT / name, tutorial)]
    print("\n".join(faults) or "the tutorial runs, and every file that the manual names exists")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
