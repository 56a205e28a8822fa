"""A design's cam plates and links, one STEP file each."""

import numpy as np

from optikin._errors import InputError, warn
from optikin._text import listed
from optikin.components.cams import CamProfile
from optikin.exports.cad.contours import circle, fit
from optikin.exports.cad.links import links_of, parts_among, pin_size
from optikin.exports.cad.spread import Spread
from optikin.exports.cad.step import Plate, step_file
from optikin.exports.names import file_word
from optikin.exports.subject import Named, Subject, cam_name, case_suffix

_USUAL_THICKNESS = 0.01  # in metres: the placeholder if no thickness is given


def solids(subject: Subject, thickness: float | None, hole: float | None) -> Named:
    guessed, unit = set[str](), subject.unit
    for case in subject.cases:
        links = links_of(Spread(subject, case))
        cams = subject.cams_to_cut(case)
        barrels, cams = [x.name for x in cams if x.is_barrel], [x for x in cams if not x.is_barrel]
        if barrels:
            no_solid = (
                f"a barrel cam is no plate, so {listed(barrels)} gets no solid; export it as dxf "
                "for its unrolled track and its table, or as solidworks for its curve in space"
            )
            if not (cams or links):
                raise InputError(no_solid)
            warn(no_solid)
        if not (cams or links):
            raise InputError("this design has no cam and no link; export it as dxf for its layout")
        for cam in cams:
            if thickness and thickness < cam.width:
                warn(
                    f"cam {cam.name} is thinner than the width for which its contact stress was "
                    "calculated"
                )
            if not (thickness or cam.width):
                guessed.add("--thickness")
            depth, name = thickness or cam.width or _USUAL_THICKNESS, cam_name(cam, case)
            yield f"{name}.step", step_file(name, _plates(cam), depth, unit)
        size = pin_size(links, hole)
        for link in parts_among(links, by_name=subject.study.problem.model == "custom"):
            if link.stock and not (np.isnan(link.stock.wall) and link.stock.thickness > 0):
                warn(
                    f"link {link.name} is a round bar or a tube, and no plate, so it gets no "
                    "solid; its drawing gives its section"
                )
                continue
            own = link.stock.thickness if link.stock else thickness  # a bar keeps its section
            guessed |= {flag for flag, x in (("--thickness", own), ("--hole", hole)) if not x}
            name = f"link-{file_word(link.name)}{case_suffix(case)}"
            for note in link.left_uncut(size):
                warn(f"link {link.name}: {note}")
            plate = link.plate(size)
            yield f"{name}.step", step_file(name, [plate], own or _USUAL_THICKNESS, unit)
    if guessed:
        said = {"--thickness": "plates of 10 mm", "--hole": "holes of up to 10 mm"}
        flags = sorted(guessed, reverse=True)
        warn(
            f"{listed(map(said.__getitem__, flags))} are placeholders; give your own with "
            f"{listed(flags)}"
        )


def _plates(cam: CamProfile) -> list[Plate]:
    """The cam's plate. A grooved cam also has a ring, and the groove lies between the two."""
    bores = [circle(0, cam.bore / 2)] if cam.bore else []
    plates: list[Plate] = [[fit(cam.surface).halves, *bores]]
    if cam.outer is not None:
        rim = float(np.hypot(*cam.outer.T).max()) + max(cam.roller_radius, _USUAL_THICKNESS)
        plates.append([circle(0, rim), fit(cam.outer).halves])
    return plates
