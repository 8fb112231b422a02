"""A measurement stays with its object through files, libraries and undo, and never passes to a namesake."""

import bpy
import building
import pytest
import real_steps
from building import box, camera, settings, snap

from tools.inside.setup import module

pytestmark = pytest.mark.reloads


def side(api, half=1.0):
    return api.add_measurement("DISTANCE", [snap(camera(), (x, -half, half)) for x in (-half, half)])


def results(api):
    return [(each.state, round(each.value, 5)) for each in api.measurements()]


def give_name_to_larger_copy(shares_mesh):
    target = bpy.data.objects["Box"]
    target.name, other = "Old", target.copy()
    other.data, other.scale, other.name = target.data if shares_mesh else target.data.copy(), (2.5, 2.5, 2.5), "Box"
    bpy.context.scene.collection.objects.link(other)


@pytest.mark.parametrize("shares_mesh", [False, True])
@pytest.mark.parametrize("way", ["autosave", "autosave before any update", "failed open", "no extension"])
def test_a_name_given_to_another_object(api, tmp_path, way, shares_mesh):
    box(), side(api)
    path = tmp_path / "a.blend"
    if way == "no extension":
        with real_steps.without_the_extension(path):
            give_name_to_larger_copy(shares_mesh)
    else:
        give_name_to_larger_copy(shares_mesh)
    if way == "autosave":
        bpy.context.view_layer.update()
    if way.startswith("autosave"):
        real_steps.autosave(path), real_steps.open_file(path)
    if way == "failed open":
        with pytest.raises(RuntimeError):
            real_steps.open_file(path)
    assert results(api) == [("OK", 2)]
    bpy.data.objects["Old"].scale.x = 2
    assert results(api) == [("OK", 4)]


def test_edits_without_the_extension(api, tmp_path):
    box(), side(api)
    with real_steps.without_the_extension(tmp_path / "a.blend"):
        target = bpy.data.objects["Box"]
        building.link("Box", target.data.copy())  # A duplicate stays behind.
        target.scale.x, target.data.vertices[5].co.x = 2, 2
    assert results(api) == [("OK", 6)]
    with real_steps.without_the_extension(tmp_path / "a.blend"):
        bpy.data.objects.remove(bpy.data.objects["Box"])
        box(half=2.5)
    assert results(api) == [("BROKEN", 6)]


def test_an_autosave_holds_the_latest_edits_also_of_a_hidden_measurement(api, tmp_path):
    target = box()
    side(api), side(api)
    settings().measurements[1].hide = True
    for change in (lambda shape: setattr(shape.verts[5].co, "x", 2), real_steps.shuffle):
        building.edit(target, change), bpy.context.view_layer.update()
    real_steps.autosave(tmp_path / "a.blend"), real_steps.open_file(tmp_path / "a.blend")
    assert results(api) == [("OK", 3)] * 2


@pytest.mark.parametrize("relocates", [False, True])
def test_reloading_a_library(api, tmp_path, relocates):
    first, second = tmp_path / "first.blend", tmp_path / ("second.blend" if relocates else "first.blend")
    box(), real_steps.save(first)
    bpy.data.objects["Box"].scale.x = 2
    real_steps.save(tmp_path / "wider.blend")
    bpy.ops.wm.read_homefile(use_empty=True)
    box(half=0.1)
    with bpy.data.libraries.load(str(first), link=True) as (_, taken):
        taken.objects = ["Box"]
    bpy.context.scene.collection.objects.link(taken.objects[0])
    side(api)
    (tmp_path / "wider.blend").replace(second)
    if relocates:
        bpy.ops.wm.lib_relocate(library=first.name, directory=str(tmp_path), filename=second.name, filepath=str(second))
    else:
        bpy.data.libraries[first.name].reload()
    assert results(api) == [("OK", 4)]
    real_steps.autosave(tmp_path / "user.blend"), real_steps.open_file(tmp_path / "user.blend")
    assert results(api) == [("OK", 4)]


