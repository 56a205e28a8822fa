"""A user's own Optuna study, and designs from elsewhere."""

import pickle
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest
from support import BOWLS, machine, search

import optikin

pytestmark = pytest.mark.filterwarnings("ignore:.*left out .* trials")

LOADER = """[parameters]
teeth = { min = 12, max = 48 }
chain_pitch = { choices = ["19.05 mm", "38.1 mm"] }
chain_speed = { min = "0.1 m/s", max = "1.5 m/s", step = "0.005 m/s" }
centre_distance = "400 mm"
[objectives]
chain_speed = "max"
sprocket_radius = "min"
[constraints]
slip_margin = { min = "0.1 m/s^2" }
"""


@pytest.fixture(scope="module")
def loader():
    return machine("chain_loader", LOADER)


@pytest.fixture(scope="module")
def trials(loader, tmp_path_factory):
    objective, storage = (
        optikin.optuna_objective(loader),
        tmp_path_factory.mktemp("db") / "trials.db",
    )
    sampler = optuna.samplers.NSGAIISampler(seed=3, population_size=20)
    options = {"storage": f"sqlite:///{storage}", "study_name": "mine"}
    study = optuna.create_study(directions=objective.directions, sampler=sampler, **options)
    study.optimize(objective, n_trials=120)
    return optuna.load_study(**options)


def test_trials_have_the_studys_objectives_and_constraints(loader, trials):
    assert optikin.optuna_objective(loader).directions == ["maximize", "minimize"]
    table = loader.evaluate([trial.params for trial in trials.trials])
    assert set(table.reason) == {"", "slip_margin.min", "sprockets_overlap"}
    for trial, row in zip(trials.trials, table.itertuples(), strict=True):
        assert (max(trial.constraints.values()) <= 0) == row.feasible
        radius = row.chain_pitch / 2 / np.sin(np.pi / row.teeth)
        works = row.reason != "sprockets_overlap"
        assert trial.values == pytest.approx([row.chain_speed, radius if works else np.inf])
    assert all(table.feasible[trial.number] for trial in trials.best_trials)


def test_one_objective_with_tpe_in_two_threads_and_a_copy_of_the_objective():
    study = optikin.parse_study(BOWLS.replace('f2 = "min"', ""))
    objective = pickle.loads(pickle.dumps(optikin.optuna_objective(study)))
    theirs = optuna.create_study(directions=objective.directions)
    theirs.optimize(objective, n_trials=30, n_jobs=2)
    assert theirs.best_value == pytest.approx(sum(x**2 for x in theirs.best_params.values()))
    assert objective(optuna.trial.FixedTrial({"x": 1, "y": 2})) == 5


def test_the_wrong_directions_are_refused(loader):
    with pytest.raises(optikin.InputError, match=r"directions=objective\.directions"):
        optuna.create_study(directions=["minimize"] * 2).optimize(
            optikin.optuna_objective(loader), 1
        )


def test_compare_takes_named_fronts_of_every_kind(loader, trials):
    run = search(loader, "run", evaluations=2000)
    (journal,) = optikin.export(run, "optuna")
    frame = trials.trials_dataframe()
    found = optikin.compare({"auto": run, "mine": trials, "frame": frame, "journal": journal})
    assert [x.name for x in found.fronts] == ["auto", "mine", "frame", "journal"]
    best = {tuple(trial.values) for trial in trials.best_trials}
    assert np.array(sorted(found.points[1].tolist())) == pytest.approx(np.array(sorted(best)))
    volumes = [x.hypervolume for x in found.fronts]
    assert volumes[1] == pytest.approx(volumes[2]) and volumes[3] == pytest.approx(
        volumes[0], rel=1e-2
    )


def test_an_optuna_study_names_its_objectives_in_any_order(trials):
    alone = optikin.compare([trials])
    assert (alone.fronts[0].name, alone.objectives) == ("mine", {"chain_speed": "max", "sprocket_radius": "min"})  # fmt: skip
    swapped = optikin.compare([trials], objectives={"sprocket_radius": "min", "chain_speed": "max"})
    assert swapped.points[0].tolist() == alone.points[0][:, ::-1].tolist()


