"""Expected values are worked out by hand."""

from pathlib import Path

import numpy as np
import pytest
from support import BOWLS, machine, search

import optikin

pytestmark = pytest.mark.filterwarnings("ignore::optikin.OptikinWarning")
BOTH_MIN = {"a": "min", "b": "min"}


def compared(*tables, objectives=BOTH_MIN, **options):
    for name, text in zip("ABCD", tables, strict=False):
        Path(f"{name}.csv").write_text(text)
    return optikin.compare(
        [f"{name}.csv" for name in "ABCD"[: len(tables)]], objectives=objectives, **options
    )


def test_indicators():
    # A has a duplicate and a dominated row. The joint front is (0,4), (1,1), (3,0.5), (4,0).
    tables = "a,b\n0,4\n1,1\n1,1\n2,2\n4,0", "a,b\n1,2\n3,0.5"
    found = compared(*tables, reference_point=[5, 5])
    assert [(x.name, x.designs, x.hypervolume) for x in found.fronts] == [
        ("A", 3, 18),
        ("B", 2, 15),
    ]
    assert [x.igd_plus for x in found.fronts] == pytest.approx(
        [0.5 / 4 / 4, (1 + 1 + 0 + 0.5) / 4 / 4]
    )
    assert found.coverage == [[1, 0.5], [0, 1]]
    assert compared(*tables).fronts[0].hypervolume == pytest.approx(
        0.25 * 0.1 + 0.75 * 0.85 + 0.1 * 1.1
    )


def test_units_are_converted_and_a_maximised_objective_counts_the_other_way():
    tables = "a [mm],b (%)\n100,50\n300,90", "B;A [m]\n0,5;0,1\n0,9;0,3"
    found = compared(*tables, objectives={"a": "min", "b": "max"}, reference_point=["400 mm", 0])
    assert [x.hypervolume for x in found.fronts] == pytest.approx([0.2 * 0.5 + 0.1 * 0.9] * 2)
    assert found.verdict == ["A and B are the same front."] and found.units == {"a": "m", "b": ""}


def test_the_verdict_says_where_each_is_better():
    found = compared(
        "torque [N m],b\n1,5\n2,4",
        "torque [Nm],b\n4,2\n6,1",
        objectives={"torque": "min", "b": "min"},
    )
    assert found.verdict == [
        "A is better than B wherever torque is under 4 N m.",
        "B is better than A wherever torque is at least 4 N m.",
    ]
    assert compared("a,b\n1,1", "a,b\n1,2").verdict == ["A is at least as good as B everywhere."]


def test_one_point_empty_constant_and_gapped_fronts():
    found = compared("a,b\n1,7\n,7", "a,b\n", "a,b\n2,7")
    assert [(x.designs, x.igd_plus) for x in found.fronts] == [(1, 0), (0, None), (1, 1)]
    assert [x.hypervolume for x in found.fronts] == pytest.approx([1.21, 0, 0.11])
    assert found.coverage == [[1, None, 1], [0, None, 0], [0, None, 1]]
    for said in ("A: left out 1 of 2 rows", "B has no designs", "b is the same in every design"):
        assert any(said in warning for warning in found.warnings)


def test_three_objectives_and_one():
    tables = "a,b,c\n0,1,1\n1,0,1", "a,b,c\n1,1,0"
    found = compared(*tables, objectives=dict.fromkeys("abc", "min"), reference_point=[2, 2, 2])
    assert [x.hypervolume for x in found.fronts] == [
        3,
        2,
    ] and "B reaches the better c: 0 against 1." in found.verdict
    assert [
        x.hypervolume
        for x in compared(*tables, objectives={"c": "min"}, reference_point=[3]).fronts
    ] == [2, 3]


@pytest.mark.parametrize(
    ("tables", "options", "said"),
    [
        (["a,b\n1,2"] * 2, {"objectives": None}, "--objectives"),
        (["a,b\n1,2", "a,bb\n1,2"], {}, "B.csv: has no column 'b'"),
        (["a [m],b\n1,2", "a [kg],b\n1,2"], {}, "a mass, not a length"),
        (["a,b\n1,2"] * 2, {"reference_point": [1]}, "one for each of a, b"),
        (["a,b\n"] * 2, {}, "nothing to compare"),
    ],
)
def test_what_is_refused(tables, options, said):
    with pytest.raises(optikin.InputError, match=said):
        compared(*tables, **options)


def test_runs_under_other_limits_or_fixed_values_are_flagged():
    text = BOWLS.replace("[metrics]", "k = 1\n[metrics]")
    one, other = (
        search(text, "one", evaluations=500),
        search(
            text.replace("k = 1", "k = 2") + "[constraints]\nf1 = { max = 1 }",
            "other",
            evaluations=500,
        ),
    )
    warnings = " ".join(optikin.compare([one, other]).warnings)
    assert "other has f1 <= 1" in warnings and "k differs: 1 in one, 2 in other" in warnings
    assert optikin.compare([one, "one/front.csv"]).coverage == [[1, 1], [1, 1]]


def test_different_machines_compare_on_what_they_share():
    pusher = machine("crank_pusher", '[objectives]\nenergy_per_cycle = "min"\npeak_torque = "min"')
    indexer = machine("indexing_drive", '[objectives]\nenergy_per_cycle = "min"')
    found = optikin.compare([search(pusher, "pusher"), search(indexer, "indexer")])
    assert np.ravel(found.points) == pytest.approx([8.6152, 36], rel=1e-4)
    assert found.verdict == ["pusher is at least as good as indexer everywhere."]


def test_the_verdict_claims_no_lead_where_fronts_tie():
    found = compared("a,b\n0,10\n2,5\n8,1\n10,0.01", "a,b\n1,10\n2,5\n8,2\n10,0")
    assert [line.partition("wherever a is ")[2] for line in found.verdict] == [
        "under 1.",
        "at least 8 and under 10.",
    ]
    assert "largest" not in str(compared(*["a,b\n1,2\n2,1"] * 3))
    assert "under 1.0002." in compared("a,b\n1.0001,3", "a,b\n1.0002,1").verdict[0]


@pytest.mark.parametrize("flags", [[], ["--as-built"], ["--objectives", "a=min"]])
def test_a_misspelt_run_folder_is_named_as_missing(cli, flags):
    Path("runs/single").mkdir(parents=True)
    result = cli("compare", "runs/singel", "runs/twin", *flags)
    assert result.status == 2
    assert "singel: no such file or folder; did you mean 'single'?" in result.err
