"""A run as an Optuna journal: the front, and a sample of the other designs."""

import tempfile
from pathlib import Path

import numpy as np

from optikin.runs.records import Records, as_table
from optikin.runs.run import Run
from optikin.search.methods.optuna_samplers import distribution, named_constraints, trial_parameters
from optikin.study.scoring import excess_over
from optikin.tables.optuna_layouts import quiet_optuna

_SAMPLE = 1000  # about how many designs are written beside the front


def optuna_journal(run: Run) -> bytes:
    problem, count = run.problem, len(run.objectives)
    rng, share = np.random.default_rng(0), _SAMPLE / max(run.evaluations, 1)
    rest = Records.joined([records[rng.random(len(records)) < share] for records in run.records()])
    on_front = set(map(tuple, run.objectives.tolist()))
    is_on_front = np.array([tuple(row) in on_front for row in rest.objectives.tolist()], bool)
    rest = rest[(rest.violation != 0) | ~is_on_front]
    excess, nothing = excess_over(problem.limits, run.table, count), np.empty((count, 0))
    front = Records(nothing, nothing, run.objectives, excess, np.full(count, -1), np.zeros(count))

    with quiet_optuna() as optuna, tempfile.TemporaryDirectory() as folder:
        from optuna.storages import journal

        ranges = {given.name: distribution(given) for given in problem.varied}
        states = optuna.trial.TrialState
        trials = []
        for records, table in ((rest, as_table(problem, rest.values)), (front, run.table)):
            for row, objectives in enumerate(records.objectives * problem.signs):
                works = np.isfinite(objectives).all()
                metrics = {name: table[name][row].item() for name in problem.metrics}
                constraints = named_constraints(problem, records, row)
                trial = optuna.trial.create_trial(
                    # A design that does not work has no objectives, and is given none.
                    state=states.COMPLETE if works else states.FAIL,
                    values=objectives.tolist() if works else None,
                    params=trial_parameters(problem, table, row),
                    distributions=ranges,
                    user_attrs={"on_front": records is front}
                    | {k: x for k, x in metrics.items() if np.isfinite(x)},
                    constraints=constraints,
                    # optuna-dashboard reads only this list; without it, all would look feasible.
                    system_attrs={"constraints": [max(constraints.values())]},
                )
                trials.append(trial)
        path = str(Path(folder) / "journal.log")
        # The default lock is a symbolic link, which Windows allows only to some users.
        backend = journal.JournalFileBackend(path, lock_obj=journal.JournalFileOpenLock(path))
        directions = [f"{way}imize" for way in problem.objectives.values()]
        study = optuna.create_study(
            storage=journal.JournalStorage(backend), study_name=problem.name, directions=directions
        )
        study.set_metric_names([problem.columns[name].header for name in problem.objectives])
        study.add_trials(trials)
        return Path(path).read_bytes()
