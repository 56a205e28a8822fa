from pathlib import Path

import ezdxf
import numpy as np
import pytest
from tasks import BEAM, BEAM_POINTS, POSES, STROKES, TRIANGLE, refused, task, task_file

import optikin

SQUARE = '["0 mm", "0 mm"], ["100 mm", "0 mm"], ["100 mm", "100 mm"], ["0 mm", "100 mm"]'
ROCKER = f'output = {{ of = "angle", {STROKES.format("30 deg")} }}\n'


def timed(angles):
    return f"path = {{ points = [{SQUARE}], crank_angles = {angles} }}\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("links = 4", "task: has no target; give one of path, poses and output"),
        (TRIANGLE + POSES, "task: has path and poses; give one"),
        ("path = [[0, 0], [1, 1]]", "task.path: has too few points: 2; give at least 3"),
        ("poses = [[0, 0, 0]]\nradius = 1", "task.poses: has too few poses: 1; give at least 2"),
        (TRIANGLE + "weights = [1, 1, 0]", "too few points: 2 with a weight above 0"),
        ("path = [[0, 0], [1, 1], [1, 1], [2, 0]]", "point 3 repeats point 2; remove one of them"),
        ("poses = [[0, 0, 0], [1, 1, 10], [1, 1, 370]]", "pose 3 repeats pose 2"),
        ("path = [[1, 1], [1, 1], [1, 1]]\ncrank_angles = [0, 90, 180]", "all the same, so nothing moves"),
        (timed([0, 90, 90, 270]), "point 3 repeats the crank angle of point 2, 90 deg"),
        (timed([0, 180, 90, 270]), "out of order: point 3 is at 90 deg, after 180 deg; list the points by rising angle"),
        (timed([0, 120, 240, 360]), "run from 0 to 360 deg, but the linkage repeats after one turn"),
        (timed([0, 90]), "give one crank angle for each of its 4 points"),
        (timed([0, 90, 180, 270]) + "outline = true", "an outline may have any timing"),
        (timed([0, 90, 180, 270]) + "crank_angles = [0, 1, 2, 3]", "crank_angles is given here and under [task]"),
        (TRIANGLE + "weights = [1, -1, 1]", "a weight is a number from 0 up"),
        ("path = [[0, 0], [1, 0], [1, 1], [0, 1]]\noutline = true\nweights = [1, 1, 1, 0]", "every point of an outline counts"),
        (TRIANGLE + 'tolerance = "-1 mm"', "task.tolerance: must be zero or more"),
        (TRIANGLE + "links = [4, 5]", "task.links: is [4, 5], but a linkage with one crank has 4, 6 or 8 links"),
        (TRIANGLE + 'transmision_angle = "30 deg"', "did you mean 'transmission_angle'?"),
        (TRIANGLE + 'accuracy = "1 deg"', "task.accuracy: "),
        (TRIANGLE + 'angle_accuracy = "1 deg"', "angle_accuracy applies only to poses"),
        (TRIANGLE + 'pivots = [[0, "-1 m"], ["1 m", "-1 m"]]', "task.pivots: the region is empty"),
        (TRIANGLE + "pivots = [[0, 0], [1, 1], [2, 2]]", "task.pivots: the region is empty"),
        (TRIANGLE + "pivots = []", "task.pivots: the region has 0 corner(s)"),
        (TRIANGLE + "pivots = [[0, 0], [1, 1], [1, 0], [0, 1]]", "the polygon's sides cross"),
        (TRIANGLE + 'pivots = [[0, 0], ["5 mm", "5 mm"]]', "7.071 mm across, too small for two pivots"),
        (TRIANGLE + 'pivots = [["9 m", 0], ["10 m", "1 m"]]', "9000 mm from a target, but links of at most 1000 mm reach only 4000 mm"),
        (TRIANGLE + "pivots = [[0, -2], [1, -1]]\n[shapes]\nbed = { points = [[0, -1.5]], radius = 1.2 }", "leave the region empty"),
        (TRIANGLE + 'transmission_angle = "90 deg"', "cannot stay at 90 deg or more"),
        (TRIANGLE + 'shortest_link = "300 mm"\nlongest_link = "200 mm"', "is 300 mm, but longest_link is 200 mm"),
        # tan(45 deg - 30 deg) = 0.268, and 100 / 0.268 = 373.2
        (TRIANGLE + 'shortest_link = "100 mm"\nlongest_link = "300 mm"\ntransmission_angle = 60', "needs a link of at least 373.2 mm"),
        (TRIANGLE + 'shortest_link = "1 mm"\nlongest_link = "10 mm"', "links of 10 mm cannot span the task's 200 mm"),
        (TRIANGLE + '[shapes]\npost = { points = [[0, 0]], radius = "5 mm" }', "shapes.post: covers the tool's target at (0 mm, 0 mm)"),
        (TRIANGLE + 'clearance = "9 mm"\n[shapes]\npost = { points = [[0, "-8 mm"]] }', "is only 8 mm from post"),
        (TRIANGLE + '[shapes]\narm = { on = ["O", "A"], points = [[0, 0]] }', "an obstacle stands on the frame; remove on"),
        (TRIANGLE + "[loads]\nweight = { type = 'gravity' }", "unknown section [loads]"),
        (ROCKER.replace('"angle", seg', '"rocker", seg'), 'unknown kind of output "rocker"; choose from angle, slide'),
        (ROCKER.replace('"fall",', '"fall", lift = "10 deg",'), "its segments do not end where they start"),
        (ROCKER.replace("130 deg", "300 deg"), "do not add up to 360 deg"),
        (ROCKER.replace('"cycloidal"', '"free"'), "a task's segments have a fixed law"),
        (ROCKER.replace("30 deg\", law", "30 mm\", law"), "task.output.segments[2].lift: "),
        (ROCKER + "weights = [1, 2]", "give one for each of its 3 segments, or one for each of at least 12"),
        ('output = { of = "angle", values = [0, 10, 20] }', "one crank angle for each of them"),
        ('output = { of = "angle", segments = [{ type = "dwell" }] }', "all the same, so nothing moves"),
    ],
)  # fmt: skip
def test_a_faulty_task_is_refused_with_its_place_and_its_fix(text, said):
    message = refused(text)
    assert message.startswith("task.toml: ") and said in message and "\n" not in message


