"""Solves a synthesised study from its text, with NumPy alone, to check optikin against."""

import tomllib
from itertools import combinations
from pathlib import Path

import numpy as np
import shapely

SIZES = {"mm": 0.001, "in": 0.0254, "m": 1.0, "deg": np.pi / 180, "rpm": 1.0}


def si(text):
    number, unit = text.split()
    return float(number) * SIZES[unit]


def pairs(points):
    return np.stack([np.real(points), np.imag(points)], axis=-1)


class ByHand:
    """`at` has each joint's place as (builds, angles). With `builds`, the tolerances are drawn at random."""

    def __init__(self, study, angles=None, builds=0):
        self.file = tomllib.loads(Path(study).read_text() if isinstance(study, Path) else study)
        angles = np.radians(np.arange(3600) / 10) if angles is None else np.asarray(angles)
        random, self.value = np.random.default_rng(1), {}
        for name, raw in self.file["parameters"].items():
            entry = raw if isinstance(raw, dict) else {"value": raw}
            band = si(entry.get("tolerance", "0 m")) * bool(builds)
            off = random.uniform(-band, band, (builds or 1, 1))
            self.value[name] = si(entry.get("baseline") or entry["value"]) + off
        self.at, self.ways, self.sines = {}, {}, []
        self.links, self.frame, self.sliders = [], [], []
        for name, joint in self.file["joints"].items():
            self.at[name] = getattr(self, joint["type"])(name, joint, angles) + 0 * angles

    def _point(self, names):
        return self.value[names[0]] + 1j * self.value[names[1]]

    def ground(self, name, joint, _):
        self.frame.append(name)
        return self._point(joint["at"])

    def crank(self, name, joint, angles):
        self.links.append([joint["pivot"], name])
        turned = self.value[joint["start"]] + np.sign(self.value["speed"]) * angles
        return self.at[joint["pivot"]] + self.value[joint["length"]] * np.exp(1j * turned)

    def pin(self, name, joint, _):
        (p, q), (a, b) = (self.at[k] for k in joint["from"]), map(self.value.get, joint["lengths"])
        self.links += [[end, name] for end in joint["from"]]
        apex = np.arccos((a**2 + abs(q - p) ** 2 - b**2) / (2 * a * abs(q - p)))
        knee = p + a * np.exp(1j * (np.angle(q - p) + (apex if joint["side"] == "left" else -apex)))
        self.sines.append(abs(np.sin(np.angle((knee - p) / (knee - q)))))
        return knee

    def slider(self, name, joint, _):
        way, origin = np.exp(1j * self.value[joint["angle"]]), self._point(joint["through"])
        start, rod = (self.at[joint["from"]] - origin) / way, self.value[joint["length"]]
        reach = np.sqrt(rod**2 - start.imag**2)
        self.links += [[joint["from"], name], [name]]
        self.sines.append(reach / rod)
        self.sliders.append(name)
        self.ways[name] = way
        return origin + way * (start.real + (reach if joint["side"] == "ahead" else -reach))

    def point(self, name, joint, _):
        on = joint["on"]
        if isinstance(on, str):
            origin, way = self.at[on], self.ways[on]
            next(x for x in self.links[::-1] if x[0] == on).append(name)
        else:
            origin, way = self.at[on[0]], np.exp(1j * self.angle(*on))
            link = next((x for x in self.links if {*on} <= {*x}), None)
            link.append(name) if link else self.links.append([on[0], name])  # a slotted lever
        return origin + way * (
            self.value[joint["along"]] + 1j * self.value.get(joint.get("across"), 0)
        )

    def angle(self, a, b):
        return np.angle(self.at[b] - self.at[a])

    @property
    def output(self):
        """The curve of that name."""
        formula = self.file["curves"]["output"].replace("P.x", "P.real").replace("P.y", "P.imag")
        return eval(formula, {"angle": lambda a, b: np.angle(b - a), **self.value, **self.at})

    @property
    def transmission_angle(self):
        return np.degrees(np.arcsin(np.min(self.sines, initial=1)))

    @property
    def lengths(self):
        """Between any two joints of a link or of the frame."""
        ends = (pair for link in (self.frame, *self.links) for pair in combinations(link, 2))
        return np.array([abs(self.at[a] - self.at[b])[0, 0] for a, b in ends])

    @property
    def pivots(self):
        """With every place of a slider."""
        return np.concatenate([self.at[name][0] for name in (*self.frame, *self.sliders)])

    def clearance(self, obstacle):
        places = (np.stack([self.at[name][0] for name in link], axis=1) for link in self.links)
        plates = (shapely.convex_hull(shapely.multipoints(pairs(x))) for x in places)
        return min(shapely.distance(x, obstacle).min() for x in plates)
