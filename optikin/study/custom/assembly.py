"""Puts a custom model together from the sections of its study file."""

from dataclasses import replace
from typing import Any

from optikin._errors import InputError
from optikin.expressions.checking import Checker
from optikin.kinematics.forces import Bodies
from optikin.models.declaration import Curve, Model, Parameter
from optikin.study.custom import structure
from optikin.study.custom.conditions import conditions_of
from optikin.study.custom.curves import needs_forces
from optikin.study.custom.evaluation import Formulas, Linkage
from optikin.study.custom.mechanism import Mechanism, Part
from optikin.study.custom.motion import bodies_of
from optikin.study.custom.parameters import declare_parameters
from optikin.study.custom.provided import provide_metrics, sizes_for_provided
from optikin.study.custom.vocabulary import MOVING, Vocabulary
from optikin.study.document import Document
from optikin.study.metrics import checker_for, read_metrics
from optikin.study.sources import Sources

_RATES = {"vx": "x", "vy": "y", "ax": "vx", "ay": "vy"}
_TRACED = ("x", "y", *_RATES, "speed", "acceleration", "lift", "pressure_angle", "contact_force")


def custom_model(document: Document, sources: Sources) -> Model:
    joints, loads, paths = (
        structure.read_entries(document, k) for k in ("joints", "loads", "paths")
    )
    parameters, unitless = declare_parameters(
        document, [*joints.values(), *loads.values(), *paths.values()]
    )
    checker = checker_for(list(parameters.values()), document)
    checker.expressions |= {
        name: replace(checker.expressions[name], unitless=True) for name in unitless
    }
    declared = tuple(parameters.values())
    if document.section("joints"):
        return _Assembly(document, checker, parameters).linkage(joints, loads, paths, sources)
    for section in filter(document.section, ("loads", "paths")):
        with document.at(section):
            raise InputError("needs a mechanism; add [joints]")
    metrics = read_metrics(document, checker)
    evaluate = Formulas(checker.steps).evaluate
    return Model("custom", parameters=declared, metrics=metrics, evaluate=evaluate, _chunk=8192)


