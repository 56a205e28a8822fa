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
