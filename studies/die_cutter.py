"""What the open dwell of a full-size die cutter costs, and what the search wins back."""

from _page import CONFIGS, Page

import optikin

SHOWN = {
    "dwell_angle": "deg",
    "open_angle": "deg",
    "stroke_time": "s",
    "plate_peak_acceleration": "m/s^2",
    "peak_torque": "N m",
    "friction_loss": "J",
    "braking_loss": "J",
}

page, cutter = Page(__file__), optikin.load_study(CONFIGS / "die_cutter.toml")
swept = optikin.sweep(cutter, {"law": ["harmonic"], "dwell_angle": [0, 60, 120, 180]})
page.table(
    "dwell",
    [f"`{name}` [{unit}]" for name, unit in SHOWN.items()],
    ([round(x) if x > 1000 else x for x in row] for row in swept[list(SHOWN)].to_numpy().tolist()),
)
page.motions(page.optimise("die_cutter"), {"plate_height": "m", "torque": "N m"})
page.write()