def test_recommend_takes_a_study_its_tables_and_its_journal(loader, trials):
    plain = pd.DataFrame([trial.params for trial in trials.trials])
    storage = optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend("mine.log"))
    optuna.create_study(storage=storage, directions=trials.directions).add_trials(trials.trials)
    kinds = trials, trials.trials_dataframe(), trials.trials_dataframe(multi_index=True), plain, "mine.log"  # fmt: skip
    first, *others = (
        optikin.recommend(x, study=loader, weights={"sprocket_radius": 0}) for x in kinds
    )
    assert all(other.parameters == first.parameters for other in others)
    # It is the fastest that its sprockets allow, on the step of 0.005 m/s.
    faster = first.parameters | {"chain_speed": first.parameters["chain_speed"] + 0.005}
    assert list(loader.evaluate([first.parameters, faster]).feasible) == [True, False]
    assert not list(Path().glob("runs"))


@pytest.mark.parametrize("teeth", [12, 17, 24])
def test_a_poor_design_is_improved_for_as_long_as_it_gains(loader, teeth):
    """Whole numbers are not refined, so only a long walk on the size grid reaches the best."""
    poor = pd.DataFrame({"teeth": [teeth], "chain_pitch": 0.0381, "chain_speed": 0.2})
    advice = optikin.recommend(poor, study=loader, weights={"sprocket_radius": 0})
    grid = pd.MultiIndex.from_product(
        [range(12, 49), [0.0381], np.linspace(0.1, 1.5, 281)], names=poor.columns
    )
    every = loader.evaluate(grid.to_frame(index=False))
    fastest = every.chain_speed[every.feasible].max()
    assert advice.parameters["chain_speed"] == pytest.approx(fastest)


def test_designs_that_do_not_fit_the_study(loader):
    def recommended(**columns):
        usual = {"teeth": 20, "chain_pitch": 0.0381, "chain_speed": [0.2]}
        return optikin.recommend(pd.DataFrame(usual | columns), study=loader)

    with pytest.warns(optikin.OptikinWarning, match="left out 1 designs .* for chain_speed"):
        recommended(chain_speed=[0.2, 200])
    with pytest.raises(optikin.InputError, match="for chain_pitch; check the units"):
        recommended(chain_pitch=38.1)
    with pytest.raises(optikin.InputError, match="a different friction from the study"):
        recommended(friction=0.1)
    with pytest.raises(optikin.NoFeasibleDesign, match=r"commonest reason is slip_margin\.min"):
        recommended(chain_speed=[1.5])
    with pytest.raises(optikin.InputError, match="none of the parameters"):
        optikin.recommend(pd.DataFrame({"x": [1]}), study=loader)


@pytest.mark.parametrize(("library", "method"), [("optuna", "nsga2"), ("scipy", "de")])
def test_a_method_may_be_named_by_its_library(library, method):
    first, second = (
        search(BOWLS, name, method=name, evaluations=400) for name in (library, method)
    )
    assert first.front.equals(second.front)


FRAME = pd.DataFrame({"a": [1.0]})


@pytest.mark.parametrize("given", [FRAME, {"study": {"model": "incline"}}, None, 3, [1]], ids=lambda x: type(x).__name__)  # fmt: skip
@pytest.mark.parametrize(
    "call",
    [
        *(getattr(optikin, name) for name in ["load_study", "parse_study", "run", "open_run", "recommend", "compare", "write_report", "figures", "sketch", "optuna_objective", "per_design"]),
        lambda x: optikin.export(x, "csv"),
        lambda x: optikin.sweep(x, "angle"),
        lambda x: optikin.run(machine("incline"), progress=x if x is not None else True),
        lambda x: machine("incline").curves(points=x if not isinstance(x, int) else "a"),
        lambda x: optikin.sweep(machine("incline"), x),
        lambda x: optikin.recommend(x, study=machine("incline")),
        lambda x: optikin.parse_study("", model=x if x is not None else 0),
    ],
)  # fmt: skip
def test_every_public_call_says_what_it_wants(call, given):
    with pytest.raises(optikin.InputError):
        call(given)
