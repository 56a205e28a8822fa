"""Every method against problems whose answers are known."""

import numpy as np
import pytest
from support import BOWLS, CONFIGS, PROBLEMS, ROOT, machine, search
from threadpoolctl import threadpool_info, threadpool_limits

import optikin
from optikin.runs.pareto import hypervolume, normalised
from optikin.search.methods.optuna_samplers import Island
from optikin.search.tasks import Evaluator

# Half of the box does not work, and the limit cuts the front off at f1 = 0.5.
LIMITED = (
    BOWLS.replace("[objectives]", 'root = "sqrt(x + y - 0.2)"\n[objectives]')
    + "[constraints]\nf1 = { min = 0.5 }\nroot = { max = 9 }"
)


@pytest.mark.parametrize(
    ("method", "evaluations", "least"),
    [
        ("auto", 3000, 0.995),
        ("nsga2", 2400, 0.98),
        ("nsga3", 2400, 0.95),
        ("tpe", 300, 0.85),
        ("de", 6000, 0.97),
        ("sobol", 5000, 0.95),
        ("grid", None, 0.98),
    ],
)
def test_each_method_nears_the_true_front_with_feasible_designs_alone(method, evaluations, least):
    run = search(LIMITED, "run", method=method, evaluations=evaluations)
    front, everything = run.front, run.designs()
    assert len(everything) == run.evaluations <= (evaluations or 301**2)
    assert (front.f1 >= 0.5).all() and front.root.notna().all()
    assert front.f2.to_numpy() == pytest.approx(
        ((front.x - 1) ** 2 + (front.y - 1) ** 2).to_numpy()
    )
    along = np.linspace(0.5, 1, 2000)
    true = np.column_stack([2 * along**2, 2 * (1 - along) ** 2])
    assert (
        least
        < hypervolume(normalised(run.objectives, true), 1.1) / hypervolume(normalised(true), 1.1)
        <= 1.001
    )
    stored = everything[everything.feasible][["f1", "f2"]].to_numpy()
    assert not any(
        ((stored <= row).all(axis=1) & (stored < row).any(axis=1)).any() for row in run.objectives
    )


@pytest.mark.parametrize("method", ["auto", "nsga2", "nsga3", "tpe", "de", "sobol"])
def test_choices_and_whole_numbers_stay_what_they_are(method):
    designs = search(
        optikin.load_study(CONFIGS / "chain_loader.toml"), "a", method=method, evaluations=200
    ).designs()
    assert (designs.teeth % 1 == 0).all() and designs.teeth.between(12, 48).all()
    assert set(designs.chain_pitch) <= {0.01905, 0.0254, 0.03175, 0.0381, 0.04445, 0.0508}
    laws = (
        search(
            optikin.load_study(CONFIGS / "indexing_drive.toml"), "b", method=method, evaluations=200
        )
        .designs()
        .law
    )
    assert laws.nunique() > 1 and set(laws) <= set(optikin.open_run("b").problem.varied[0].choices)


def test_an_islands_settlers_become_parents():
    study, settlers = optikin.parse_study(BOWLS), np.full((40, 2), 0.4)
    evaluate = Evaluator(study, 80)
    Island("nsga2", settlers, 40, 2).carry_out(evaluate, np.random.default_rng(0))
    children = np.vstack([records.variables for records in evaluate.kept[1:]])
    assert np.isclose(children, 0.4).mean() > 0.1  # a fresh random generation would share nothing


def test_a_grid_lands_on_its_steps():
    designs = search(optikin.load_study(CONFIGS / "toggle_press_paper.toml"), "run").designs()
    assert list(designs.lever_length) == [0.45, 0.5, 0.55, 0.6]


def test_a_grid_past_the_limit_is_refused_at_once():
    with pytest.raises(optikin.InputError, match="grid has 9,000,006,000,001 points"):
        search(BOWLS.replace("0.01", "1e-6"), "run", method="grid")


def test_the_six_bar():
    best = np.loadtxt(PROBLEMS / "six_bar_front.csv", delimiter=",", skiprows=1) * [1, -1]
    run = search(optikin.load_study(PROBLEMS / "six_bar.toml"), "run", evaluations=50_000)
    assert (
        hypervolume(normalised(run.objectives, best), 1.1) / hypervolume(normalised(best), 1.1)
        > 0.95
    )


def test_the_front_is_evenly_thinned_with_its_ends_kept():
    run = search(BOWLS, "run", evaluations=20_000)
    gaps = np.linalg.norm(np.diff(normalised(run.objectives), axis=0), axis=1)
    middle = gaps[20:-20]  # the flat ends are sparser, since some designs there are poor trades
    assert len(gaps) == 299 and middle.max() < 4 * middle.min() and gaps.max() < 0.025
    assert run.objectives.min(axis=0) == pytest.approx([0, 0], abs=1e-6)


