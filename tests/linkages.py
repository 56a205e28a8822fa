"""Custom mechanisms that several tests build on."""

from support import machine, one


def four_bar(crank=40, coupler=120, rocker=80, frame=100, side="left", drive='speed = "60 rpm"'):
    """In millimetres, and with its joints out of order."""
    return f"""[joints]
B = {{ type = "pin", from = ["A", "Q"], lengths = ["{coupler} mm", "{rocker} mm"], side = "{side}" }}
A = {{ type = "crank", pivot = "O", length = "{crank} mm", {drive} }}
O = {{ type = "ground", at = [0, 0] }}
Q = {{ type = "ground", at = ["{frame} mm", 0] }}
"""


def slider_crank(rod=400, offset=0, more=""):
    return f"""[joints]
O = {{ type = "ground", at = [0, 0] }}
A = {{ type = "crank", pivot = "O", length = "100 mm", speed = "60 rpm" }}
S = {{ type = "slider", from = "A", length = "{rod} mm", through = [0, "{offset} mm"], side = "ahead"{more} }}
"""


def measured(text, *formulas):
    """The values of formulas on a mechanism."""
    listed = "".join(f'm{k} = "{formula}"\n' for k, formula in enumerate(formulas))
    row = one(machine("custom", f"{text}\n[metrics]\n{listed}"))
    assert row.feasible, row.reason
    return [row[f"m{k}"] for k in range(len(formulas))]


def in_line_crank(speed, rod="200 mm"):
    """A crank of 50 mm. Without a `speed`, a motor must give it one."""
    keys = f', speed = "{speed}"' if speed else ""
    return f"""[joints]
O = {{ type = "ground", at = [0, 0] }}
A = {{ type = "crank", pivot = "O", length = "50 mm"{keys} }}
S = {{ type = "slider", from = "A", length = "{rod}", side = "ahead" }}
"""


def motor(flywheel, more="", line=("315 rpm", "300 rpm", "40 N m")):
    keys = zip(("idle_speed", "rated_speed", "rated_torque"), line, strict=False)
    stated = "".join(f', {key} = "{value}"' for key, value in keys)
    return f'[drives]\nM = {{ type = "motor", output_inertia = "{flywheel}"{stated}{more} }}\n'


def sprung_cam(spring=', frequency = "45 Hz", damping = 0.03'):
    return f"""[joints]
O = {{ type = "ground", at = [0, 0] }}
[joints.F]
type = "cam"
pivot = "O"
prime_radius = "80 mm"
roller_radius = "10 mm"
angle = "90 deg"
speed = "240 rpm"
segments = [
  {{ type = "rise", angle = "90 deg", lift = "30 mm", law = "cycloidal" }}, {{ type = "dwell", angle = "90 deg" }},
  {{ type = "fall", angle = "90 deg", law = "cycloidal" }}, {{ type = "dwell" }},
]
[loads]
hold = {{ type = "force", at = "F", y = "-150 N" }}
load = {{ type = "mass", at = "F", mass = "2 kg"{spring} }}
"""
