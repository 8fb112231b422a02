"""Anchors through applied transforms, Booleans, Arrays, Join, Separate, Bevel and Subdivision, by real clicks."""

import math

import bmesh
import bpy
import building
import numpy as np
import pytest
import real_steps
from building import box, camera, edit, face, snap

from tools.inside.setup import with_gpu

pytestmark = pytest.mark.reloads
FRONT = {"eye": (3, -12, 2)}


def pick(api, kind, point, view=None):
    view = view or camera()
    return with_gpu(lambda: api.pick(view, building.pixel(view, point), kind))


def reads(measurement, value, tolerance=1e-4):
    return (measurement.problem, measurement.value) == ("", pytest.approx(value, abs=tolerance))


def joined_boxes(name, half, centers):
    parts = [box(name, half, center) for center in centers]
    real_steps.join(*parts)
    return parts[0]


@pytest.mark.parametrize("is_hidden", [False, True])
def test_a_turned_table_after_apply_rotation(api, is_hidden):
    table = joined_boxes("Table", (0.05, 0.05, 0.4), [(x, y, 0) for x in (-0.75, 0.75) for y in (-0.4, 0.4)])
    table.rotation_euler.z = math.pi
    measurement = api.add_measurement("DISTANCE", [snap(camera(), (0.8, -0.45, 0.4), off=(0, 0)), (2, -0.45, 0.4)])
    building.settings().measurements[0].hide = is_hidden
    real_steps.apply_transform(table)
    assert reads(measurement, 1.2)


def test_a_mirrored_object_keeps_the_picked_side_when_its_scale_is_applied(api):
    room = building.room(scale=(-1, 1, 1))
    measurement = api.add_measurement("CLEARANCE", [face(camera((0, -0.5, 2), (0, 0, 0)), (0.2, 0, 0))])
    real_steps.apply_transform(room)
    assert reads(measurement, 2.5)


def wall_with(cutter):
    wall = box("Wall", (3, 0.1, 1.5))
    cutter.display_type, wall.modifiers.new("Cut", "BOOLEAN").object = "WIRE", cutter
    return wall


@pytest.mark.parametrize("hides_cutter", [False, True])
def test_a_window_that_moves_and_widens(api, hides_cutter):
    cutter = box("Cutter", 0.5)
    wall_with(cutter)
    cutter.hide_viewport, view = hides_cutter, camera(**FRONT)
    to_end = api.add_measurement("DISTANCE", [snap(view, (x, -0.1, z)) for x, z in ((-0.5, -0.5), (-3, -1.5))])
    jambs = [pick(api, "GAP", (-0.5, 0, 0), camera((3, -3, 0))), pick(api, "GAP", (0.5, 0, 0), camera((-3, -3, 0)))]
    width = api.add_measurement("GAP", jambs)
    for x, scale in ((-1, 1), (0, 1), (1, 1), (0.37, 1), (9, 1), (-0.6, 1), (-0.6, 2), (1, 0.5)):
        cutter.location.x, cutter.scale.x = x, scale
        if x == 9:
            assert (to_end.state, width.state) == ("BROKEN", "BROKEN")
        else:
            assert reads(to_end, math.hypot(3 + x - scale / 2, 1)) and reads(width, scale)


def test_a_round_hole_follows_its_cutter(api):
    cutter = building.rod(radius=0.5)
    cutter.rotation_euler.x = math.pi / 2
    wall_with(cutter)
    view = camera(**FRONT)
    rim = api.add_measurement("DIAMETER", [pick(api, "DIAMETER", (0.5, -0.1, 0), view)])
    center = api.add_measurement("DISTANCE", [snap(view, (0, -0.1, 0), "CIRCLE_CENTER"), (-3, -0.1, 0)])
    for x, scale in ((1, 1), (-0.3, 1), (-0.3, 1.5)):
        cutter.location.x, cutter.scale = x, (scale,) * 3
        assert reads(rim, scale) and reads(center, 3 + x)
    with real_steps.edit_mode(cutter) as shape:
        bmesh.ops.translate(shape, verts=shape.verts, vec=(1, 0, 0))
    assert reads(center, 4.2)


def test_a_wall_holds_its_thickness_when_the_window_passes_over_the_click(api):
    cutter = box("Cutter", 0.5)
    wall_with(cutter)
    measurement = api.add_measurement("THICKNESS", [pick(api, "THICKNESS", (2, -0.1, 0.1), camera(**FRONT))])
    cutter.location.x = 2
    assert reads(measurement, 0.2)


