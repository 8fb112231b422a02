"""Values and snaps are those of the scene as it is, whether or not a handler said so."""

import threading

import bpy
import building
import pytest
import real_steps
from building import box, camera, counters, face, finds, snap

from tools.inside.setup import module

pytestmark = pytest.mark.reloads


def height(api):
    return api.add_measurement("DISTANCE", [snap(camera(), (1, -1, 1)), (1, -1, 0)])


def lift(target):
    target.location.z = 1


def stretch(target):
    target.data.vertices[5].co.z = 2


@pytest.mark.parametrize("is_first", [False, True])
@pytest.mark.parametrize("name", ["frame_change_post", "depsgraph_update_post"])
@pytest.mark.parametrize("change", [lift, stretch, lambda target: bpy.data.objects.remove(target)])
@pytest.mark.parametrize("snaps_first", [False, True])
def test_what_another_handler_changes(api, name, change, is_first, snaps_first):
    target, other = box(), box("Other", center=(0, 9, 0))
    measurement = height(api)
    with real_steps.other_handler(name, lambda: change(target), is_first):
        other.location.x = 1
        bpy.context.scene.frame_set(2) if name == "frame_change_post" else bpy.context.view_layer.update()
    is_there = change in (lift, stretch)
    if snaps_first:
        assert finds(camera(), (1, -1, 2)) == is_there and not finds(camera(), (1, -1, 1))
    assert (measurement.state, measurement.value) == (("OK", 2) if is_there else ("BROKEN", 1))
    assert len(getattr(bpy.app.handlers, name)) == 1


def test_a_handler_that_changes_the_moved_object_again(api):
    target = box()
    measurement = height(api)
    with real_steps.other_handler("depsgraph_update_post", lambda: lift(target)):
        target.location.z = 5
        bpy.context.view_layer.update()
    assert finds(camera(), (1, -1, 2)) and measurement.value == 2


def test_a_handler_that_changes_nothing_costs_no_reading(api):
    target = box()
    measurement = height(api)
    with real_steps.other_handler("depsgraph_update_post", lambda: None):
        before = counters().copy()
        lift(target)
        assert measurement.value == 2 and not {"mesh reads", "listings"} & set(counters() - before)


def test_a_script_that_clears_the_handlers(api):
    target = box()
    measurement = height(api)
    bpy.app.handlers.depsgraph_update_post.clear()
    stretch(target)
    assert finds(camera(), (1, -1, 2)) and measurement.value == 2


def test_a_script_that_silences_the_handlers_for_a_while(api):
    target, handlers = box(), bpy.app.handlers.depsgraph_update_post
    measurement, kept = height(api), handlers[:]
    handlers.clear()
    lift(target), bpy.context.view_layer.update()
    handlers[:] = kept
    assert measurement.value == 2


@pytest.mark.parametrize("snaps_first", [False, True])
def test_exporting_an_animation(api, tmp_path, snaps_first):
    target = box()
    for frame in (1, 3):
        target.location.z = frame - 1
        target.keyframe_insert("location", frame=frame)
    measurement = height(api)
    bpy.ops.wm.obj_export(filepath=str(tmp_path / "a.obj"), export_animation=True, start_frame=1, end_frame=3)
    assert not snaps_first or finds(camera(), (1, -1, 1))
    assert measurement.value == 1


def test_an_exporter_with_its_own_depsgraph_touches_nothing(api, tmp_path):
    box()
    group = bpy.data.collections.new("Group")
    bpy.context.scene.collection.children.link(group)
    box("Exported", center=(0, 9, 0), collection=group)
    measurement = height(api)
    before, data = counters().copy(), building.settings().measurements[0].data
    bpy.ops.wm.obj_export(filepath=str(tmp_path / "a.obj"), collection="Group")
    assert building.settings().measurements[0].data == data
    assert (measurement.state, measurement.value) == ("OK", 1) and not counters() - before


def test_a_handler_called_on_another_thread_touches_nothing(api):
    """As a bake's job calls it."""
    target, heard = box(), []
    measurement, depsgraph = height(api), bpy.context.evaluated_depsgraph_get()
    with real_steps.other_handler("depsgraph_update_post", lambda: None):
        lift(target), bpy.context.view_layer.update()  # Leaves something to announce.
    listener = module("scene.changes").on_change.to(lambda _: heard.append(threading.current_thread()))
    listener.register()
    job = threading.Thread(target=bpy.app.handlers.frame_change_post[0], args=(bpy.context.scene, depsgraph))
    job.start(), job.join()
    assert measurement.value == 2
    listener.unregister()
    assert heard == [threading.main_thread()]


def test_each_view_layer_has_its_own_values(api):
    scene, group = bpy.context.scene, bpy.data.collections.new("Low")
    scene.collection.children.link(group)
    building.room(), box("Ceiling", (2, 1.5, 0.05), (0, 0, 2.05), collection=group)
    first, second = scene.view_layers[0], scene.view_layers.new("Open")
    second.layer_collection.children["Low"].exclude = True
    second.update()
    bpy.context.window.view_layer = first
    measurement = api.add_measurement("CLEARANCE", [face(camera((0, -0.5, 1.5), (0, 0, 0)), (0, 0, 0))])
    for layer, expected in ((first, 2), (second, 2.5), (first, 2)):
        bpy.context.window.view_layer = layer
        assert measurement.value == pytest.approx(expected)


def test_a_measurement_of_another_scene_is_current(api):
    target = box()
    measurement = height(api)
    bpy.context.window.scene = bpy.data.scenes.new("Other")
    lift(target)
    assert measurement.value == 2


def test_sculpting_with_multires_is_refused_not_measured_on_the_cage(api, notices):
    target = box()
    real_steps.select(target)
    target.modifiers.new("Multires", "MULTIRES")
    for _ in range(3):
        bpy.ops.object.multires_subdivide(modifier="Multires")
    measurement = api.add_measurement("THICKNESS", [face(camera((0.01, 0.01, 9)), (0.01, 0.01, 1))])
    box("Floor", (3, 3, 0.5), (0, 0, -3))
    above = api.add_measurement("CLEARANCE", [face(camera((0, -1, -2), (0, 0, -2.5)), (0, 0, -2.5))])
    before = [measurement.value, above.value]
    assert before == pytest.approx([1.68, 1.66], abs=0.03)
    bpy.ops.object.mode_set(mode="SCULPT")
    assert "Multires" in measurement.problem and "Multires" in above.problem
    assert not finds(camera(), (1, -1, 1)) and "Multires" in notices()[0]
    bpy.ops.object.mode_set(mode="OBJECT")
    assert (measurement.state, above.state) == ("OK", "OK") and [measurement.value, above.value] == pytest.approx(
        before
    )
