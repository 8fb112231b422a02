"""Measurements follow their geometry, or say that they cannot. They never jump."""

import random

import bmesh
import bpy
import building
import numpy as np
import pytest
from building import box, camera, counters, edit, face, mesh, snap
from real_steps import shuffle

TOP = {"eye": (0.3, -0.5, 14)}


@pytest.fixture
def pin(api):
    """A measurement from a snapped point to the origin."""
    return lambda point, *kinds, view=None: api.add_measurement(
        "DISTANCE", [snap(view or camera(), point, *kinds, off=(0, 0)), (0, 0, 0)]
    )


def is_at(measurement, point):
    return measurement.state == "OK" and np.allclose(measurement.points[0], point, atol=1e-5)


PLACES = {
    "VERTEX": (1, -1, 1),
    "EDGE": (1, 0.5, 1),
    "MIDPOINT": (1, 0, 1),
    "FACE": (0.2, 0.4, 1),
    "FACE_CENTER": (0, 0, 1),
    "ORIGIN": (0, 0, 0),
}


@pytest.mark.parametrize("kind", PLACES)
def test_every_kind_follows_moves_edits_and_renumbering(pin, kind):
    target, place = box(), np.array(PLACES[kind], float)
    measurement = pin(place, kind)
    target.location, target.scale, target.name = (0, 0, 3), (2, -1, 1), "Renamed"
    assert is_at(measurement, place * (2, -1, 1) + (0, 0, 3))
    edit(target, shuffle)
    assert is_at(measurement, place * (2, -1, 1) + (0, 0, 3))
    edit(target, lambda shape: bmesh.ops.scale(shape, vec=(1, 1, 2), verts=shape.verts))
    assert is_at(measurement, place * (2, -1, 2) + (0, 0, 3))
    edit(target, lambda shape: shape.verts.remove(min(shape.verts, key=lambda each: sum(each.co))))
    assert is_at(measurement, place * (2, -1, 2) + (0, 0, 3))


def test_animation_and_shape_keys(pin):
    target = box()
    measurement = pin((1, -1, 1))
    target.shape_key_add()
    key = target.shape_key_add()
    key.data[5].co.x = 3
    for frame, value in ((1, 0), (9, 1)):
        key.value = target.location.z = value
        key.keyframe_insert("value", frame=frame), target.keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_set(9)
    assert is_at(measurement, (3, -1, 2))


def test_a_bevel_breaks_a_corner_but_not_a_face_and_both_come_back(pin):
    target = box()
    corner, side = pin((1, -1, 1)), pin((0.2, 0.4, 1))
    bevel = target.modifiers.new("Bevel", "BEVEL")
    assert (corner.state, corner.value) == ("BROKEN", pytest.approx(3**0.5))
    assert is_at(side, (0.2, 0.4, 1))
    target.modifiers.remove(bevel)
    assert is_at(corner, (1, -1, 1)) and is_at(side, (0.2, 0.4, 1))


def test_a_hidden_object_is_still_followed_and_a_disabled_one_is_not_trusted(pin):
    target = box()
    measurement = pin((1, -1, 1))
    target.hide_set(True)
    target.location.z, target.data.vertices[5].co.x = 1, 2
    assert is_at(measurement, (2, -1, 2))
    target.hide_viewport, target.location.z = True, 2
    assert measurement.state == "BROKEN"
    target.hide_viewport = False
    assert is_at(measurement, (2, -1, 3))


def test_a_point_stays_on_a_divided_edge(pin):
    target = box()
    measurement = pin((1, 0.5, 1), "EDGE")
    edit(target, lambda shape: bmesh.ops.subdivide_edges(shape, edges=shape.edges, cuts=2, use_grid_fill=True))
    target.scale.y = 2
    assert is_at(measurement, (1, 1, 1))


@pytest.mark.reloads
def test_a_full_copy_of_a_scene_measures_its_own_objects(api, pin, tmp_path):
    box()
    pin((1, -1, 1))
    bpy.ops.scene.new(type="FULL_COPY")
    assert is_at(api.measurements()[0], (1, -1, 1))
    bpy.data.objects["Box.001"].location.z = 1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "two.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "two.blend"))
    for name, height in (("Scene", 1), ("Scene.001", 2)):
        with bpy.context.temp_override(scene=bpy.data.scenes[name], view_layer=bpy.data.scenes[name].view_layers[0]):
            assert is_at(api.measurements()[0], (1, -1, height))


