import os
import subprocess
import sys

import pytest

KERNEL = """from rangegate.tracker.compiled import kernel
from toy.callee import factor

@kernel
def scaled(x):
    return factor() * x
"""
CALLEE = """from rangegate.tracker.compiled import inline

@inline
def factor():
    return {}
"""
CALL = """from rangegate.tracker.compiled import is_cached
from toy.caller import scaled
print(is_cached(scaled), scaled(1))
"""


@pytest.fixture
def toy(tmp_path):
    package = tmp_path / "toy"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(KERNEL)
    (package / "callee.py").write_text(CALLEE.format(2))
    return package


def call(toy, **environment):
    kept = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "-c", CALL]
    return subprocess.check_output(
        command, cwd=toy.parent, env=kept | environment, text=True
    ).strip()


def test_the_cache_does_not_serve_a_kernel_whose_callee_in_another_file_has_changed(toy):
    assert [call(toy), call(toy)] == ["False 2", "True 2"]
    (toy / "callee.py").write_text(CALLEE.format(3))
    assert call(toy) == "False 3"


def test_a_read_only_install_with_no_home_folder_runs_and_caches(toy, tmp_path):
    # Files in the folders' places stop root too, as permissions would not.
    blocked = toy / "__pycache__"
    blocked.touch()
    nowhere = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked), "TMPDIR": str(tmp_path)}
    assert [call(toy, **nowhere), call(toy, **nowhere)] == ["False 2", "True 2"]

    (tmp_path / f"rangegate-{os.getuid()}").chmod(0o777)
    assert call(toy, **nowhere) == "False 2"
