"""The packer paper's figures, the hinge's motion over its three stages, and a gentler packer."""

from _page import CONFIGS, Page

import optikin

PRINTED = {
    "arc_entry_angle": 71,
    "arc_exit_angle": 251,
    "jam_limit_angle": 303,
    "peak_lowering_speed": 0.27,
    "landing_speed": 0.21,
    "peak_lowering_acceleration": 0.33,
}
AT_ONE_RADIAN_A_SECOND = {"transfer_time": 4.5553}

page, packer = Page(__file__), optikin.load_study(CONFIGS / "bottle_packer.toml")
ours = packer.evaluate(AT_ONE_RADIAN_A_SECOND).iloc[0]
curves = packer.curves(AT_ONE_RADIAN_A_SECOND, points=5001)
lifting, arc, lowering = (curves[curves.stage == stage] for stage in (1, 2, 3))
page.table(
    "published",
    ["", "printed", "ours"],
    [
        *(
            [f"`{name}` [{packer.units[name]}]", printed, ours[name]]
            for name, printed in PRINTED.items()
        ),
        ["speed as lowering starts [m/s]", 0.2, lowering.speed.iloc[0]],
        ["greatest downward acceleration [m/s^2]", 0.16, -lowering.ay.min()],
        [
            "lifting acceleration changes sign [deg]",
            62,
            lifting.crank_angle[lifting.ay.abs().idxmin()],
        ],
        ["speed on the arc [m/s]", 0.13, arc.speed.mean()],
        ["acceleration jump at each end of the arc [m/s^2]", "", ours.exit_acceleration_jump],
    ],
)

for axes, name, unit in zip(page.axes(2), ("speed", "acceleration"), ("m/s", "m/s²"), strict=True):
    stages = {
        "lifting": (lifting, "#0072B2"),
        "arc": (arc, "#767676"),
        "lowering": (lowering, "#D55E00"),
    }
    for label, (stage, colour) in stages.items():
        axes.plot(stage.crank_angle, stage[name], color=colour, label=label)
    axes.set(xlabel="crank angle [deg]", ylabel=f"hinge {name} [{unit}]", ylim=(0, None))
axes.legend(frameon=False)
page.plot("stages", axes.figure)

page.motions(page.optimise("bottle_packer"), {"speed": "m/s", "acceleration": "m/s²"})
page.write()
