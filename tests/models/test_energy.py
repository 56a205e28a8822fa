import numpy as np
import pytest
from support import G, machine, one


@pytest.mark.parametrize(("direction", "way"), [("up", 1), ("down", -1)])
def test_the_incline_is_in_equilibrium(direction, way):
    a, b, weight = np.radians(35), np.radians(12), 10 * G
    balance = [[np.cos(b), -way * 0.3], [np.sin(b), 1]]
    pull, normal = np.linalg.solve(balance, [weight * np.sin(a), weight * np.cos(a)])
    found = one("incline", angle=35, pull_angle=12, direction=direction)
    assert (found.pull_force, found.normal_force) == pytest.approx((pull, normal))
    assert found.efficiency == pytest.approx((weight * np.sin(a) / (pull * np.cos(b))) ** way)


def test_the_incline_locks_itself_up_to_the_friction_angle():
    cone = np.degrees(np.arctan(0.3))
    table = machine("incline").evaluate(
        {"angle": [cone - 1, cone, cone + 0.01], "direction": "down"}
    )
    assert list(table.reason) == ["self_locking", "self_locking", ""]
    assert one("incline", angle=10).self_locking_margin == pytest.approx(cone - 10)


@pytest.mark.parametrize(("law", "saving"), [("parabolic", 0.5), ("harmonic", 1.0)])
def test_pairing_indexers_saves_what_the_closed_form_says(law, saving):
    assert one("indexing_drive", law=law, units=2).energy_saving == pytest.approx(saving, abs=1e-9)
    assert one("indexing_drive", law=law, units=2, lag=0).energy_saving == pytest.approx(
        0, abs=1e-9
    )


def test_one_indexer_puts_in_its_peak_kinetic_energy():
    assert one("indexing_drive", law="cycloidal", dwell_time=30).energy_per_cycle == pytest.approx(
        50 * (2 * 0.3 / 0.5) ** 2 / 2
    )
    speed, turn = 2 * np.pi / 4 / 0.5, np.pi / 4
    carousel = one("indexing_drive", motion="rotary", resistance=0)
    assert carousel.energy_per_cycle == pytest.approx(8 * speed**2 / 2)
    assert carousel.peak_acceleration == pytest.approx(0.4 * np.hypot(4 * turn / 0.5**2, speed**2))


def test_the_constant_law_cannot_win_by_hiding_its_impact():
    text = '[objectives]\npeak_acceleration = "min"'
    found = one(machine("indexing_drive", text), law="constant")
    assert (found.feasible, found.peak_acceleration, found.speed_jump) == (False, np.inf, 0.6)
    assert found.braking_loss == pytest.approx(50 * 0.6**2 / 2)


def pusher_power(p, ahead, count=20_000):
    """From the kinetic energy's rate of change, with the side force found by iteration."""
    w, angle = p.crank_speed * np.pi / 30, (np.arange(count) + 0.5) * 2 * np.pi / count + ahead

    def rate(f):
        return (np.roll(f, -1) - np.roll(f, 1)) * w * count / (4 * np.pi)

    pin = p.crank_length * np.exp(1j * angle)
    x = pin.real + np.sqrt(p.rod_length**2 - pin.imag**2)
    rod, middle, rods = x - pin, (x + pin) / 2, p.rod_mass * (2 if p.layout == "twin_gear" else 1)
    inertia, spin = rods * p.rod_length**2 / 12, rate(np.angle(rod))
    energy = (
        p.slider_mass * rate(x) ** 2 + rods * np.abs(rate(middle)) ** 2 + inertia * spin**2
    ) / 2
    load, side = p.working_force * (rate(x) > 0), 0 * x
    moment = inertia * rate(spin) + rods * (rod.conj() / 2 * rate(rate(middle))).imag
    for _ in range(40 * (p.layout == "single")):
        thrust = p.slider_mass * rate(rate(x)) + load + p.friction * np.abs(side) * np.sign(rate(x))
        side = (rod.imag * thrust - moment) / rod.real
    return rate(energy) + load * rate(x) + p.friction * np.abs(side * rate(x)), side


@pytest.mark.parametrize("layout", ["single", "twin_gear"])
def test_paired_pushers_with_heavy_rods_against_a_dense_calculation(layout):
    found = one(
        "crank_pusher",
        layout=layout,
        units=2,
        phase_shift=70,
        rod_mass=6,
        working_force=50,
        rod_length=0.18,
        friction=0.4,
    )
    (first, side), (second, _) = pusher_power(found, 0), pusher_power(found, np.radians(70))
    power = first + second
    swing = np.ptp(np.cumsum(power - power.mean())) / len(power)
    assert found.energy_per_cycle == pytest.approx(np.maximum(power, 0).mean(), rel=1e-4)
    assert found.peak_torque == pytest.approx(np.abs(power).max() / (2 * np.pi), rel=1e-4)
    assert found.peak_side_force == pytest.approx(np.abs(side).max(), rel=1e-4)
    assert found.required_flywheel == pytest.approx(swing / (0.05 * (2 * np.pi) ** 2), rel=5e-4)


def test_a_flywheel_saves_its_capacity_at_each_of_the_two_stops():
    table = machine("crank_pusher").evaluate(
        {"layout": "twin_gear", "flywheel_inertia": [0, 1, 10]}
    )
    capacity = 1 * 0.05 * (2 * np.pi) ** 2
    assert list(table.braking_loss) == pytest.approx(
        [table.braking_loss[0], table.braking_loss[0] - 2 * capacity, 0], abs=1e-3
    )


def test_gears_lose_their_share_both_ways():
    ideal, real = (one("crank_pusher", layout="twin_gear", gear_loss=loss) for loss in (0, 0.1))
    assert (real.energy_per_cycle, real.braking_loss) == pytest.approx(
        (ideal.energy_per_cycle / 0.9, ideal.braking_loss * 0.9), rel=1e-5
    )


def test_friction_can_lock_a_steep_rod():
    assert one("crank_pusher", rod_length=0.101, friction=0.2).reason == "slider_jams"


def test_the_flywheel_is_right_beside_a_singular_position():
    found = one("crank_pusher", rod_length=0.1005, friction=0.1)
    # The power curve is checked above; here it is its narrow spike that has to be followed.
    power = machine("crank_pusher").curves(found, points=200_001).power.to_numpy()[:-1]
    swing = np.ptp(np.cumsum(power - power.mean())) / len(power)
    assert found.required_flywheel == pytest.approx(swing / (0.05 * (2 * np.pi) ** 2), rel=1e-3)
