"""Mechanisms and their formulas from Python objects, and the evaluator that all of them share."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from linkages import slider_crank
from support import CONFIGS, machine

import optikin
from optikin._batch import Designs
from optikin.cycle.parts import value_of_metric
from optikin.evaluation.composing import model_of
from optikin.evaluation.evaluator import Evaluator
from optikin.mechanism.core.keys import AHEAD
from optikin.mechanism.elements.joints.crank import Crank
from optikin.mechanism.elements.joints.ground import Ground
from optikin.mechanism.elements.joints.slider import Slider
from optikin.mechanism.elements.loads.force import Force
from optikin.mechanism.elements.loads.mass import Mass
from optikin.motion.laws import LawChoice
from optikin.symbolic.graph import symbol

CRANKS, ROD, SPEED = np.array([0.05, 0.1, 0.5]), 0.4, 10.0
METRICS = {"stroke": "span(S.x)", "shake": "peak(S.ax)", "ratio": "stroke / r"}


def pusher(*loads, metrics=METRICS, **crank):
    elements = [
        Ground("O", at=(0, 0)),
        Crank("A", pivot="O", length=symbol("r"), speed=SPEED, **crank),
        Slider("S", end="A", length=ROD, side=AHEAD),
        *loads,
    ]
    return model_of(elements, [optikin.Parameter("r", "m")], metrics)


def results_of(model):
    found = model.evaluate(Designs({"r": CRANKS}, len(CRANKS)))
    return {name: value_of_metric(x) for name, x in found.items()}


def test_a_slider_crank_from_objects_has_the_textbook_values():
    found, r = results_of(pusher(Mass("ram", at="S", mass=2.0))), CRANKS[:2]
    assert found["stroke"][:2] == pytest.approx(2 * r) and found["ratio"][:2] == pytest.approx(2)
    assert found["shake"][:2] == pytest.approx(r * SPEED**2 * (1 + r / ROD))
    assert found["energy_per_cycle"][:2] == pytest.approx(found["braking_loss"][:2])
    assert list(found["!S_cannot_close"] > 0) == [True, True, False]


def test_it_is_evaluated_in_a_process_that_has_no_reader_of_study_files():
    model = pusher(law=LawChoice("cycloidal"))
    results_of(model)  # what it compiles here must not get in the way
    Path("model.pickle").write_bytes(pickle.dumps((model, Designs({"r": CRANKS[:2]}, 2))))
    code = (
        "import pickle, sys; model, d = pickle.load(open('model.pickle', 'rb'));"
        "print(*model.evaluate(d)['stroke']);"
        "assert not [x for x in sys.modules if x.startswith(('optikin.study', 'tomli'))]"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert list(map(float, done.stdout.split())) == pytest.approx([0.1, 0.2])


def test_a_load_may_use_a_result_of_the_motion_but_no_force():
    found = results_of(pusher(Force("push", at="S", x=100 * symbol("stroke"))))
    assert found["energy_per_cycle"][:2] == pytest.approx(100 * (2 * CRANKS[:2]) ** 2)
    with pytest.raises(optikin.InputError, match="depends on a force"):
        pusher(Force("push", at="S", x=symbol("most")), metrics={"most": "peak(O.force)"})


def test_a_formula_that_is_still_a_curve_is_refused():
    with pytest.raises(optikin.InputError, match="place: changes over the cycle"):
        pusher(metrics={"place": "S.x"})


@pytest.mark.parametrize(
    "name", ["toggle_press", "bottle_packer", "crank_pusher", "leaf_distributor", "flap_folder"]
)
def test_a_shipped_mechanism_has_the_one_evaluator_and_scores_alike_once_unpickled(name):
    study = optikin.load_study(CONFIGS / f"{name}.toml")
    assert type(study.model._machine).evaluate is Evaluator.evaluate
    first, second = (pickle.loads(pickle.dumps(study)) for _ in range(2))
    assert first.model._machine is second.model._machine is not study.model._machine
    assert first.evaluate().equals(study.evaluate())


def test_a_long_chain_of_curves_can_be_pickled():
    chain = "".join(f'c{k} = "c{k - 1} + 1 mm"\n' for k in range(1, 251))
    text = f'[curves]\nc0 = "S.x"\n{chain}[metrics]\ntop = "max(c250)"\n'
    study = pickle.loads(pickle.dumps(machine("custom", slider_crank() + text)))
    assert study.evaluate().top[0] == pytest.approx(0.75)


@pytest.mark.parametrize("formula", ["-3", "min(S.x) / (100 mm) - 6"])
def test_a_metric_may_have_the_name_of_a_condition(formula):
    text = slider_crank() + f'[metrics]\nS_singular = "{formula}"\n'
    row = machine("custom", text).evaluate().iloc[0]
    assert row.feasible and row.S_singular == pytest.approx(-3)
