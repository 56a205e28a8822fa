"""A triad's forces against a multibody code, which integrates the same machine in time."""

import numpy as np
import pytest
from mechanisms import crank, ground, links, pin, study_of
from support import G

exudyn = pytest.importorskip("exudyn")

START = {
    "O": 0j,
    "G": 0.27 - 0.12j,
    "H": 0.13 + 0.31j,
    "A": 0.03 + 0j,
    "B": 0.15 + 0.04j,
    "C": 0.29 + 0.05j,
    "D": 0.17 + 0.14j,
}
# Mass, inertia, and the centre along and across the line of the first two joints.
BODIES = {
    "OA": (1.0, 1e-3, 0.01),
    "AB": (0.8, 2e-3, 0.06),
    "BCD": (3.0, 0.02, 0.05 + 0.03j),
    "GC": (1.2, 4e-3, 0.09),
    "HD": (0.9, 3e-3, 0.08 - 0.01j),
}
PINS = {
    "O": ("", "OA"),
    "A": ("OA", "AB"),
    "B": ("AB", "BCD"),
    "C": ("BCD", "GC"),
    "D": ("BCD", "HD"),
    "G": ("", "GC"),
    "H": ("", "HD"),
}
PERIOD, PUSH = 0.5, 40 - 25j


def simulated(steps):
    """The force of each pin on the second of its bodies, and the torque, at each step.

    The crank turns once by the cycloidal law, so that the machine starts at rest.
    """
    from exudyn import itemInterface as item

    container = exudyn.SystemContainer()
    system = container.AddSystem()
    bodies, centres, nodes = {"": system.AddObject(item.ObjectGround())}, {"": 0j}, {}
    for name, (mass, inertia, centre) in BODIES.items():
        line = START[name[1]] - START[name[0]]
        z = centres[name] = START[name[0]] + centre * line / abs(line)
        nodes[name] = system.AddNode(item.NodeRigidBody2D(referenceCoordinates=[z.real, z.imag, 0]))
        bodies[name] = system.AddObject(
            item.ObjectRigidBody2D(nodeNumber=nodes[name], mass=mass, inertia=inertia)
        )

    def marker(body, place):
        arm = place - centres[body]
        return system.AddMarker(
            item.MarkerBodyPosition(bodyNumber=bodies[body], localPosition=[arm.real, arm.imag, 0])
        )

    for name, (mass, _, _) in BODIES.items():
        system.AddLoad(
            item.LoadForceVector(
                markerNumber=marker(name, centres[name]), loadVector=[0, -mass * G, 0]
            )
        )
    system.AddLoad(
        item.LoadForceVector(
            markerNumber=marker("BCD", START["D"]), loadVector=[PUSH.real, PUSH.imag, 0]
        )
    )
    joints = {
        k: system.AddObject(
            item.ObjectJointSpherical(
                markerNumbers=[marker(b, START[k]) for b in pair], constrainedAxes=[1, 1, 0]
            )
        )
        for k, pair in PINS.items()
    }

    def turn(system, t, number, offset):
        return 2 * np.pi * t / PERIOD - np.sin(2 * np.pi * t / PERIOD)

    fixed = system.AddMarker(
        item.MarkerNodeCoordinate(nodeNumber=system.AddNode(item.NodePointGround()), coordinate=0)
    )
    angle = system.AddMarker(item.MarkerNodeCoordinate(nodeNumber=nodes["OA"], coordinate=2))
    joints["torque"] = system.AddObject(
        item.ObjectConnectorCoordinate(markerNumbers=[fixed, angle], offsetUserFunction=turn)
    )
    force = exudyn.OutputVariableType.Force
    sensors = {
        k: system.AddSensor(
            item.SensorObject(objectNumber=x, outputVariableType=force, storeInternal=True)
        )
        for k, x in joints.items()
    }
    system.Assemble()

    settings = exudyn.SimulationSettings()
    settings.timeIntegration.endTime, settings.timeIntegration.numberOfSteps = PERIOD, steps
    settings.timeIntegration.generalizedAlpha.spectralRadius = 0.6
    settings.solution.file.write, settings.solution.sensors.writePeriod = (
        False,
        PERIOD / steps,
    )
    system.SolveDynamic(settings)
    # Exudyn gives the Lagrange multipliers, which are the forces on the first body.
    return {name: -system.GetSensorStoredData(sensor)[:, 1:3] for name, sensor in sensors.items()}


def test_a_triads_pin_forces_and_torque():
    joints = {k: (ground if k in "OGH" else pin)(z.real, z.imag) for k, z in START.items()}
    joints["A"] = crank("O", 0.03, speed=60 / PERIOD, law="cycloidal")
    loads = {
        f"m{k}": {
            "type": "mass",
            "on": list(k[:2]),
            "mass": m,
            "inertia": i,
            "along": z.real,
            "across": z.imag,
        }
        for k, (m, i, z) in BODIES.items()
    }
    loads |= {
        "weight": {"type": "gravity"},
        "push": {"type": "force", "at": "D", "x": PUSH.real, "y": PUSH.imag},
    }
    expected, steps = simulated(4000), np.arange(400, 4000, 450)
    angles = 2 * np.pi * steps / 4000 - np.sin(2 * np.pi * steps / 4000)
    curves = {"torque": ["drive_torque"]}
    curves |= {
        k: [f"pin_force_{axis}({k}, {body.replace(k, '')[0]})" for axis in "xy"]
        for k, (_, body) in PINS.items()
    }
    metrics = {
        f"{k}_{n}_{step}": f"at({x}, {angle} rad)"
        for k, own in curves.items()
        for n, x in enumerate(own)
        for step, angle in zip(steps, angles, strict=True)
    }
    row = (
        study_of(
            {
                "joints": joints,
                "links": links("BCD", "AB", "GC", "HD"),
                "loads": loads,
                "metrics": metrics,
            }
        )
        .evaluate()
        .iloc[0]
    )
    for name, own in curves.items():
        found = np.array([[row[f"{name}_{n}_{step}"] for n in range(len(own))] for step in steps])
        assert found == pytest.approx(expected[name][steps], abs=1e-4 * np.abs(found).max()), name
