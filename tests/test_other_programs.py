"""optikin inside other people's programs, and on machines unlike ours."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ezdxf
import joblib
import numpy as np
import pytest
from support import BOWLS, SHARES, machine, search

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX limits on resources")


def python(script, **settings):
    options = {"env": os.environ | settings, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-c", script], **options)
    assert done.returncode == 0, done.stderr
    return done


def test_a_users_own_numba_code_compiles():
    script = """
import numba, optikin.symbolic._jit
names = {}
exec("def cube(x): return x**3", names)  # it has no module, like what sympy.lambdify makes
print(numba.njit(names["cube"])(2.0))
"""
    done = python(script)
    assert (done.stdout, done.stderr) == ("8.0\n", "")


def test_a_run_leaves_a_users_own_joblib_pool_alone():
    with joblib.Parallel(2) as parallel:
        assert parallel(joblib.delayed(abs)(x) for x in (-1, -2)) == [1, 2]
        search(BOWLS, "run", evaluations=2000, workers=2)
        assert parallel(joblib.delayed(abs)(x) for x in (-3, -4)) == [3, 4]


def test_large_outlines_need_little_stack():
    """Two circles of 3,900 points each, whose centres are a known distance apart."""
    drawing, angles = ezdxf.new(units=4), np.linspace(0, 2 * np.pi, 3900, endpoint=False)
    points = 100 * np.column_stack([np.cos(angles), np.sin(angles)])
    drawing.modelspace().add_lwpolyline(points.tolist(), close=True)
    drawing.saveas("disc.dxf")
    text = """
[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "50 mm" }
[shapes]
arm = { on = ["A", "O"], file = "disc.dxf" }
wall = { file = "disc.dxf", at = ["400 mm", 0] }
[metrics]
gap = "min(clearance(arm, wall))"
"""
    study = machine("custom", text)
    study.evaluate()  # which compiles it
    usual = threading.stack_size(512 * 1024)
    try:
        with ThreadPoolExecutor() as thread:
            table = thread.submit(study.evaluate).result()
    finally:
        threading.stack_size(usual)
    assert table.gap[0] == pytest.approx(0.4 - 0.05 - 0.2, abs=1e-6)


@posix_only
def test_a_full_disk_under_the_cache_stops_nothing(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); "
    assert "[[0.25 0.75]]" in python(limit + SHARES, NUMBA_CACHE_DIR=str(tmp_path)).stdout


def test_stored_machine_code_that_is_damaged_is_not_run(tmp_path):
    python(SHARES, NUMBA_CACHE_DIR=str(tmp_path))
    for path in Path(tmp_path).rglob("*.nbc"):
        content = bytearray(path.read_bytes())
        content[1000:1400] = bytes(400)
        path.write_bytes(content)
    done = python(SHARES, NUMBA_CACHE_DIR=str(tmp_path))
    assert "[[0.25 0.75]]" in done.stdout and "Compiling" in done.stderr
