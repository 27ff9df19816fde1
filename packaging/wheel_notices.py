"""Add to an unpacked wheel the notices of all that it holds, and refuse an unchecked licence.

usage: python3 packaging/wheel_notices.py UNPACKED_WHEEL
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

LICENCES = Path(__file__).with_name("wheel-licences.txt")
PREFACE = """\
Besides bnf, which is under the Apache License 2.0, this wheel holds the software below. Each one's
copyright notices and terms are in NAME.copyright, and the licences that those refer to are in
common-licenses.

The shared libraries are in bnf.libs, where you may replace them. They are the builds of
{system}, changed only in the names by which they find each other. The source of each is
that system's source package of the name and version given here: `apt-get source NAME=VERSION`.

"""


def query(*arguments: str) -> str:
    return subprocess.run(["dpkg-query", *arguments], capture_output=True, text=True).stdout


def package_of(library: Path) -> str:
    """auditwheel adds a hash to the name of each library that it copies."""
    name = re.sub(r"-[0-9a-f]{8}(?=\.)", "", library.name, count=1)
    owners = query("--search", f"*/{name}").splitlines()
    if not owners:
        sys.exit(f"{name} comes from no system package, so its licence cannot be looked up")
    return owners[0].partition(": ")[0]


def main() -> None:
    wheel = Path(sys.argv[1])
    rows = [line.split(None, 2) for line in LICENCES.read_text().splitlines() if line[:1].isalpha()]
    licences = {source: licence for source, _, licence in rows}
    packages = {package for _, package, _ in rows if package != "-"}
    packages |= {package_of(library) for library in (wheel / "bnf.libs").iterdir()}

    folder = next(wheel.glob("*.dist-info")) / "licenses" / "third-party"
    folder.mkdir(parents=True, exist_ok=True)
    lines, unchecked = set(), set()
    for package in sorted(packages):
        source, version = query("--show", "-f${source:Package} ${source:Version}", package).split()
        if (licence := licences.get(source.rstrip("-.0123456789"))) is None:
            unchecked.add(source)
        notice = Path("/usr/share/doc", package.partition(":")[0], "copyright")
        shutil.copyfile(notice, folder / f"{source}.copyright")
        for name in re.findall(r"common-licenses/([\w.-]*\w)", notice.read_text(errors="replace")):
            if (text := Path("/usr/share/common-licenses", name)).exists():
                (folder / "common-licenses").mkdir(exist_ok=True)
                shutil.copyfile(text, folder / "common-licenses" / name)
        lines.add(f"{source:<22} {version:<28} {licence}\n")
    if unchecked:
        sys.exit(f"check the licences of {', '.join(sorted(unchecked))}; list them in {LICENCES}")

    system = re.findall(r'PRETTY_NAME="(.*)"', Path("/etc/os-release").read_text())[0]
    compiled_in = "\nnanobind (BSD-3-Clause) and robin-map (MIT) are compiled into the extension.\n"
    (folder / "README").write_text(
        PREFACE.format(system=system) + "".join(sorted(lines)) + compiled_in
    )


if __name__ == "__main__":
    main()