def test_an_array_spacing(api):
    array = box(half=0.1).modifiers.new("Array", "ARRAY")
    array.count, array.use_relative_offset, array.use_constant_offset = 5, False, True
    array.constant_offset_displace = (0.5, 0, 0)
    measurement = api.add_measurement("DISTANCE", [snap(camera(), (x, -0.1, 0.1), off=(0, 0)) for x in (0.1, 1.1)])
    for spacing in (0.75, 0.25, 0.5, 1):
        array.constant_offset_displace[0] = spacing
        assert reads(measurement, 2 * spacing)


def test_a_beveled_array_with_a_new_count_and_spacing_at_once_never_jumps(api):
    target = box(half=0.1)
    array, target.modifiers.new("Bevel", "BEVEL").width = target.modifiers.new("Array", "ARRAY"), 0.01
    array.count, array.use_relative_offset, array.use_constant_offset = 4, False, True
    array.constant_offset_displace = (0.5, 0, 0)
    measurement = api.add_measurement("DISTANCE", [face(camera(), (1, 0, 0.1)), (0, 0, 0.1)])
    array.count, array.constant_offset_displace[0] = 5, 1
    assert measurement.state == "BROKEN" or reads(measurement, 2)


def test_join_separate_and_their_undo(api):
    first, second = box("First", 0.5), box("Second", 0.5, location=(2, 0, 0), rotation_euler=(0, 0, math.pi))
    measurement = api.add_measurement("DISTANCE", [snap(camera(), (x, -0.5, 0.5)) for x in (0.5, 2.5)])
    bpy.ops.ed.undo_push()
    real_steps.join(first, second), bpy.ops.ed.undo_push()
    assert reads(measurement, 2)
    real_steps.separate(first, lambda _, vertex: vertex.co.x > 1).name = "Piece"
    bpy.context.view_layer.update()
    bpy.data.objects["Piece"].location.x = 1
    bpy.ops.ed.undo_push()
    assert reads(measurement, 3)
    for _ in range(2):
        bpy.ops.ed.undo()
        assert reads(measurement, 2)
    bpy.data.objects["Second"].location.x = 5
    assert reads(measurement, 5)


def test_a_point_does_not_pass_to_a_duplicate_or_a_neighbor(api):
    doomed = box()
    measurement = api.add_measurement("DISTANCE", [snap(camera(), (1, -1, 1)), (0, 0, 0)])
    box("Duplicate"), box("Neighbor", center=(2, 0, 0)).modifiers.new("Array", "ARRAY")
    bpy.data.objects.remove(doomed)
    assert measurement.state == "BROKEN"


def tube():
    """Radii 0.5 and 1.5, 2 high, in quads."""
    turns = np.arange(32) * math.tau / 32
    profile = [(0.5, 1), (1.5, 1), (1.5, -1), (0.5, -1)]
    vertices = [(r * math.cos(turn), r * math.sin(turn), z) for r, z in profile for turn in turns]
    corner = lambda ring, k: ring % 4 * 32 + k % 32  # noqa: E731
    faces = [
        (corner(r, k), corner(r + 1, k), corner(r + 1, k + 1), corner(r, k + 1)) for r in range(4) for k in range(32)
    ]
    return building.mesh("Tube", vertices, faces=faces)


def tube_measurements(api):
    view = camera((0, -4, 5))
    made = {
        "rim": api.add_measurement("DIAMETER", [pick(api, "DIAMETER", (0, 0.5, 1), view)]),
        "bore": api.add_measurement("DIAMETER", [pick(api, "DIAMETER", (0.04, 0.495, 0.5), view)]),
        "height": api.add_measurement("THICKNESS", [api.feature(face(view, (0.05, -1.45, 1)))]),
        "center": api.add_measurement("DISTANCE", [snap(view, (0, 0, 1), "CIRCLE_CENTER"), (0, 0, 0)]),
    }
    assert [each.value for each in made.values()] == pytest.approx([1, 1, 2, 1], abs=1e-4)
    return made


def test_features_hold_under_a_bevel_and_without_it_again(api):
    part = tube()
    made = tube_measurements(api)
    bevel = part.modifiers.new("Bevel", "BEVEL")
    for width in (0.1, 0.2, None):
        setattr(bevel, "width", width) if width else part.modifiers.remove(bevel)
        assert {name: reads(each, 2 if name == "height" else 1) for name, each in made.items()} == dict.fromkeys(
            made, True
        )


