"""A motor and a sprung mass on a four-bar, against a multibody code that starts the same machine
from rest and runs it until it repeats."""

import numpy as np
import pytest
from mechanisms import crank, ground, links, pin, point, study_of
from support import G, one

exudyn = pytest.importorskip("exudyn")

START = {"O": 0j, "Q": 0.2 + 0j, "A": 0.06 + 0j, "B": 0.22 + 0.15j}
BODIES = {"OA": (2.0, 0.05, 0.0), "AB": (1.5, 6e-3, 0.1), "QB": (3.0, 0.01, 0.09)}  # m, J, along
PINS = {"O": ("", "OA"), "A": ("OA", "AB"), "B": ("AB", "QB"), "Q": ("", "QB")}
SEAT = 0.15 + 0.06j  # of the sprung mass, in the coupler's axes
MASS, FREQUENCY, DAMPING = 1.2, 13.0, 0.15
IDLE, SLOPE, DRAG = 8 * np.pi, 2.0, 0.6  # rad/s; the motor's N m s; a damper's on the rocker


def simulated(*, is_sprung, seconds=3.0, step=1e-4):
    """The crank's angle and speed, the force at Q and the sprung mass's lag, at each step."""
    from exudyn import itemInterface as item

    container = exudyn.SystemContainer()
    system = container.AddSystem()
    bodies, centres, nodes, ways = {"": system.AddObject(item.ObjectGround())}, {"": 0j}, {}, {}
    for name, (mass, inertia, along) in BODIES.items():
        ways[name] = np.exp(1j * np.angle(START[name[1]] - START[name[0]]))
        z = centres[name] = START[name[0]] + along * ways[name]
        nodes[name] = system.AddNode(item.NodeRigidBody2D(referenceCoordinates=[z.real, z.imag, 0]))
        bodies[name] = system.AddObject(
            item.ObjectRigidBody2D(nodeNumber=nodes[name], mass=mass, inertia=inertia)
        )
    seat = centres["bob"] = START["A"] + SEAT * ways["AB"]
    node = system.AddNode(item.NodePoint2D(referenceCoordinates=[seat.real, seat.imag]))
    bodies["bob"] = system.AddObject(item.ObjectMassPoint2D(nodeNumber=node, mass=MASS))

    def marker(body, place):
        arm = place - centres[body]
        return system.AddMarker(
            item.MarkerBodyPosition(bodyNumber=bodies[body], localPosition=[arm.real, arm.imag, 0])
        )

    def pinned(first, second, place):
        markers = [marker(first, place), marker(second, place)]
        return system.AddObject(
            item.ObjectJointSpherical(markerNumbers=markers, constrainedAxes=[1, 1, 0])
        )

    for name, (mass, _, _) in BODIES.items():
        system.AddLoad(
            item.LoadForceVector(
                markerNumber=marker(name, centres[name]), loadVector=[0, -mass * G, 0]
            )
        )
    # On the seat, so that the spring does not sag under it.
    system.AddLoad(
        item.LoadForceVector(markerNumber=marker("AB", seat), loadVector=[0, -MASS * G, 0])
    )
    joints = {k: pinned(*pair, START[k]) for k, pair in PINS.items()}
    if is_sprung:
        w, markers = 2 * np.pi * FREQUENCY, [marker("AB", seat), marker("bob", seat)]
        rates = {"stiffness": [MASS * w * w] * 3, "damping": [2 * DAMPING * w * MASS] * 3}
        link = system.AddObject(
            item.ObjectConnectorCartesianSpringDamper(markerNumbers=markers, **rates)
        )
    else:
        link = pinned("AB", "bob", seat)

    # The motor's line is a constant torque and a damper.
    fixed = system.AddMarker(
        item.MarkerNodeCoordinate(nodeNumber=system.AddNode(item.NodePointGround()), coordinate=0)
    )
    angles = {
        k: system.AddMarker(item.MarkerNodeCoordinate(nodeNumber=nodes[k], coordinate=2))
        for k in BODIES
    }
    system.AddLoad(item.LoadCoordinate(markerNumber=angles["OA"], load=SLOPE * IDLE))
    for name, damping in (("OA", SLOPE), ("QB", DRAG)):
        system.AddObject(
            item.ObjectConnectorCoordinateSpringDamper(
                markerNumbers=[fixed, angles[name]], damping=damping
            )
        )

    kinds, kept = exudyn.OutputVariableType, {"storeInternal": True}
    sensors = [
        item.SensorNode(nodeNumber=nodes["OA"], outputVariableType=kinds.Coordinates, **kept),
        item.SensorNode(nodeNumber=nodes["OA"], outputVariableType=kinds.Coordinates_t, **kept),
        item.SensorObject(objectNumber=joints["Q"], outputVariableType=kinds.Force, **kept),
        item.SensorObject(
            objectNumber=link,
            outputVariableType=kinds.Displacement if is_sprung else kinds.Force,
            **kept,
        ),
    ]
    sensors = list(map(system.AddSensor, sensors))
    system.Assemble()
    settings = exudyn.SimulationSettings()
    settings.timeIntegration.endTime, settings.timeIntegration.numberOfSteps = (
        seconds,
        round(seconds / step),
    )
    settings.timeIntegration.generalizedAlpha.spectralRadius = 0.6
    settings.solution.file.write, settings.solution.sensors.writePeriod = False, step
    system.SolveDynamic(settings)
    angle, speed, force, lag = (system.GetSensorStoredData(x) for x in sensors)
    return angle[:, 0], angle[:, 3], speed[:, 3], np.hypot(force[:, 1], force[:, 2]), lag[:, 1]


