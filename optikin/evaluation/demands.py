"""The demands that any mechanism makes of its parts, whether or not a study asks for them."""

from optikin.evaluation.curve_functions import curve_expression
from optikin.evaluation.description import Reduction
from optikin.mechanism.core.masses import Inertia
from optikin.mechanism.mechanism import Mechanism


def demands_of(m: Mechanism) -> dict[str, Reduction]:
    """The peaks of the drives' efforts and speeds, of the forces in pins and contacts, and of the
    accelerations and jerks of joints with mass. They are keyed by the names of those curves."""
    s, outputs = m.structure, m.output_curves
    with_mass = [joint for mass in s.all_of(Inertia) for joint in mass.joints]
    moving = [joint for joint in with_mass if not m.joints[joint].is_fixed]
    wanted = ["drive_torque"]
    wanted += [f"{x.name}.{curve}" for x in m.section("drives") for curve in ("torque", "speed")]
    wanted += [name for name in outputs if name.endswith((".force", ".contact_force"))]
    wanted += [f"{joint}.{curve}" for joint in moving for curve in ("acceleration", "jerk")]
    return {
        name: Reduction("peak", (curve_expression(name, output.unit),))
        for name in wanted
        if (output := outputs.get(name)) and s.has(output.needs) and not output.lacks
    }
