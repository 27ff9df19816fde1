"""Use an installed Python package as a user and a plugin's author would, outside the checkout.

usage: python installed.py source|wheel
"""

import importlib.metadata
import importlib.resources
import re
import subprocess
import sys
from pathlib import Path

import bnf

# What the manylinux policy lets a wheel take from the system.
SYSTEM = re.compile(r"(ld-linux.*|lib(c|m|dl|rt|pthread|resolv|gcc_s|stdc\+\+|z|expat))\.so")


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def check_demo(kind: str) -> None:
    rain = bnf.demo_data()
    train, test = rain[rain["fold"] != 1], rain[rain["fold"] == 1]
    model = bnf.Model(target="ppt", model="climatology").fit(train)
    assert model.score(test) > 0.1, "the demo's model explains nothing"
    model.save(f"{kind}.bnf")
    lines = run("bnf", "predict", f"{kind}.bnf", "--horizon", "1", "--out", "-").splitlines()
    assert len(lines) == 1 + len(model.forecast(1)), "the command forecasts other rows"
    assert importlib.resources.files("bnf").joinpath("_core.pyi").is_file(), "the stubs are missing"


def check_plugin(kind: str) -> None:
    name = f"from_{kind}"
    run("bnf", "plugins", "new", "model", name)
    run("cmake", "-S", name, "-B", f"{name}/build", "-DCMAKE_BUILD_TYPE=None")
    assert f"bnf_DIR:PATH={bnf.prefix()}/" in Path(name, "build/CMakeCache.txt").read_text()
    run("cmake", "--build", f"{name}/build")
    rain = bnf.demo_data().head(5000)
    model = bnf.Model(target="ppt", model=name, plugin_path=f"{name}/build").fit(rain)
    assert abs(model.predict(rain)["mean"].mean() - rain["ppt"].mean()) < 0.05


def check_libraries_and_notices() -> None:
    files = [Path(str(file.locate())) for file in importlib.metadata.files("bnf") or []]
    binaries = [file for file in files if ".so" in file.name and "bnf.libs" not in file.parts]
    for line in run("ldd", bnf.prefix() / "bin/bnf", *binaries).splitlines():
        if found := re.match(r"\s*(\S+) => (\S+)", line):
            own = Path(found[2]).resolve().is_relative_to(bnf.prefix().parent)
            assert own or SYSTEM.match(found[1]), f"the wheel takes {found[1]} from the system"
    notices = {file.name for file in files if "third-party" in file.parts}
    assert {"README", "netcdf.copyright", "nanobind.copyright", "LGPL-2.1"} <= notices


if __name__ == "__main__":
    check_demo(sys.argv[1])
    check_plugin(sys.argv[1])
    if sys.argv[1] == "wheel":
        check_libraries_and_notices()