def test_a_study_and_a_task_are_told_apart(cli):
    cli("init", "custom")
    assert (
        "is a study, not a task; give it to `optikin run`" in cli("synthesize", "custom.toml").err
    )
    result = cli("run", task_file(TRIANGLE))
    assert result.status == 2 and "give it to `optikin synthesize`" in result.err


def test_the_defaults_are_in_proportion_to_the_task():
    own = task(TRIANGLE)
    limits = own.limits
    assert (limits.shortest_link, limits.longest_link, own.tolerance) == pytest.approx(
        (0.02, 1, 4e-5)
    )
    assert np.degrees(limits.transmission_angle) == pytest.approx(30) and own.links == (4, 6, 8)


def test_a_table_gives_the_points_their_timing_and_their_weights():
    assert task(BEAM).goal.points == pytest.approx(BEAM_POINTS)
    Path("p.csv").write_text(
        "Weight;x [in];y [in];crank angle\n2;0;0;0\n4;1;0;90\n1;1;1;200\n2;0;0;360"
    )
    goal = task('path = "p.csv"').goal  # whose last row only closes the cycle
    assert goal.points == pytest.approx(np.array([0, 1, 1 + 1j]) * 0.0254)
    assert list(goal.weights) == [0.5, 1, 0.25]
    assert np.degrees(goal.crank_angles) == pytest.approx([0, 90, 200])


def test_a_timed_point_may_repeat_as_a_dwell():
    assert (
        len(task("path = [[0, 0], [0, 0], [1, 0], [1, 1]]\ncrank_angles = [0, 40, 120, 240]").goal)
        == 4
    )


def test_a_table_gives_poses():
    Path("p.csv").write_text("x [mm],y [mm],angle\n0,0,0\n100,0,-45\n200,0,-90")
    goal = task('poses = { file = "p.csv" }').goal
    assert np.degrees(goal.values) == pytest.approx([0, -45, -90]) and goal.crank_angles is None
    assert goal.radius == pytest.approx(0.1)


def test_both_accuracies_set_the_radius_of_poses():
    assert task(
        POSES + 'accuracy = "1 mm"\nangle_accuracy = "0.01 rad"'
    ).goal.radius == pytest.approx(0.1)


def test_a_fine_accuracy_in_angle_does_not_enlarge_the_task():
    own = task(POSES + 'accuracy = "1 mm"\nangle_accuracy = "0.01 deg"')
    assert own.size == pytest.approx(abs(0.22 + 0.03j))


def cycloidal(u):
    return np.clip(u, 0, 1) - np.sin(2 * np.pi * np.clip(u, 0, 1)) / (2 * np.pi)