def test_a_boolean_keeps_what_it_leaves(pin):
    target = box()
    kept, cut, drilled = pin((1, -1, 1)), pin((1, 1, 1)), pin((0.9, 0.9, 1), "FACE")
    target.modifiers.new("Cut", "BOOLEAN").object = box("Cutter", 0.4, (1, 1, 1), display_type="WIRE")
    assert is_at(kept, (1, -1, 1)) and (cut.state, drilled.state) == ("BROKEN", "BROKEN")


def test_a_new_object_with_the_old_name_is_another_object(pin):
    target = box()
    measurement = pin((1, -1, 1))
    bpy.data.objects.remove(target)
    box(half=2)
    assert (measurement.state, measurement.value) == ("BROKEN", pytest.approx(3**0.5))


def test_like_parts_that_trade_numbers(pin):
    corners = np.array(building.CORNERS) * 0.25
    places = [(-2, 0, 0), (0.5, 0, 0), (2, 1, 0)]

    def rebuild(centers):
        target.data.clear_geometry()
        faces = [np.add(quad, 8 * k).tolist() for k in range(len(centers)) for quad in building.QUADS]
        target.data.from_pydata(np.concatenate([corners + center for center in centers]).tolist(), [], faces)

    target = mesh("Parts", [])
    rebuild(places)
    first, second = (pin(np.add(place, 0.25), view=camera(**TOP)) for place in places[:2])
    rebuild(places[::-1])
    assert is_at(first, (-1.75, 0.25, 0.25)) and is_at(second, (0.75, 0.25, 0.25))
    rebuild([places[1], places[0], (3, 3, 0)])
    assert second.state == "BROKEN" or is_at(second, (0.75, 0.25, 0.25))


def test_touching_corners_are_told_apart(pin):
    corners = np.array(building.CORNERS, float)
    faces = np.concatenate([building.QUADS, np.add(building.QUADS, 8)]).tolist()
    target = mesh("Pair", np.concatenate([corners, corners + np.array([2, 0, 0])]), faces=faces)
    hit_in_first = snap(camera(), (1, -1, 1)).index < 8
    measurement = pin((1, -1, 1))
    edit(target, lambda shape: bmesh.ops.delete(shape, geom=shape.verts[:8] if hit_in_first else shape.verts[8:]))
    assert measurement.state == "BROKEN"


def test_node_instances(pin):
    owner = building.scatter([(-2, 0, 0), (0, 2, 0), (2, 0, 0)])
    doomed, kept = (pin((x + 0.25, -0.25, 0.25)) for x in (-2, 2))
    owner.location.z = 1
    owner.data.vertices[2].co.y = 0.5
    assert is_at(kept, (2.25, 0.25, 1.25))
    edit(owner, lambda shape: shape.verts.remove(shape.verts[0]))
    assert is_at(kept, (2.25, 0.25, 1.25)) and doomed.state == "BROKEN"


def test_collection_instances(pin):
    group = bpy.data.collections.new("Group")
    first, second = box("First", 0.5, collection=group), box("Second", 0.5, (2, 0, 0), collection=group)
    building.link("Copy", None, instance_type="COLLECTION", instance_collection=group, location=(0, 1, 0))
    doomed, kept = pin((0.5, 0.5, 0.5)), pin((2.5, 0.5, 0.5))
    second.location.z, second.name = 1, "A"
    bpy.data.objects.remove(first)
    assert is_at(kept, (2.5, 0.5, 1.5)) and doomed.state == "BROKEN"


def test_values_of_one_click_follow(api):
    part = building.plate()
    view = camera(**TOP)
    rim, top = snap(view, (1.9, 0.5, 0.25), "VERTEX", off=(0, 0)), face(view, (0, -1, 0.25))
    diameter, thickness = api.add_measurement("DIAMETER", [rim]), api.add_measurement("THICKNESS", [top])
    center = api.add_measurement("DISTANCE", [snap(view, (-1, 0, 0.25), "CIRCLE_CENTER"), (0, 0, 0)])
    part.scale = (2, 2, 3)
    edit(part, lambda shape: (shuffle(shape), bmesh.ops.reverse_faces(shape, faces=shape.faces)))
    assert [diameter.value, thickness.value] == pytest.approx([1.6, 1.5], abs=1e-5) and is_at(center, (-2, 0, 0.75))
    part.scale.x = 3
    assert (diameter.state, center.state, diameter.value) == ("BROKEN", "BROKEN", pytest.approx(1.6, abs=1e-5))


def test_a_hit_from_before_a_change_anchors_to_its_own_element(api):
    target = box()
    hit = snap(camera(), (1, -1, 1))
    target.location.z = 2
    edit(target, shuffle)
    assert is_at(api.add_measurement("DISTANCE", [hit, (0, 0, 0)]), (1, -1, 3))
    bpy.data.objects.remove(target)
    with pytest.raises(ValueError, match="gone"):
        api.add_measurement("DISTANCE", [hit, (0, 0, 0)])


