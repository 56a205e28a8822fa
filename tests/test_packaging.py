import os
import subprocess
import sys
import zipfile
from pathlib import Path

from support import ROOT, command


def test_a_wheel_works_in_another_folder_where_no_cache_can_be_written(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    (wheel,) = Path().glob("*.whl")
    zipfile.ZipFile(wheel).extractall("site")
    # Files where the caches' folders would go stop even an administrator from writing them.
    for kernel in Path("site/optikin").rglob("*_kernel.py"):
        kernel.with_name("__pycache__").touch()
    Path("home").touch()
    home = str(tmp_path / "home")
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "HOME": home, "XDG_CACHE_HOME": home}
    env.pop("NUMBA_CACHE_DIR", None)
    where = subprocess.run(
        [sys.executable, "-c", "import optikin; print(optikin.__file__)"],
        env=env,
        capture_output=True,
        text=True,
    )
    assert where.stdout.startswith(str(tmp_path))

    assert command("init", "toggle_press", env=env).returncode == 0
    result = command("run", "toggle_press.toml", "--evaluations", 300, "--workers", 1, env=env)
    assert result.returncode == 0 and "Recommended design" in result.stdout, result.stderr
    assert "function drawFront" in Path("runs/toggle_press/report.html").read_text(encoding="utf-8")
