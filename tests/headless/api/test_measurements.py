"""The eight kinds, against values known from geometry."""

import math

import bmesh
import bpy
import building
import numpy as np
import pytest
from building import box, camera, face, mesh, settings, sheet, snap

TOP = {"eye": (1, -2, 12)}


def edge(view, point):
    return snap(view, point, "EDGE", off=(0, 0))


def test_distance_and_path(api):
    box()
    ends = [snap(camera(), corner) for corner in ((-1, -1, 1), (1, 1, -1))]
    distance, path = api.add_measurement("DISTANCE", ends), api.add_measurement("PATH", [*ends, (1, 4, 3)])
    assert (distance.value, distance.text, distance.state) == (math.sqrt(12), "3.4641 m", "OK")
    assert np.array(distance.points).tolist() == [[-1, -1, 1], [1, 1, -1]]
    assert path.value == pytest.approx(math.sqrt(12) + 5)
    assert [(each.name, each.kind) for each in api.measurements()] == [("Distance 1", "DISTANCE"), ("Path 1", "PATH")]


def test_angles(api):
    run = 2 / math.tan(math.radians(30))
    corners = [(0, y, 0) for y in (-1, 1)] + [(run, y, z) for z in (0, 2) for y in (-1, 1)]
    mesh("Wedge", corners, faces=[(0, 1, 3, 2), (0, 4, 5, 1), (2, 3, 5, 4), (0, 2, 4), (1, 5, 3)])
    above, below = camera((3, -9, 6), (2, 0, 0)), camera((3, -9, -6), (2, 0, 0))
    slope, base = face(above, (run / 2, 0, 1)), face(below, (2, 0.2, 0))
    rafter, sill = edge(above, (run / 2, -1, 1)), edge(above, (2, -1, 0))
    for points, degrees in (
        ([slope, base], 30),
        ([rafter, sill], 30),
        ([rafter, base], 30),
        ([slope, face(camera((12, 0, 1), (2, 0, 0)), (run, 0, 1))], 60),
        ([base, edge(below, (2, 1, 0))], 0),
        ([(1, 0, 0), (0, 0, 0), (-1, 1, 0)], 135),
    ):
        assert math.degrees(api.add_measurement("ANGLE", points).value) == pytest.approx(degrees, abs=1e-4)


@pytest.mark.parametrize("kind", ["EDGE", "VERTEX"])
def test_one_click_on_every_part_of_a_triangulated_rim(api, kind):
    building.plate()
    view = camera((1.5, 0.4, 3), (1.5, 0.5, 0))
    for angle in np.linspace(0, 6.2, 23):
        hit = snap(view, (1.5 + 0.4 * math.cos(angle), 0.5 + 0.4 * math.sin(angle), 0.25), kind, off=(0, 0), radius=20)
        if (
            np.linalg.norm(hit.body.world(hit.vertices)[:, :2] - (1.5, 0.5), axis=1).max() < 0.41
            and hit.location[2] > 0.2499
        ):
            assert api.add_measurement("DIAMETER", [hit]).value == pytest.approx(0.8, abs=1e-6)
    assert len(api.measurements()) > 10 and api.measurements()[0].text == "Ø 0.8 m"


def test_diameters_of_arcs_smooth_loops_and_stretched_meshes(api):
    turns = np.linspace(0, np.pi / 2, 7)
    outline = [(3, -1, 0), *((2 + math.cos(t), math.sin(t), 0) for t in turns), (0, 1, 0), (0, -1, 0)]
    mesh("Rounded", outline, faces=[range(len(outline))])
    arc = edge(camera(**TOP), np.mean(outline[3:5], 0))
    assert api.add_measurement("DIAMETER", [arc]).value == pytest.approx(2, abs=1e-5)

    building.primitive("Ball", bmesh.ops.create_uvsphere, u_segments=32, v_segments=16, radius=1).location.z = 20
    equator = edge(camera((5, 0, 20), (0, 0, 20)), (0.99, 0.09, 20))
    assert api.add_measurement("DIAMETER", [equator]).value == pytest.approx(2, abs=1e-5)

    building.subtract(box("Slab", location=(0, 0, 40), scale=(3, 1, 0.1)), building.rod(radius=0.3, at=(0, 0, 40)))
    rim = snap(camera((0, 0, 43), (0, 0, 40)), (0.3, 0, 40.1), "VERTEX", off=(0, 0))
    assert api.add_measurement("DIAMETER", [rim]).value == pytest.approx(0.6, abs=1e-5)
    assert api.add_measurement("DIAMETER", [(3, 0, 1), (0, 3, 1), (-3, 0, 1)]).value == pytest.approx(6)