def test_an_edit_recomputes_only_what_it_touches(api, pin):
    targets = [box(f"Box {k}", 0.2, (k - 3, 0, 0)) for k in range(7)]
    for k in range(7):
        pin((k - 2.8, -0.2, 0.2), view=camera(**TOP)), pin((k - 2.8, 0.2, 0.2), view=camera(**TOP))
    before = counters()["recomputes"]
    targets[2].location.z = 1
    targets[5].select_set(True)
    box("New", center=(0, 9, 0))
    assert [each.points[0][2] > 1 for each in api.measurements()] == [k // 2 == 2 for k in range(14)]
    assert counters()["recomputes"] == before + 2


def random_edit(shape, chance):
    vertex, edge, side = (chance.choice(elements[:]) for elements in (shape.verts, shape.edges, shape.faces))
    step = [chance.uniform(-0.3, 0.3) for _ in range(3)]
    count, before = len(shape.verts), {each.co[:] for each in shape.verts}
    chance.choice(
        [
            lambda: bmesh.ops.translate(shape, verts=[vertex], vec=step),
            lambda: bmesh.ops.translate(shape, verts=shape.verts, vec=(0.5, 0, 0)),
            lambda: shape.verts.remove(vertex),
            lambda: shape.faces.remove(side),
            lambda: shuffle(shape, chance.random()),
            lambda: bmesh.ops.subdivide_edges(shape, edges=[edge], cuts=1),
            lambda: bmesh.ops.poke(shape, faces=[side], offset=0.1),
            lambda: bmesh.ops.triangulate(shape, faces=[side]),
            lambda: shape.verts.new(step),
        ]
    )()
    for each in shape.verts if len(shape.verts) > count else ():
        if each.co[:] not in before:
            each[shape.verts.layers.int["identity"]] = -1


@pytest.mark.parametrize("seed", range(12))
def test_random_edit_sequences(pin, seed):
    """The truth is an attribute that Blender carries along with each vertex."""
    target, chance = building.sheet(half=2, cuts=8), random.Random(seed)
    target.data.attributes.new("identity", "INT", "POINT").data.foreach_set("value", range(81))
    pins = {k: pin(target.data.vertices[k].co[:], "VERTEX", view=camera(**TOP)) for k in chance.sample(range(81), 12)}
    for _ in range(40):
        edit(target, lambda shape: random_edit(shape, chance))
        alive = {each.value: k for k, each in enumerate(target.data.attributes["identity"].data)}
        for identity, measurement in pins.items():
            if identity in alive:
                assert is_at(measurement, target.data.vertices[alive[identity]].co)
            else:
                assert measurement.state == "BROKEN"


@pytest.mark.parametrize("seed", range(6))
def test_several_edits_at_once_never_jump(pin, seed):
    target, chance = building.sheet(half=2, cuts=8), random.Random(seed)
    edit(target, lambda shape: [setattr(each.co, "z", chance.uniform(0, 0.05)) for each in shape.verts])
    target.data.attributes.new("identity", "INT", "POINT").data.foreach_set("value", range(81))
    pins = {k: pin(target.data.vertices[k].co[:], "VERTEX", view=camera(**TOP)) for k in chance.sample(range(81), 12)}
    for _ in range(10):
        for _ in range(3):
            edit(target, lambda shape: random_edit(shape, chance))
        alive = {each.value: k for k, each in enumerate(target.data.attributes["identity"].data)}
        for identity, measurement in pins.items():
            assert measurement.state == "BROKEN" or is_at(measurement, target.data.vertices[alive[identity]].co)


@pytest.mark.reloads
@pytest.mark.parametrize("whole_object", [False, True])
def test_undo_mends_what_was_deleted(pin, whole_object):
    box()
    measurement = pin((1, -1, 1))
    bpy.ops.ed.undo_push()
    bpy.data.objects["Box"].data.vertices[5].co.z = 2
    assert is_at(measurement, (1, -1, 2))
    bpy.ops.ed.undo_push()
    target = bpy.data.objects["Box"]
    bpy.data.objects.remove(target) if whole_object else edit(target, lambda shape: shape.verts.remove(shape.verts[5]))
    assert (measurement.state, measurement.value) == ("BROKEN", pytest.approx(6**0.5))
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert is_at(measurement, (1, -1, 2))
    bpy.ops.ed.undo()
    assert is_at(measurement, (1, -1, 1))
