"""The package as it is installed outside the checkout."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from harness import REPOSITORY, stardelta

from stardelta.rig.spec import bundled_machines

FOLDERS = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"][
    "package-dir"
]
OFFLINE = ["-q", "--no-deps", "--no-build-isolation", "--no-index"]


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments)], check=True, capture_output=True)


def source_files(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in files}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A wheel, built from a copy of the sources and installed into a folder of its own."""
    root = tmp_path_factory.mktemp("install")
    for folder in FOLDERS.values():
        shutil.copytree(REPOSITORY / folder, root / "source" / folder)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(REPOSITORY / name, root / "source")
    pip("wheel", *OFFLINE, "--wheel-dir", root, root / "source")
    pip("install", *OFFLINE, "--no-compile", "--target", root / "site", *root.glob("*.whl"))
    return root / "site"


def test_the_wheel_holds_every_file_under_one_name_and_runs_the_shredder(site, tmp_path):
    assert {path.name.split("-")[0] for path in site.iterdir()} - {"bin"} == {"stardelta"}
    for package, folder in FOLDERS.items():
        assert source_files(REPOSITORY / folder) <= source_files(site.joinpath(*package.split(".")))

    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    where = [sys.executable, "-c", "import stardelta.ladder as layer; print(layer.__file__)"]
    assert str(site) in subprocess.run(where, capture_output=True, text=True, **outside).stdout
    script = bundled_machines()["pet-shredder"].parent / "rehearsals/jam-story.rehearsal"
    assert stardelta("run", "pet-shredder", script, "--controller", "ladder", **outside).returncode == 0


def test_importing_the_package_loads_nothing_heavy():
    code = "import stardelta, stardelta._cli.main, sys; print(*sys.modules)"
    loaded = set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split())
    assert "typer" in loaded
    assert not loaded & {"PySide6", "numpy", "scipy", "pydantic", "pymodbus", "lark", "z3", "numba", "simpy"}
