"""The press paper's two tables, the stroke that its plate really makes, and a better drive."""

import numpy as np
from _page import CONFIGS, Page

import optikin

LEVERS = [0.45, 0.50, 0.55, 0.60]
PRINTED = {
    "lever_pressure_angle": [31.69, 29.86, 28.29, 26.93],
    "slider_stroke": [0.233, 0.245, 0.257, 0.268],
    "cam_min_radius": [0.127, 0.115, 0.103, 0.092],
    "cam_clearance": [0.010, 0.060, 0.110, 0.160],
    "slider_peak_speed": [0.305, 0.321, 0.336, 0.351],
    "slider_peak_acceleration": [0.799, 0.840, 0.881, 0.918],
    "plate_peak_speed": [0.111, 0.110, 0.109, 0.108],
    "plate_peak_acceleration": [0.483, 0.472, 0.466, 0.459],
}

page, press = Page(__file__), optikin.load_study(CONFIGS / "toggle_press_paper.toml")
theirs, exact = (
    press.evaluate({"lever_length": LEVERS, "sizing": s}) for s in ("published", "exact")
)
header = ["lever length", *(f"{1000 * lever:.0f} mm" for lever in LEVERS)]
page.table(
    "published",
    header,
    (
        [
            f"`{name}` [{press.units[name]}]",
            *(f"{a:g} / {b:.4g}" for a, b in zip(printed, theirs[name], strict=True)),
        ]
        for name, printed in PRINTED.items()
    ),
)
shortfall = 1 - theirs.plate_peak_acceleration / exact.plate_peak_acceleration
page.table(
    "stroke",
    header,
    [
        ["plate travel, as published [mm]", *1000 * theirs.plate_travel],
        ["peak plate acceleration for 80 mm [m/s^2]", *exact.plate_peak_acceleration],
        ["the published motion is below that by", *(f"{x:.1%}" for x in shortfall)],
        ["cam pressure angle, as published [deg]", *theirs.cam_pressure_angle],
    ],
)

levers = np.linspace(0.44, 0.7, 53)
for axes, kind, unit in zip(page.axes(2), ("speed", "acceleration"), ("m/s", "m/s²"), strict=True):
    for part, colour in (("slider", "#0072B2"), ("plate", "#D55E00")):
        name = f"{part}_peak_{kind}"
        for sizing, line in (("published", "-"), ("exact", "--")):
            peaks = press.evaluate({"lever_length": levers, "sizing": sizing})[name]
            axes.plot(1000 * levers, peaks, line, color=colour, label=f"{part}, {sizing}")
        axes.plot(
            1000 * np.array(LEVERS), PRINTED[name], "o", color=colour, label=f"{part}, printed"
        )
    axes.set(xlabel="lever length [mm]", ylabel=f"peak {kind} [{unit}]")
axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
page.plot("peaks", axes.figure)

page.motions(page.optimise("toggle_press"), {"plate_speed": "m/s", "plate_acceleration": "m/s²"})
page.write()