@pytest.mark.parametrize("is_sprung", [False, True])
def test_a_four_bar_under_a_motor(is_sprung):
    joints = {k: (ground if k in "OQ" else pin)(z.real, z.imag) for k, z in START.items()}
    joints |= {"A": crank("O", 0.06), "P": point(["A", "B"], SEAT.real, SEAT.imag)}
    loads = {
        f"m{k}": {"type": "mass", "on": list(k), "mass": m, "inertia": j, "along": along}
        for k, (m, j, along) in BODIES.items()
    }
    spring = {"frequency": FREQUENCY, "damping": DAMPING} if is_sprung else {}
    loads |= {
        "weight": {"type": "gravity"},
        "bob": {"type": "mass", "at": "P", "mass": MASS, **spring},
        "drag": {"type": "torsion_spring", "on": ["Q", "B"], "damping": DRAG},
    }
    motor = {"type": "motor", "curve": [[0, SLOPE * IDLE], [f"{IDLE} rad/s", 0]]}
    metrics = {"least": "min(shaft_speed) / (1 rad/s)", "force": "max(Q.force)"}
    metrics |= {"lag": "max(bob.lag_x)"} if is_sprung else {}
    sections = {
        "joints": joints,
        "links": links("AB", "QB"),
        "loads": loads,
        "drives": {"M": motor},
    }
    found = one(study_of(sections, metrics=metrics))

    times, angle, speed, force, lag = simulated(is_sprung=is_sprung)
    began = np.interp(angle[-1] - 2 * np.pi, angle, times)
    last, period = times > began, times[-1] - began
    right = {
        "mean_speed": 60 / period,
        "speed_fluctuation": np.ptp(speed[last]) * period / (2 * np.pi),
        "M_rms_torque": SLOPE * np.sqrt(np.mean((IDLE - speed[last]) ** 2)),
        "least": speed[last].min(),
        "force": force[last].max(),
    } | ({"lag": lag[last].max()} if is_sprung else {})
    assert found.speed_fluctuation > 0.15
    assert found[list(right)].to_dict() == pytest.approx(right, rel=1e-3)