@pytest.mark.parametrize("link", [False, True])
def test_a_scene_taken_beside_objects_of_the_same_names(api, tmp_path, link):
    def furnish(half):
        group = bpy.data.collections.new("Group")
        box(half=half), box("Source", half / 2, (0, 4, 0), collection=group)
        building.link("Copy", None, instance_type="COLLECTION", instance_collection=group)

    furnish(1), side(api)
    api.add_measurement("DISTANCE", [snap(camera(), (x, 3.5, 0.5)) for x in (-0.5, 0.5)])
    real_steps.save(tmp_path / "a.blend")
    bpy.ops.wm.read_homefile(use_empty=True)
    furnish(2.5)
    real_steps.take_scene(tmp_path / "a.blend", "Scene", link)
    assert results(api) == [("OK", 2), ("OK", 1)]


def test_a_full_copy_with_like_objects_at_the_origin(api):
    box("Wall", 0.5), box("Wall", 0.5), box("Wall", 1)
    side(api)
    bpy.data.objects["Wall.002"]["measured"] = True
    bpy.ops.scene.new(type="FULL_COPY")
    next(each for each in bpy.context.scene.objects if "measured" in each).scale.x = 3
    assert results(api) == [("OK", 6)]


@pytest.mark.parametrize("mode", ["EDIT", "SCULPT", "VERTEX_PAINT"])
def test_no_undo_takes_a_measurement_that_had_no_step(api, mode):
    real_steps.select(box())
    bpy.ops.ed.undo_push()
    bpy.data.objects["Box"].location.y = 0.001
    bpy.context.scene.frame_end = 9
    bpy.ops.ed.undo_push()
    bpy.ops.object.mode_set(mode=mode), bpy.ops.ed.undo_push()
    side(api).name = "Kept"
    assert not module("store.undo").push(bpy.context, "Add Measurement")
    bpy.ops.object.mode_set(mode="OBJECT"), bpy.ops.ed.undo_push()
    for step in [bpy.ops.ed.undo] * 3 + [bpy.ops.ed.redo] * 3:
        step()
        assert results(api) == [("OK", 2)] and api.measurements()[0].name == "Kept"
    api.measurements()[0].remove()
    assert module("store.undo").push(bpy.context, "Delete Measurement")
    for step, count in ((bpy.ops.ed.undo, 1), (bpy.ops.ed.redo, 0), *[(bpy.ops.ed.undo, 1)] * 3):
        step()
        assert len(results(api)) == count


def test_undo_takes_a_measurement_that_has_a_step(api):
    box(), bpy.ops.ed.undo_push()
    side(api), module("store.undo").push(bpy.context, "Add Measurement")
    bpy.ops.ed.undo()
    assert results(api) == []
    bpy.data.objects["Box"].update_tag(), bpy.context.view_layer.update()
    bpy.ops.ed.redo()
    assert results(api) == [("OK", 2)]


def test_a_broken_measurement_keeps_its_parts_through_a_file(api, tmp_path):
    box()
    parts = side(api).parts
    bpy.data.objects.remove(bpy.data.objects["Box"])
    real_steps.save(tmp_path / "a.blend"), real_steps.open_file(tmp_path / "a.blend")
    assert results(api) == [("BROKEN", 2)] and api.measurements()[0].parts == parts == {"X": 2, "Y": 0, "Z": 0}


@pytest.mark.parametrize("way", ["make_local", "make_override_library"])
def test_a_linked_object_that_is_made_local_or_overridden(api, tmp_path, way):
    box(), real_steps.save(tmp_path / "library.blend")
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, taken):
        taken.objects = ["Box"]
    bpy.context.scene.collection.objects.link(taken.objects[0])
    real_steps.select(taken.objects[0]), side(api), bpy.ops.ed.undo_push()
    getattr(bpy.ops.object, way)()
    for linked in [each for each in bpy.context.scene.objects if each.library]:  # Blender 4.2 leaves it there.
        bpy.context.scene.collection.objects.unlink(linked)
    assert results(api) == [("OK", 2)]
    next(each for each in bpy.context.scene.objects if not each.library).scale.x = 2
    assert results(api) == [("OK", 4)]
    bpy.ops.ed.undo_push(), bpy.ops.ed.undo()
    assert results(api) == [("OK", 2)]
