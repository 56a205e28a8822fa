"""Chooses the form of a built-in machine that a study needs."""

from dataclasses import replace

from optikin.evaluation.declaration import Model, Variant
from optikin.models.common import LAW_SHAPE, RAMP_PARAMETERS
from optikin.motion.laws import FREE, TRAPEZOID
from optikin.motion.splines import FreeShape
from optikin.study.reading.document import Document
from optikin.study.reading.free_laws import may_be, points_in, with_shapes


def variant_for(model: Model, document: Document) -> Model:
    """The machine without what the study does not give or has taken the name of, and with the
    coefficients of its law if that may be free."""
    if not model._variant:
        return model
    given = {name: raw for entries in document.settings().values() for name, raw in entries.items()}
    own = {*document.section("metrics"), *document.section("curves"), *document.catalogues()}
    own &= {*model._added_names}
    if not may_be(document, "law", TRAPEZOID):  # these names are then free for the study's own use
        own |= {x.name for x in RAMP_PARAMETERS if x in model.parameters}
    without = {x.name for x in model.parameters if x.name in own}
    without |= {x.name for x in model.parameters if x._optional and x.name not in given}
    has_a_law = any(x.name == "law" for x in model.parameters)
    points = points_in(document) if has_a_law and may_be(document, "law", FREE) else 0
    optional = [x for x in model.parameters if x._optional and x.name in without - own]

    for name, parameter in model._needs.items():
        if parameter in without - own:
            document.lacks[name] = f"needs {parameter}; give that under [parameters]"

    model = model._variant(Variant(points, frozenset(without)))
    own |= given.keys() & {x.name for x in model.metrics} & {*model._added_names}
    model = replace(
        model,
        metrics=[x for x in model.metrics if x.name not in own],
        curves=[x for x in model.curves if x.name not in own & document.section("curves").keys()],
        _not_given=tuple(x.name for x in optional),
    )
    if not points:
        return model
    defaults = FreeShape.defaults(LAW_SHAPE, points)
    if not model._law_reverses:
        del defaults[f"{LAW_SHAPE}_start"], defaults[f"{LAW_SHAPE}_end"]
    return with_shapes(model, defaults)
