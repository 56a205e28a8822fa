"""The loader paper's two checks, the worst angle between them, and a faster loader."""

import numpy as np
from _page import CONFIGS, Page

import optikin

page, loader = Page(__file__), optikin.load_study(CONFIGS / "chain_loader.toml")
steady, uneven = (loader.evaluate({"span_offset": offset}).iloc[0] for offset in (0, 0.5))
grip = steady.friction / np.cos(np.radians(steady.fork_angle))
per_radian = steady.teeth * steady.chain_pitch / (2 * np.pi)
limits = {
    "the paper, at the top: lift-off (eq. 12)": steady.liftoff_angular_speed,
    "the paper, at the side: slip (eq. 16)": steady.liftoff_angular_speed * np.sqrt(grip),
    f"ours, at the worst angle, {np.degrees(np.arctan(1 / grip)):.1f} deg": steady.max_chain_speed
    / per_radian,
    "ours, with the worst unevenness of the chain": uneven.max_chain_speed / per_radian,
}
page.table(
    "published",
    ["limit", "sprocket [rad/s]", "chain [m/s]"],
    ([k, w, w * per_radian] for k, w in limits.items()),
)

by_angle, by_speed = page.axes(2)
for speed, colour in ((0.3, "#0072B2"), (0.6, "#D55E00")):
    c = loader.curves({"chain_speed": speed}, points=2001)
    lower = c.permitted_min.fillna(-1e3)
    by_angle.fill_between(
        c.angle, lower, c.permitted_max, color=colour, alpha=0.15, label=f"permitted, {speed} m/s"
    )
    by_angle.plot(
        c.angle, c.sprocket_acceleration, color=colour, lw=1, label=f"actual, {speed} m/s"
    )
by_angle.set(
    xlabel="angle from the top [deg]", ylabel="sprocket acceleration [rad/s²]", ylim=(-60, 85)
)
by_angle.legend(frameon=False, ncols=2, fontsize=8, loc="upper left")

speeds = np.linspace(0.01, 0.999, 60) * steady.liftoff_angular_speed
quarters = [
    loader.curves({"chain_speed": w * per_radian, "span_offset": 0}, points=91) for w in speeds
]
for angle, colour in ((0, "#0072B2"), (60, "#009E73"), (90, "#D55E00")):
    low, high = np.array([c.loc[angle, ["permitted_min", "permitted_max"]] for c in quarters]).T
    low = np.nan_to_num(low, nan=-1e3)
    by_speed.fill_between(
        speeds,
        low,
        high,
        low < high,
        interpolate=True,
        color=colour,
        alpha=0.3,
        label=f"at {angle} deg",
    )
by_speed.set(
    xlabel="sprocket speed [rad/s]", ylabel="permitted acceleration [rad/s²]", ylim=(-60, 85)
)
by_speed.legend(frameon=False, fontsize=8)
page.plot("permitted", by_speed.figure)

page.optimise("chain_loader")
page.write()