def test_features_hold_under_subdivision(api):
    part = tube()
    made = tube_measurements(api)
    is_rim = [abs(edge.vertices[0] - edge.vertices[1]) in (1, 31) for edge in part.data.edges]
    part.data.attributes.new("crease_edge", "FLOAT", "EDGE").data.foreach_set("value", list(map(float, is_rim)))
    part.modifiers.new("Subdivision", "SUBSURF").levels = 2
    shrunk = (2 + math.cos(math.tau / 32)) / 3  # The limit of a cubic B-spline through a regular polygon.
    expected = {"rim": shrunk, "bore": shrunk, "height": 2, "center": 1}
    assert {name: reads(each, expected[name], 1e-3) for name, each in made.items()} == dict.fromkeys(made, True)


def test_a_deleted_rim_does_not_pass_to_the_other_end_of_its_hole(api):
    part = tube()
    part.scale.z = 0.1
    measurement = api.add_measurement("DIAMETER", [pick(api, "DIAMETER", (0, 0.5, 0.1), camera((0, -1, 5)))])
    edit(part, lambda shape: bmesh.ops.delete(shape, geom=shape.verts[:32]))
    assert measurement.state == "BROKEN"


def test_a_point_on_a_face_stays_put_while_a_bevel_widens(api):
    bevel = box().modifiers.new("Bevel", "BEVEL")
    measurement = api.add_measurement("DISTANCE", [face(camera(), (0.5, 0.2, 1)), (0, 0.2, 1)])
    bevel.width = 0.3
    assert reads(measurement, 0.5)


@pytest.mark.parametrize("renumbers", [False, True])
def test_a_rotation_applied_without_the_extension(api, tmp_path, renumbers):
    table = joined_boxes("Table", (0.05, 0.05, 0.4), [(x, y, 0) for x in (-0.75, 0.75) for y in (-0.4, 0.4)])
    table.rotation_euler.z = math.pi
    api.add_measurement("DISTANCE", [snap(camera(), (0.8, -0.45, 0.4), off=(0, 0)), (2, -0.45, 0.4)])
    with real_steps.without_the_extension(tmp_path / "a.blend"):
        real_steps.apply_transform(bpy.data.objects["Table"])
        if renumbers:
            edit(bpy.data.objects["Table"], real_steps.shuffle)
    measurement = api.measurements()[0]
    assert (measurement.state, measurement.value) == ("BROKEN" if renumbers else "OK", pytest.approx(1.2))


def test_faces_that_overlap_in_one_plane_are_told_apart(api):
    pair = joined_boxes("Pair", 1, [(0, 0, 0), (0.5, 0, 0)])
    hit = face(camera(), (0.2, 0.1, 1))
    own = (1, -1)[hit.index >= 6]  # Of x, the side on which only its box has corners.
    measurement = api.add_measurement("DISTANCE", [hit, (0.2, 0.1, 0)])
    for seed in range(6):
        edit(pair, lambda shape, seed=seed: real_steps.shuffle(shape, seed)), bpy.context.view_layer.update()
    for vertex in pair.data.vertices:
        vertex.co.z += (abs(vertex.co.x) == 1) == (own == 1)
    assert reads(measurement, 2)


def test_a_clouds_picked_side_turns_with_an_applied_rotation(api):
    chance = np.random.default_rng(1)
    points = np.column_stack([chance.uniform(-2, 2, (12_000, 2)), np.repeat([0, -1, 2.5], 4000)])
    cloud = building.cloud((points + chance.normal(size=points.shape) * 0.001) * (1, -1, -1), 0.03)
    cloud.rotation_euler.x = math.pi
    floor = pick(api, "CLEARANCE", (0, 0, 0), camera((0, -1, 2)))
    measurement = api.add_measurement("CLEARANCE", [floor])
    assert reads(measurement, 2.5, 0.002)
    real_steps.apply_transform(cloud)
    assert reads(measurement, 2.5, 0.002)


def test_a_ball_in_a_cloud_outlasts_far_edits_and_its_clicked_point(api):
    chance = np.random.default_rng(3)
    spokes = chance.normal(size=(4000, 3))
    points = spokes / np.linalg.norm(spokes, axis=1, keepdims=True) * chance.normal(1, 0.002, (4000, 1))
    cloud = building.cloud([(9, 9, 9), *points], 0.04)
    ball = pick(api, "DIAMETER", (0, -1, 0), camera((0, -6, 0)))
    measurement, before = api.add_measurement("DIAMETER", [ball]), building.counters()["recomputes"]
    cloud.data.vertices[0].co.z = 8
    assert reads(measurement, 2, 0.002) and building.counters()["recomputes"] == before
    edit(cloud, lambda shape: shape.verts.remove(shape.verts[ball.hit.index]))
    assert reads(measurement, 2, 0.002)
