"""The energy paper's three proposals, measured: slopes, twin gears, and paired drives."""

import numpy as np
from _page import Page
from scipy.optimize import brentq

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

DRIVEN = """[study]
model = "crank_pusher"
[drives.M]
type = "motor"
idle_speed = "1500 rpm"
rated_speed = "1400 rpm"
rated_torque = "0.5 N m * units"
rotor_inertia = "2 kg cm^2 * units"
ratio = 25
"""
driven, rows, axes = optikin.parse_study(DRIVEN), [], page.axes(2)


def braking(inertia: float, design: dict[str, float]) -> float:
    """The energy in J that the motor brakes away in a turn, for each unit."""
    return (
        driven.evaluate({**design, "flywheel_inertia": inertia}).braking_loss[0] / design["units"]
    )


for force, plot in zip((0, 100), axes, strict=True):
    one, pair = {"working_force": force, "units": 1}, {"working_force": force, "units": 2}
    target = braking(0, pair)
    inertia = brentq(lambda x: braking(x, one) - target, 0, 1000, xtol=1e-4)  # noqa: B023
    drives = {
        "one unit": (one, "#767676", "--"),
        "one unit and a flywheel": (one | {"flywheel_inertia": inertia}, "#0072B2", "-"),
        "two units, 90 deg apart": (pair, "#D55E00", "-"),
    }
    for name, (design, colour, line) in drives.items():
        x, c = driven.evaluate(design).iloc[0], driven.curves(design, points=721)
        per_unit = (x[k] / x.units for k in ("braking_loss", "energy_per_cycle", "M_rms_torque"))
        rows.append(
            [
                force,
                name,
                x.flywheel_inertia,
                f"{x.speed_fluctuation:.1%}",
                *(round(k, 3) for k in per_unit),
            ]
        )
        plot.plot(c.crank_angle, c.shaft_speed, line, color=colour, label=name)
    plot.set(
        xlabel="crank angle [deg]", ylabel="shaft speed [rpm]", title=f"working force {force} N"
    )
plot.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
page.plot("flywheel", plot.figure)
of_a_unit = ["braking a unit [J]", "energy a unit [J]", "rms torque a unit [N m]"]
page.table(
    "flywheel",
    ["working force [N]", "drive", "flywheel [kg m^2]", "speed fluctuation", *of_a_unit],
    rows,
)

for config in ("incline", "crank_pusher", "indexing_drive"):
    page.optimise(config)
page.write()