@pytest.mark.parametrize("phase", [0, 200])
def test_segments_are_sampled_and_weighted(phase):
    goal = task(
        ROCKER.replace("segments", f"phase = {phase}, segments") + "weights = [10, 1, 1]"
    ).goal
    since = (np.degrees(goal.crank_angles) - phase + 1e-9) % 360
    assert np.degrees(goal.crank_angles) == pytest.approx(np.arange(0, 360, 5))
    lift = 30 * (cycloidal((since - 100) / 130) - cycloidal((since - 230) / 130))
    assert np.degrees(goal.values) == pytest.approx(lift, abs=1e-7)
    assert list(goal.weights) == list(np.where((since < 101) | (abs(since - 230) < 1), 1, 0.1))


def test_more_weights_than_segments_are_for_even_crank_angles():
    goal = task(ROCKER + f"weights = {[1] * 35 + [0.5]}").goal
    assert np.degrees(goal.crank_angles[-1]) == pytest.approx(350) and goal.weights[-1] == 0.5


def test_an_output_may_come_from_a_table():
    Path("m.csv").write_text(
        "angle,lift [mm]\n" + "".join(f"{k},{min(k, 360 - k)}\n" for k in range(0, 361, 45))
    )
    goal = task('output = { of = "slide", file = "m.csv" }').goal
    assert 1000 * goal.values == pytest.approx([0, 45, 90, 135, 180, 135, 90, 45])


def test_an_outline_gets_even_points_and_keeps_its_corners():
    goal = task(
        "path = { points = [[0, 0], [0.31, 0], [0.31, 0.1], [0, 0.1], [0, 0]], outline = true }"
    ).goal
    assert len(goal) == 120 and abs(np.diff(goal.points)) == pytest.approx(0.82 / 120, rel=0.51)
    assert abs(goal.points[:, None] - [0, 0.31, 0.31 + 0.1j, 0.1j]).min(axis=0).max() < 1e-12


@pytest.fixture
def _drawing():
    drawing = ezdxf.new()
    drawing.units, space = ezdxf.units.MM, drawing.modelspace()
    space.add_ellipse((0, 0), (100, 0), 0.5, dxfattribs={"layer": "OVAL"})
    space.add_circle((0, 0), 300, dxfattribs={"layer": "RING"})
    space.add_arc((0, 0), 200, 0, 90, dxfattribs={"layer": "ARC"})
    for start, end in (((500, 0), (600, 0)), ((600, 0), (600, 100)), ((600, 100), (500.5, 0.5))):
        space.add_line(start, end, dxfattribs={"layer": "GAP"})
    drawing.saveas("d.dxf")


@pytest.mark.usefixtures("_drawing")
def test_a_drawing_gives_an_outline_if_it_is_closed_and_a_path_if_it_is_open():
    oval, ring, arc = (
        task(f'path = {{ file = "d.dxf", layer = "{k}" }}').goal for k in ("OVAL", "RING", "ARC")
    )
    assert (oval.kind, ring.kind, arc.kind, len(arc)) == ("outline", "outline", "path", 36)
    assert np.hypot(oval.points.real / 0.1, oval.points.imag / 0.05) == pytest.approx(1, abs=3e-4)
    assert abs(ring.points) == pytest.approx(0.3, abs=2e-5)
    assert np.sort(np.angle(arc.points)) == pytest.approx(np.linspace(0, np.pi / 2, 36), abs=1e-4)
    with pytest.warns(optikin.OptikinWarning, match="open by 0.71 mm"):
        assert task('path = { file = "d.dxf", layer = "GAP" }').goal.kind == "outline"
    assert "separate curves; put the path alone on a layer" in refused('path = "d.dxf"')
    assert "its curve is open" in refused(
        'path = { file = "d.dxf", layer = "ARC", outline = true }'
    )


def test_a_target_without_weight_is_left_out():
    own = task("path = [[0, 0], [1, 0], [4, 4], [0.5, 0.5]]\nweights = [1, 1, 0, 1]")
    assert list(own.goal.points) == [0, 1, 0.5 + 0.5j] and own.size == 1


def test_a_rockers_values_may_pass_360_degrees():
    goal = task(
        'output = { of = "angle", values = [350, 10, 30], crank_angles = [0, 90, 180] }'
    ).goal
    assert np.degrees(goal.size) == pytest.approx(40)


@pytest.mark.parametrize("key", ["tolerance", "accuracy"])
def test_a_forgotten_unit_gets_a_warning(key):
    with pytest.warns(
        optikin.OptikinWarning, match=f"task.{key}: is 500 mm, in a task whose size is 200 mm"
    ):
        task(f"{TRIANGLE}{key} = 0.5")