def test_the_packers_thin_band_and_its_known_design():
    steady = ROOT / "tests" / "fixtures" / "designs_0_1" / "bottle_packer.toml"
    front = search(optikin.load_study(steady), "run", evaluations=6000).front
    assert front.end_tilt.between(2, 3).all()
    assert ((front.peak_lowering_speed < 0.33) & (front.peak_lowering_acceleration < 0.155)).any()


@pytest.mark.parametrize("seed", range(1, 9))
def test_a_front_in_pieces(seed):
    study = optikin.load_study(PROBLEMS / "zdt3.toml")
    front = search(study, "run", evaluations=40_000, seed=seed).front
    assert np.histogram(front.f1, [0, 0.09, 0.26, 0.46, 0.66, 0.86])[0].min() > 5
    assert front.g.median() == pytest.approx(1, abs=1e-6)


def test_the_loaders_front_is_that_of_trying_every_sprocket():
    study = optikin.load_study(CONFIGS / "chain_loader.toml")
    teeth, pitch = np.meshgrid(range(12, 49), study.problem.varied[1].choices)
    wettest = machine("chain_loader", "[parameters]\nfriction = 0.27\nspan_offset = 0.5")
    each = wettest.evaluate({"teeth": teeth.ravel(), "chain_pitch": pitch.ravel()}).query(
        "speed_ripple <= 0.04"
    )
    hold = each.max_start_acceleration * each.sprocket_radius
    cycle = (3 + each.teeth * each.chain_pitch) / (each.max_chain_speed * np.sqrt(1 - 0.3 / hold))
    front = search(study, "run").front
    for radius, time in zip(each.sprocket_radius, cycle, strict=True):
        assert front[front.sprocket_radius <= radius * (1 + 1e-12)].cycle_time.min() <= time * (
            1 + 1e-4
        )


def test_objectives_that_do_not_conflict_give_one_design_and_an_early_stop():
    run = search(
        BOWLS.replace('"(x - 1)**2 + (y - 1)**2"', '"3 * f1 + 1"'), "run", evaluations=20_000
    )
    assert len(run.front) == 1 and run.front.f1.item() < 1e-9
    assert run.manifest.stopped_by == "convergence" and run.evaluations < 20_000


@pytest.mark.parametrize("method", ["auto", "de"])
def test_one_maximised_objective_with_a_large_offset(method):
    text = '[parameters]\nx = { min = 0, max = 1 }\ny = { min = 0, max = 1 }\n[metrics]\nf = "1e6 - (x - 0.3)**2 - (y - 0.6)**2"\n[objectives]\nf = "max"'
    front = search(machine("custom", text), "run", method=method, evaluations=4000).front
    assert (front.x.item(), front.y.item()) == pytest.approx((0.3, 0.6), abs=2e-3)


def test_six_objectives():
    names = "abcdef"
    text = "[parameters]\n" + "".join(f"{x} = {{ min = 0, max = 1 }}\n" for x in names)
    text += f'[metrics]\ntotal = "{" + ".join(names)}"\n[constraints]\ntotal = {{ min = 1 }}\n[objectives]\n'
    front = search(
        machine("custom", text + "".join(f'{x} = "min"\n' for x in names)),
        "run",
        evaluations=15_000,
    ).front
    assert 200 < len(front) <= 500 and front.total.median() < 1.05
    assert front[list(names)].min().max() < 1e-6


def test_whole_numbers_alone():
    text = '[parameters]\n{}[metrics]\nerror = "abs(1 / 6.931 - a * b / (c * d))"\n[objectives]\nerror = "min"'
    gears = "".join(f"{x} = {{ min = 12, max = 60, whole = true }}\n" for x in "abcd")
    assert (
        search(machine("custom", text.format(gears)), "many", evaluations=20_000).front.error.item()
        < 1e-4
    )
    few = search(machine("custom", text.format(gears.replace("60", "16"))), "few")
    assert (few.evaluations, few.manifest.stopped_by) == (5**4, "completion")


@pytest.mark.parametrize("evaluations", [1, 7, 333])
def test_the_cap_holds_however_small(evaluations):
    assert 0 < search(BOWLS, "run", evaluations=evaluations).evaluations <= evaluations


def test_the_threads_of_the_linear_algebra_change_no_front():
    fronts, study = [], optikin.load_study(CONFIGS / "leaf_distributor.toml")
    for threads in (1, 2):
        with threadpool_limits(threads):
            run = search(study, str(threads), evaluations=3000)
            assert {x["num_threads"] for x in threadpool_info()} == {threads}
        fronts.append((run.path / "front.csv").read_bytes())
    assert fronts[0] == fronts[1]
