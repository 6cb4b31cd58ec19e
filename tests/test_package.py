import subprocess
import sys
import tomllib
from pathlib import Path

import rangegate

ROOT = Path(__file__).parents[1]


def python(*arguments):
    return subprocess.check_output([sys.executable, *arguments], text=True)


def test_every_public_name_imports_and_is_in_the_docs():
    page = (ROOT / "docs" / "python.md").read_text()
    for name in rangegate.__all__:
        assert getattr(rangegate, name) is not None
        assert f"`{name}" in page


def test_the_command_line_loads_no_heavy_package_before_it_needs_one():
    loaded = python("-c", "import sys, rangegate.bridges.cli; print(*sys.modules)").split()
    assert not {"numpy", "numba", "pydantic", "aiomqtt"} & set(loaded)


def test_the_tracking_example_confirms_its_track_and_loses_it():
    said = python(ROOT / "examples" / "track.py")
    assert said.count("track 1  confirmed") == said.count("track 1  lost") == 1


def test_the_help_lists_each_command_whole_and_the_version_is_the_packages():
    for group in [], ["study"]:
        assert "..." not in python("-m", "rangegate", *group, "-h").split("Commands:")[1]
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert python("-m", "rangegate", "--version") == f"rangegate {version}\n"
