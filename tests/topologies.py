"""Seeded random linkages: a crank, then Assur groups of every kind hung on whatever is there."""

import numpy as np
from mechanisms import SPEED, crank, ground, pin, point, slider


def random_linkage(seed):
    rng = np.random.default_rng(seed)
    joints = {
        "O": ground(0, 0),
        "A": crank("O", "0.015 m * k", start=float(rng.uniform(0, 360)), **SPEED),
    }
    links, lines, moving = {}, [["O", "A"]], ["A"]

    def new(make, **more):
        name = f"J{len(joints)}"
        place = rng.uniform(-0.5, 0.5, 2).round(3).tolist()
        joints[name] = slider(at=place, **more) if make is slider else make(*place)
        return name

    def link(*names):
        links[f"L{len(links)}"] = {"joints": list(names)}
        lines.append(list(names[:2]))
        moving.extend(name for name in names if joints[name]["type"] != "ground")

    def any_of(options):
        return options[rng.integers(len(options))]

    for kind in rng.choice(
        ["pin", "slider", "block", "swing", "triad", "tetrad"], rng.integers(2, 5)
    ):
        joints[base := f"J{len(joints)}"] = point(
            any_of(lines), *rng.uniform(-0.1, 0.1, 2).tolist()
        )
        base = any_of([base, moving[-1]])
        if kind == "pin":
            link(base, middle := new(pin))
            link(new(ground), middle)
        elif kind == "slider":
            link(base, new(slider, angle=float(rng.uniform(0, 360))))
        elif kind == "block":
            block = new(slider, guide=any_of(lines), offset=float(rng.uniform(-0.02, 0.02)))
            link(new(ground), block)
        elif kind == "swing":
            link(*(lever := [new(ground), new(pin)]))
            joints[f"J{len(joints)}"] = slider(
                at=base, guide=lever, offset=float(rng.uniform(-0.05, 0.05))
            )
        elif kind == "triad":
            link(
                *(
                    plate := [
                        new(pin),
                        new(pin),
                        any_of([new, lambda _: new(slider, angle=30)])(pin),
                    ]
                )
            )
            link(base, plate[0])
            for corner in (k for k in plate[1:] if joints[k]["type"] == "pin"):
                link(new(ground), corner)
        else:
            b, c, d, e = (new(pin) for _ in range(4))
            for names in ((base, b, c), (b, d), (c, e), (new(ground), d, e)):
                link(*names)
    return {"joints": joints, "links": links}