class _Assembly:
    def __init__(
        self, document: Document, checker: Checker, parameters: dict[str, Parameter]
    ) -> None:
        self.document, self.checker, self.parameters = document, checker, parameters
        # The user's own names win over those that the mechanism provides, unless restated.
        own = (name for name, raw in document.section("metrics").items() if raw != name)
        self.taken = {*parameters, *own}

    def linkage(self, joints: Any, loads: Any, paths: Any, sources: Sources) -> Model:
        document, checker = self.document, self.checker
        order = structure.solving_order(joints, document)
        drive = structure.find_drive(joints, document)
        sound: list[str] = []
        for name in order:
            if set(structure.parents(joints[name])) <= set(sound):
                sound.append(name)
        checker.faulty |= set(document.section("joints")) - set(sound)
        document.model_incomplete = bool(checker.faulty) or drive not in sound
        if drive not in sound:  # reported already; no formula can be checked without it
            return Model(
                "custom", parameters=tuple(self.parameters.values()), metrics=(), evaluate=dict
            )

        skeleton = structure.skeleton(joints, sound, drive)
        bodies, loaded = bodies_of(skeleton), bool(document.section("loads"))
        words = Vocabulary(
            checker, skeleton, bodies, document.section("paths"), self.taken, loaded=loaded
        )
        provided = provide_metrics(skeleton, words, checker, self.taken, loaded=loaded)
        metrics = read_metrics(document, checker)
        mechanism = self._dimensioned(skeleton, bodies, joints, loads, paths, sources)
        model = Model(
            "custom",
            parameters=tuple(self.parameters.values()),
            metrics=[*metrics, *provided],
            evaluate=dict,
        )
        if document.problems:
            return model

        steps = checker.steps | sizes_for_provided(mechanism)
        conditions = conditions_of(mechanism, bodies, words)
        curves = self._curves(mechanism, words)
        linkage = Linkage(mechanism, steps, words.reductions, conditions, [c.name for c in curves])
        return replace(
            model,
            conditions={name: condition.reason for name, condition in conditions.items()},
            evaluate=linkage.evaluate,
            curves=curves,
            trace=linkage.trace,
            draw=linkage.draw,
            _cams=linkage.cams if mechanism.of_kind("cam") else None,
            _explain=linkage.explain,
            _chunk=128 if loaded else 512,
        )

    def _dimensioned(
        self,
        skeleton: Mechanism,
        bodies: Bodies,
        joints: Any,
        loads: Any,
        paths: Any,
        sources: Sources,
    ) -> Mechanism:
        document, dimensions = (
            self.document,
            structure.Dimensions(self.document, self.checker, self.parameters),
        )
        parts = {name: dimensions.part(f"joints.{name}", entry) for name, entry in joints.items()}
        mechanism = Mechanism({name: parts[name] for name in skeleton.joints}, skeleton.drive)
        for name, part in parts.items():
            with document.at(f"joints.{name}.friction"):
                if "friction" in part.sizes and not document.section("loads"):
                    raise InputError("needs [loads] to act on; add them, or remove it")
        for name, entry in loads.items():
            with document.at(f"loads.{name}"):
                structure.check_parents(entry, document)
                mechanism.loads[name] = dimensions.part(f"loads.{name}", entry)
                _check_load(name, mechanism.loads[name], skeleton, bodies)
        for name, entry in paths.items():
            with document.at(f"paths.{name}"):
                mechanism.paths[name] = dimensions.target(f"paths.{name}", entry, sources)
        return mechanism

    def _curves(self, mechanism: Mechanism, words: Vocabulary) -> list[Curve]:
        """Every moving joint's curves. Those of the joint that formulas care about are plotted."""
        moving = list(mechanism.of_kind(*MOVING))
        named = [each.subject[0] for each in words.reductions if each.subject]
        for reduction in words.reductions:
            used = sorted(
                name.partition(".") for term in reduction.terms for name in term.leaves("curve")
            )
            named += [joint for joint, _, attribute in used if attribute in _TRACED[:9]]
        focus = next((name for name in named if name in moving), moving[-1])
        shown = [
            f"{focus}.{k}" for k in (("speed", "acceleration") if mechanism.is_timed else "xy")
        ]
        shown += [f"{cam}.pressure_angle" for cam in mechanism.of_kind("cam")] + ["drive_torque"]

        offered = {
            name: term.dimension.unit
            for name, term in self.checker.expressions.items()
            if term.varies
        }
        names = [f"{joint}.{k}" for joint in moving for k in _TRACED if f"{joint}.{k}" in offered]
        curves = [Curve("crank_angle", "deg", "turn of the drive from its start")]
        for name in (*(k for k in offered if "." not in k and k != "crank_angle"), *names):
            joint, _, attribute = name.partition(".")
            rate_of = f"{joint}.{_RATES[attribute]}" if attribute in _RATES else ""
            curves.append(Curve(name, offered[name], rate_of=rate_of, plotted=name in shown))
        return curves


def _check_load(name: str, load: Part, skeleton: Mechanism, bodies: Bodies) -> None:
    if not skeleton.is_timed:
        raise InputError("needs the drive's speed; give its crank or cam one")
    if name in skeleton.joints:
        raise InputError("has the name of a joint; choose another")
    if any(needs_forces(used) for term in load.sizes.values() for used in term.leaves("curve")):
        raise InputError("depends on a force; a load may depend on the joints' motion alone")
    on_link = load.kind in ("mass", "torque") and len(load.joints) == 2
    if (
        on_link
        and set(load.joints) <= set(skeleton.joints)
        and bodies.holding(*load.joints) is None
    ):
        raise InputError(f"no link joins {' and '.join(load.joints)}; name two joints of one link")
    if load.kind == "mass" and load.joints in bodies.slotted.values() and "along" not in load.sizes:
        raise InputError("is on a slotted lever, which has no middle; give along")
