"""The distributor paper's four angles, how evenly it fills, and one frame for three containers."""

import numpy as np
from _page import CONFIGS, Page

import optikin

page, distributor = Page(__file__), optikin.load_study(CONFIGS / "leaf_distributor.toml")
ours, curves = distributor.evaluate().iloc[0], distributor.curves(points=7201)[:-1]
names = (
    "sweep_width",
    "outlet_peak_speed",
    "outlet_peak_acceleration",
    "min_transmission_angle",
    "conveyor_gap",
)
page.table(
    "baseline",
    ["", "baseline"],
    ([f"`{name}` [{distributor.units[name]}]", ours[name]] for name in names),
)

angles, fill = page.axes(2)
for number, colour in enumerate(("#767676", "#0072B2", "#009E73", "#D55E00"), 1):
    gamma = curves[f"gamma{number}"]
    angles.plot(
        curves.crank_angle, gamma.mask(gamma.diff().abs() > 180), color=colour, label=f"γ{number}"
    )
angles.set(xlabel="crank angle [deg]", ylabel="angle [deg]")
angles.legend(frameon=False, ncols=2)
across = ours.container_width * np.linspace(-0.5, 0.5, 201)
off = across[:, None] - (curves.outlet_x.to_numpy() - ours.sweep_centre)
deposit = (np.abs(off) < ours.stream_width / 2).mean(axis=1)
fill.plot(1000 * across, deposit / deposit.mean(), color="#0072B2")
fill.set(xlabel="across the container [mm]", ylabel="deposit, over its mean", ylim=(0, None))
page.plot("angles", fill.figure)

page.optimise("leaf_distributor")
page.optimise("leaf_distributor_cases")
page.write()
