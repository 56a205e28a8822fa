"""The energy paper's three proposals, measured: slopes, twin gears and paired drives."""

import numpy as np
from _page import Page

import optikin

page = Page(__file__)
slope, pusher, indexer = (
    optikin.parse_study(f'[study]\nmodel = "{name}"')
    for name in ("incline", "crank_pusher", "indexing_drive")
)

ours = slope.evaluate({"pull_angle": 15}).iloc[0]
a, b, r = *np.radians([ours.angle, ours.pull_angle]), np.arctan(ours.friction)
single, twin = pusher.evaluate({"layout": ["single", "twin_gear"]}).friction_loss
laws = ["parabolic", "harmonic", "cycloidal"]
savings = indexer.evaluate({"law": laws, "units": 2}).energy_saving
page.table(
    "published",
    ["", "the paper", "ours"],
    [
        [
            "efficiency up a 20 deg slope (eq. 6)",
            np.sin(a) * np.cos(b - r) / (np.cos(b) * np.sin(a + r)),
            ours.efficiency,
        ],
        ["guide friction, one rod [J a turn]", "", single],
        ["guide friction, twin gears [J a turn]", 0, twin],
        *(
            [f"saving from pairing, {law} law", "no figure", f"{x:.1%}"]
            for law, x in zip(laws, savings, strict=True)
        ),
    ],
)

for axes, law in zip(page.axes(2), laws, strict=False):
    c = indexer.curves({"law": law, "units": 2}, points=2001)[1:-1]
    axes.plot(c.time, c.first_power, "--", color="#0072B2", label="first unit")
    axes.plot(c.time, c.second_power, ":", color="#009E73", label="second unit")
    axes.plot(c.time, c.power, color="#D55E00", label="shaft")
    axes.set(xlabel="time [s]", ylabel="power [W]", title=f"{law} law")
axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
page.plot("power", axes.figure)

for config in ("incline", "crank_pusher", "indexing_drive"):
    page.optimise(config)
page.write()
