"""What every machine must do, on seeded random designs."""

import numpy as np
import pytest
from support import CONFIGS, G, machine

from optikin.models import built_in
from optikin.units.parsing import parse_unit

pytestmark = pytest.mark.parametrize("name", built_in())

# For parameters whose default says too little about their range.
RANGES = {
    "units": (1, 2), "cam_lobes": (1, 2), "span_offset": (0, 0.5), "pull_angle": (-20, 40),
    "working_force": (0, 100), "rod_mass": (0, 5), "gear_loss": (0, 0.1), "dwell_time": (0, 0.6),
    "flywheel_inertia": (0, 1), "resistance": (0, 100), "lag": (0, 1.5), "end_angle": (285, 310),
    "phase_shift": (0, 360), "open_dwell": (-0.5, 1), "closed_dwell": (-0.2, 0.3),
    "cam_width": (0.02, 0.05), "roller_rating": (2e4, 9e4), "gripper_mass": (1, 20),
    "ramp": (0.1, 0.5), "smoothing": (-0.3, 1),
}  # fmt: skip
IMPOSSIBLE = {
    "toggle_press": ("shaft_distance", [0.1, 0.2, 0.28], "no_room_for_cam"),
    "bottle_packer": ("rod_length", [0.01, 0.03, 0.04], "cannot_follow_arc"),
    "chain_loader": ("centre_distance", [0.05, 0.1, 0.2], "sprockets_overlap"),
    "leaf_distributor": ("rod_length", [0.2, 0.3, 0.4], "rod_cannot_close"),
    "incline": ("pull_angle", [89, 80, 71], "load_lifts_off"),
    "crank_pusher": ("rod_length", [0.02, 0.06, 0.1], "rod_too_short"),
}


def opened(name):
    """The machine with its optional parameters."""
    optional = (f"{p.name} = 0.5\n" for p in built_in()[name].parameters if p.default is None)
    law = 'law = "trapezoid"\n' * any(p.name == "ramp" for p in built_in()[name].parameters)
    return machine(name, "[parameters]\n" + law + "".join(optional))


def scattered(name, count, spread=0.15):
    rng, designs = np.random.default_rng(7), {}
    for p in opened(name).model.parameters:
        if p.choices:
            designs[p.name] = rng.choice(p.choices, count)
        else:
            low, high = RANGES.get(p.name) or (p.default * (1 - spread), p.default * (1 + spread))
            values = rng.uniform(low, high, count).clip(*p.bounds())
            designs[p.name] = values.round() if p.whole else values
    return opened(name).evaluate(designs)


def working(name, count=16):
    table = scattered(name, 40 * count)
    assert table.feasible.sum() >= count
    return table[table.feasible].head(count)


def metrics(name):
    return [metric.name for metric in built_in()[name].metrics]


def test_derivatives_agree_with_differences_of_position(name):
    study, rates = opened(name), [c for c in built_in()[name].curves if c.rate_of]
    assert rates or name == "incline"  # which moves steadily
    for _, design in working(name, 8).iterrows():
        curves = study.curves(design, points=8001)
        for rate in rates:
            in_degrees = any(c.name == rate.rate_of and c.unit == "deg" for c in study.model.curves)
            slope = np.gradient(curves[rate.rate_of], curves.time) * (
                np.pi / 180 if in_degrees else 1
            )
            error = np.abs(slope - curves[rate.name]) / (curves[rate.name].abs().max() + 1e-6)
            assert np.quantile(error, 0.98) < 1e-4, rate.name  # the rest lie at jumps


def test_links_keep_their_lengths(name):
    study = opened(name)
    for _, design in working(name, 8).iterrows():
        shapes = study.model.draw(study.working_design(design), np.linspace(0, 1, 200)[None])
        assert all(np.isfinite(shape.in_frame(17)).all() for shape in shapes)
        for shape in (shape for shape in shapes if shape.kind == "link"):
            lengths = np.linalg.norm(np.diff(shape.points, axis=1), axis=2)
            assert np.ptp(lengths, axis=0) == pytest.approx(0, abs=1e-10)
            if shape.label:
                assert lengths[0, 0] == pytest.approx(design[shape.label])