@pytest.mark.parametrize(("segments", "scale"), [(4, 1), (6, 1), (32, 1.05), (256, 1.2)])
def test_what_is_not_round_has_no_diameter(api, segments, scale):
    rod = building.rod(radius=1, segments=segments)
    rod.scale.x = scale
    bpy.context.view_layer.update()
    for vertex in [each for each in rod.data.vertices if each.co.z > 0][:: max(segments // 16, 1)]:
        with pytest.raises(ValueError, match="round"):
            api.add_measurement("DIAMETER", [snap(camera((0, 0, 5)), rod.matrix_world @ vertex.co, "VERTEX")])


def test_areas(api):
    building.plate()
    holes = sum(16 * radius**2 * math.sin(math.tau / 32) for radius in (0.25, 0.4))
    assert api.add_measurement("AREA", [face(camera(**TOP), (0, -1, 0.25))]).value == pytest.approx(24 - holes)
    ell = [(0, 0, 0), (2, 0, 0), (2, 1, 1), (1, 1, 1), (1, 2, 2), (0, 2, 2)]
    assert api.add_measurement("AREA", ell).value == pytest.approx(3 * math.sqrt(2))


def test_an_area_stops_at_a_gap_and_at_a_slight_fold_and_counts_doubles_once(api):
    heights = {0: 0, 1: 0, 2: 0, 3: 0.02, 5: 0, 6: 0}
    corners = [(x, y, z) for x, z in heights.items() for y in (0, 1)]
    faces = [(k, k + 2, k + 3, k + 1) for k in (0, 2, 4, 8)]
    mesh("Strip", corners + corners[:4], faces=[*faces, (13, 15, 14, 12)])
    assert api.add_measurement("AREA", [face(camera(**TOP), (1.5, 0.5, 0))]).value == pytest.approx(2)


def test_gaps(api):
    box("Low", 0.5), box("High", 0.5, (2, 0.25, 1))
    view = camera((7, -9, 9))
    low_top, high_top, side = face(view, (0, 0, 0.5)), face(view, (2, 0.3, 1.5)), face(view, (2, -0.25, 1))
    corner, along_x, along_y = snap(view, (2.5, -0.25, 1.5)), edge(view, (0.1, -0.5, 0.5)), edge(view, (2.5, 0.2, 1.5))
    for points, gap in (
        ([low_top, high_top], 1),
        ([corner, low_top], 1),
        ([along_x, corner], math.hypot(0.25, 1)),
        ([along_x, along_y], 1),
        ([along_y, edge(view, (0.5, 0, 0.5))], math.hypot(2, 1)),
        ([along_x, side], 0.25),
    ):
        assert api.add_measurement("GAP", points).value == pytest.approx(gap)
    for points in ([low_top, side], [along_y, side]):
        with pytest.raises(ValueError, match="90° off parallel"):
            api.add_measurement("GAP", points)


@pytest.mark.parametrize(("degrees", "gap"), [(0.05, 1.8), (1, 1.8), (5, None)])
def test_edges_that_are_almost_parallel_are_not_measured_where_they_meet(api, degrees, gap):
    mesh("First", [(-1, 0, 0), (1, 0, 0)], [(0, 1)])
    mesh(
        "Second", [(-1, 0, 0), (1, 0, 0)], [(0, 1)], location=(0, 1.8, 0), rotation_euler=(0, 0, math.radians(degrees))
    )
    ends = [edge(camera(**TOP), (0, y, 0)) for y in (0, 1.8)]
    if gap:
        assert api.add_measurement("GAP", ends).value == pytest.approx(gap, rel=1e-3)
    else:
        with pytest.raises(ValueError, match="5° off parallel"):
            api.add_measurement("GAP", ends)


def test_overlapping_faces_are_never_added_up(api):
    corners = [(x, y, 0) for x in (0, 0.2, 4, 5) for y in (0, 2.5)]
    wall = mesh("Walls", corners, faces=[(0, 4, 5, 1), (0, 2, 3, 1)])
    assert api.add_measurement("AREA", [face(camera(**TOP), (2, 1, 0))]).value == pytest.approx(10)
    bpy.data.objects.remove(wall)
    mesh("Walls", corners, faces=[(0, 4, 5, 1), (2, 4, 5, 3), (4, 6, 7, 5)])
    with pytest.raises(ValueError, match="overlap"):
        api.add_measurement("AREA", [face(camera(**TOP), (0.1, 1, 0))])
    with pytest.raises(ValueError, match="crosses itself"):
        api.add_measurement("AREA", [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0)] * 2)


def test_a_door_leaf_does_not_turn_the_spans_and_a_cupboard_breaks_the_clearance(api):
    building.room()
    box("Leaf", (0.4, 0.02, 1), location=(0.9, 0.65, 1), rotation_euler=(0, 0, -0.5))
    measurement = api.add_measurement("CLEARANCE", [face(camera((0, -0.5, 2)), (0.3, 0.2, 0))])
    assert sorted(measurement.parts.values()) == pytest.approx([3, 4])
    cupboard = box("Cupboard", 0.45, location=(0.3, 0.2, 0.45))
    assert (measurement.state, measurement.value) == ("BROKEN", pytest.approx(2.5))
    cupboard.location.x = -1
    assert measurement.state == "OK"


def test_thickness(api):
    building.room()
    inside, outside = face(camera((0, 0, 1.2), (2, 0, 1)), (2, 0, 1.25)), face(camera((12, 0, 1)), (2.2, 0, 1.25))
    assert [api.add_measurement("THICKNESS", [hit]).value for hit in (inside, outside)] == pytest.approx([0.2, 0.2])


def test_thickness_through_overlapping_shells_and_split_vertices(api):
    corners = np.array(building.CORNERS, float)
    shells = np.concatenate([corners, corners * (0.5, 0.5, 1) - (0, 0, 1.5)])
    quads = np.concatenate([building.QUADS, np.add(building.QUADS, 8)])
    mesh("Joined", shells[quads.ravel()], faces=np.arange(48).reshape(-1, 4).tolist())
    assert api.add_measurement("THICKNESS", [face(camera(**TOP), (0, 0, 1))]).value == pytest.approx(3.5)


def test_an_open_shell_has_no_thickness(api):
    building.edit(box(), lambda shape: shape.faces.remove(shape.faces[0]))
    with pytest.raises(ValueError, match="open"):
        api.add_measurement("THICKNESS", [face(camera(**TOP), (0, 0, 1))])


def test_one_click_gives_a_turned_rooms_height_width_and_depth(api):
    building.room(rotation_euler=(0, 0, 0.5))
    measurement = api.add_measurement("CLEARANCE", [face(camera((0, -0.5, 2)), (0.3, 0.2, 0))])
    assert measurement.value == pytest.approx(2.5)
    assert sorted(measurement.parts.values()) == pytest.approx([3, 4])
    lamp = box("Lamp", 0.25, location=(9, 0, 2))
    assert measurement.value == pytest.approx(2.5)
    lamp.location.x = 0.3
    assert measurement.value == pytest.approx(1.75)


def test_points_that_do_not_fit_store_nothing(api):
    sheet()
    surface, corner = face(camera(), (0, 0, 0)), snap(camera(), (1, 1, 0))
    line = [(0, 0, 0), (1, 1, 1), (3, 3, 3)]
    for kind, points, reason in (
        ("LENGTH", line[:2], "no measurement kind"),
        ("DISTANCE", [], "needs 2"),
        ("DISTANCE", line, "needs 2"),
        ("DISTANCE", [(0, 0), (1, 1)], "three numbers"),
        ("DISTANCE", [corner, None], "three numbers"),
        ("DISTANCE", [(0, 0, math.nan), (1, 1, 1)], "finite"),
        ("DISTANCE", [(0, 0, 1e200), (1, 1, 1)], "too far"),
        ("PATH", [corner], "needs 2 or more"),
        ("ANGLE", [corner, surface], "edges or faces"),
        ("ANGLE", [line[0], line[0], line[1]], "apex"),
        ("DIAMETER", line, "one line"),
        ("DIAMETER", [surface], "round"),
        ("AREA", line, "one line"),
        ("AREA", [corner], "needs 1 hit on a face"),
        ("AREA", [(0, 0, 0), (2, 1, 0), (2, 0, 0), (0, 3, 0)], "crosses itself"),
        ("AREA", [(0, 0, 0), (1, 0, 0), (1, 1, 1), (0, 1, 0)], "one plane"),
        ("THICKNESS", [surface], "open"),
        ("THICKNESS", [(0, 0, 0)], "needs 1 hit"),
        ("CLEARANCE", [surface], "Nothing lies opposite"),
    ):
        with pytest.raises(ValueError, match=reason):
            api.add_measurement(kind, points)
    assert not settings().measurements


@pytest.mark.parametrize(("scale", "texts"), [(0.001, ["0.002 m", "0.000002 m²"]), (10, ["20 m", "200 m²"])])
def test_unit_scale(api, scale, texts):
    corners = [(2, 0, 0), (0, 0, 0), (0, 2, 0)]
    made = [api.add_measurement(*each) for each in (("DISTANCE", corners[:2]), ("AREA", corners), ("ANGLE", corners))]
    bpy.context.scene.unit_settings.scale_length = scale
    assert [each.text for each in made] == [*texts, "90°"]
    assert [each.value for each in made] == pytest.approx([2, 2, math.pi / 2])


def test_the_choice_of_units(api):
    length = api.add_measurement("DISTANCE", [(0, 0, 0), (1.2, 0, 0)])
    bpy.context.scene.unit_settings.system = "IMPERIAL"
    assert length.text == "3′ 11 1/4″"
    settings().unit, settings().precision, settings().second_unit = "MILLIMETERS", "1", "INCHES"
    assert length.text == "1200.0 mm [47.2″]"
