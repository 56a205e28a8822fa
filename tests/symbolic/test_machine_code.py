"""Compiled programs come and go with their studies."""

import subprocess
import sys

SCRIPT = """
import gc
from optikin.symbolic.machine_code import loaded

for number in range(60):
    ring = [loaded(f"define double @f() {{ ret double {number}.0 }}")]
    ring.append(ring)
    assert ring[0].get_function_address("f")
    loaded.cache_clear()
    del ring
    gc.collect()
"""


def test_an_engine_that_the_garbage_collector_frees_does_not_crash():
    assert subprocess.run([sys.executable, "-c", SCRIPT]).returncode == 0