def test_input_work_is_output_plus_losses(name):
    table = working(name, 40)
    if name == "incline":
        pulled, way = (
            table.pull_force * np.cos(np.radians(table.pull_angle)) * table.slope_length,
            np.where(table.direction == "up", 1, -1),
        )
        assert pulled.to_numpy() == pytest.approx(
            (table.lift_work + way * table.friction_loss).to_numpy()
        )
    elif name == "bottle_packer":  # one pass, which ends at another height and speed
        study, table = opened(name), table.head(8)
        ends = [study.curves(design, points=2) for _, design in table.iterrows()]
        gained = [np.diff(G * at.y + at.speed**2 / 2)[0] for at in ends]
        assert list(table.energy_per_cycle - table.braking_loss) == pytest.approx(
            list(table.gripper_mass * gained), abs=2e-5 * table.energy_per_cycle.max()
        )
    elif "energy_per_cycle" in table:
        output = table.get("cutting_work", table.get("useful_work", 0))
        assert table.energy_per_cycle.to_numpy() == pytest.approx(
            (output + table.energy_loss).to_numpy(), rel=2e-5
        )
    else:  # kinematics alone
        assert all(metric.unit not in ("J", "N", "N m") for metric in built_in()[name].metrics)


def test_a_batch_equals_its_designs_one_by_one(name):
    table = scattered(name, 150, spread=0.4)
    for row in range(0, 150, 6):
        alone = opened(name).evaluate(table.iloc[row]).iloc[0]
        assert alone.reason == table.reason[row]
        expected = table.loc[row, metrics(name)].to_dict()
        assert alone[metrics(name)].to_dict() == pytest.approx(
            expected, rel=1e-9, abs=1e-10, nan_ok=True
        )


def test_scaling_lengths_and_time_scales_results_by_their_dimensions(name):
    """Lengths by 4 and times by 2 leave gravity as it is; masses go by 3."""

    def factor(unit):
        kg, m, s, *_ = parse_unit(unit).dimension.powers
        return 3.0**kg * 4.0**m * 2.0**s

    model, table = built_in()[name], working(name)
    scaled = opened(name).evaluate(
        {
            p.name: table[p.name] if p.choices else table[p.name] * factor(p.unit)
            for p in model.parameters
        }
    )
    for metric in (x for x in model.metrics if x.unit != "Pa"):  # steel's modulus is not scaled
        expected = table[metric.name].to_numpy() * factor(metric.unit)
        assert scaled[metric.name].to_numpy() == pytest.approx(
            expected, rel=1e-6, abs=1e-9, nan_ok=True
        ), metric.name


def test_an_impossible_design_has_a_reason_a_graded_violation_and_no_numbers(name):
    wild = scattered(name, 400, spread=0.95)
    broken = wild[~wild.feasible]
    assert set(broken.reason) <= set(built_in()[name].conditions)
    assert np.isfinite(broken.violation).all() and (broken.violation > 0).all()
    assert broken[metrics(name)].isna().all(axis=None)
    assert (
        wild[wild.feasible][metrics(name)]
        .drop(columns=["jam_limit_angle", "contact_stress", "roller_life"], errors="ignore")
        .notna()
        .all(axis=None)
    )
    if built_in()[name].conditions:
        parameter, ever_nearer, reason = IMPOSSIBLE[name]
        table = machine(name).evaluate({parameter: ever_nearer})
        assert list(table.reason) == [reason] * 3
        assert (np.diff(table.violation) < 0).all()


def test_it_has_a_study_and_a_page(name):
    assert f'model = "{name}"' in (CONFIGS / f"{name}.toml").read_text()
    assert (CONFIGS.parent / "docs" / "reference" / "machines" / f"{name}.md").is_file()
