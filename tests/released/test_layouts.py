from dataclasses import dataclass, fields, is_dataclass

from support import copy_of

import optikin
from optikin.advice.recommendation import stored_recommendation
from optikin.runs import layouts


def unstored(value, layout):
    """The attributes of `value`, and of the objects in it, that would be lost on the way to disk."""
    if value is None:
        return set()
    if isinstance(layout, layouts.ByName):
        value, layout = list(value.values()), layout.each
    if isinstance(value, list | tuple):
        return {name for member in value for name in unstored(member, layout)}
    assert is_dataclass(value)
    lost = {field.name for field in fields(value)} - set(layout.attributes.values())
    return lost.union(*(unstored(getattr(value, layout.attributes[key]), inner) for key, inner in layout.inner.items()))  # fmt: skip


def test_every_attribute_has_its_key():
    folder = copy_of("format_1_cam")
    run = optikin.open_run(folder)
    assert unstored(run.manifest, layouts.RUN) == set()
    assert unstored(next(run.records()), layouts.TASK) == set()
    assert unstored(stored_recommendation(folder), layouts.RECOMMENDATION) == {"_tables"}


def test_an_attribute_may_be_renamed_while_its_key_stays():
    @dataclass
    class Limit:
        threshold: float

    layout = layouts.Layout("bound:threshold")
    assert layout.read(Limit, {"bound": 2.5}) == Limit(2.5)
    assert layout.written(Limit(2.5)) == {"bound": 2.5}
