"""What parts and a motor that slows cost for a design, beside plain masses on a steady shaft."""

import numpy as np

import optikin
from benchmarks.common import medians_in_turn, microseconds, table

_DESIGNS = 4096

_HEAD = """[study]
model = "custom"
[parameters]
k = { min = 0.9, max = 1.1 }
[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "50 mm * k", speed = "300 rpm" }
"""
# By name: the joints, the loads other than the links, and the links with their lengths in m.
_MACHINES = {
    "slider-crank": (
        'S = { type = "slider", from = "A", length = "200 mm", side = "ahead" }',
        "",
        {"AS": 0.2},
    ),
    "slider-crank with friction": (
        'S = { type = "slider", from = "A", length = "200 mm", side = "ahead", friction = 0.1 }',
        'pin = { type = "pin_friction", at = "A", radius = "15 mm", friction = 0.05 }',
        {"AS": 0.2},
    ),
    "six-bar": (
        """Q = { type = "ground", at = ["200 mm", "-150 mm"] }
B = { type = "pin", from = ["A", "Q"], lengths = ["220 mm", "170 mm"], side = "left" }
S = { type = "slider", from = "B", length = "300 mm", side = "ahead" }""",
        "",
        {"AB": 0.22, "QB": 0.17, "BS": 0.3},
    ),
}
_LOADS = """[loads]
ram = { type = "mass", at = "S", mass = "10 kg" }
work = { type = "force", at = "S", x = "-2000 N * max(sign(S.vx), 0)" }
"""
_KILOGRAMS_IN_A_METRE = 7850 * 0.03 * 0.01
_MOTOR = """[drives]
M = { type = "motor", idle_speed = "315 rpm", rated_speed = "300 rpm", rated_torque = "40 N m", \
output_inertia = "1 kg m^2" }
"""


def _masses(links: dict[str, float]) -> str:
    masses = {name: _KILOGRAMS_IN_A_METRE * length for name, length in links.items()}
    return "".join(
        f'{name} = {{ type = "mass", on = {list(name)}, mass = {mass}, '
        f"inertia = {mass * links[name] ** 2 / 12} }}\n"
        for name, mass in masses.items()
    )


def _parts(links: dict[str, float]) -> str:
    section = 'width = "30 mm", thickness = "10 mm", material = "steel"'
    bars = "".join(f'{name} = {{ type = "bar", on = {list(name)}, {section} }}\n' for name in links)
    return f"""[parts]
{bars}big_end = {{ type = "bearing", at = "A", rating = "14 kN", play = "0.05 mm" }}
shaft = {{ type = "shaft", of = "A", stiffness = "20 kN m/rad" }}
"""


def _studies(joints: str, loads: str, links: dict[str, float]) -> list[optikin.Study]:
    """With plain masses; with parts; with their give and natural frequency too; with a motor."""
    common = f"{_HEAD}{joints}\n{_LOADS}{loads}\n"
    plain = '[metrics]\nacceleration = "peak(S.ax)"\nforce = "max(A.force)"\n'
    stresses = plain + "".join(f'{name}_stress = "max({name}.stress)"\n' for name in links)
    give = f'{stresses}slack = "max(lost_motion(S.x))"\ngive = "peak(deflection(S.x))"\n'
    texts = (
        _masses(links) + plain,
        _parts(links) + stresses,
        _parts(links) + give,
        f'{_parts(links)}{give}frequency = "min(natural_frequency)"\n',
        _masses(links) + _MOTOR + plain,
    )
    return [optikin.parse_study(common + text) for text in texts]


def _row(name: str) -> list[str]:
    studies, designs = _studies(*_MACHINES[name]), {"k": np.linspace(0.9, 1.1, _DESIGNS)}
    assert all(study.evaluate(designs).feasible.all() for study in studies)
    plain, *others = medians_in_turn(lambda study: microseconds(study, designs), studies)
    return [name, f"{plain:.1f}", *(f"{x / plain:.1f}" for x in others)]


def main() -> None:
    ratios = ["parts: stress, buckling, life", "and give, play", "and frequency", "motor"]
    table(["mechanism", "plain masses, µs", *ratios], map(_row, _MACHINES))
