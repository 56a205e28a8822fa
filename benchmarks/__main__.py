"""python -m benchmarks [NAME]...   Prints Markdown tables; with no name, all of them."""

import importlib
import os
import sys

NAMES = (
    "solver",
    "clearance",
    "heads",
    "at_speed",
    "six_bar",
    "known_fronts",
    "paths",
    "synthesis",
    "synthesis_peer",
    "free_laws",
    "running_range",
    "shipped",
    "gains",
    "sliders",
    "growth",
    "scale",
    "commands",
    "sweeps",
    "earlier_release",
)

if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # so that "one core" is one core
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"no benchmark is named {', '.join(unknown)}; choose from {', '.join(NAMES)}")
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}\n", flush=True)
        importlib.import_module(f"benchmarks.{name}").main()
