"""Room, Size, Thickness and Clearance, through the interface and Blender's importers."""

import bpy
import building
import numpy as np
import pytest
from building import box, camera, face
from flats import block, flat

LIVING = {"Height": 2.5, "Width": 5, "Depth": 4, "Perimeter": 18}


def floor_at(point, scale=1.0):
    return face(camera(np.add(point, np.array([0, -0.2, 1.5]) * scale), point, far=100 * scale), point)


def through_a_file(form, folder):
    path = str(folder / f"flat.{form}")
    wm, scene = bpy.ops.wm, bpy.ops
    write, read = {
        "obj": (wm.obj_export, wm.obj_import),
        "stl": (wm.stl_export, wm.stl_import),
        "glb": (scene.export_scene.gltf, scene.import_scene.gltf),
    }[form]
    write(filepath=path)
    bpy.data.batch_remove(list(bpy.data.objects))
    read(filepath=path)


@pytest.mark.reloads
@pytest.mark.parametrize(("form", "scale"), [("obj", 1), ("glb", 1), ("stl", 1000)])
def test_the_rooms_of_a_turned_and_imported_flat(api, tmp_path, form, scale):
    flat()
    made, parent = list(bpy.data.objects), building.link("Flat", None, rotation_euler=(0, 0, 0.5), scale=[scale] * 3)
    for each in made:
        each.parent = parent
    bpy.context.view_layer.update()
    turn = np.array(parent.matrix_world)[:3, :3]
    through_a_file(form, tmp_path)
    for place, area, parts in (
        ((2, 2, 0), 20, LIVING),
        ((6, 1, 0), 3.4 * 4 - 1.9 * 1.7, {"Height": 2.5, "Width": 4, "Depth": 3.4, "Perimeter": 14.8}),
        ((7.5, 3, 0), 1.8 * 1.6, {"Height": 2.5, "Width": 1.8, "Depth": 1.6, "Perimeter": 6.8}),
    ):
        room = api.add_measurement("ROOM", [floor_at(turn @ place, scale)])
        assert room.value == pytest.approx(area * scale**2, rel=1e-5)
        assert room.parts == pytest.approx({name: value * scale for name, value in parts.items()}, rel=1e-5)
    clearance = api.add_measurement("CLEARANCE", [floor_at(turn @ (4, 2.2, 0), scale)])
    assert [clearance.value, *clearance.parts.values()] == pytest.approx(np.array([2.5, 5, 4]) * scale, rel=1e-5)
    wall = face(camera(turn @ (4, 3, 1), turn @ (5, 3, 1), far=100 * scale), turn @ (5, 3, 1))
    assert api.add_measurement("THICKNESS", [wall]).value == pytest.approx(0.1 * scale, rel=1e-4)


def test_a_room_follows_its_walls_and_ignores_what_is_far_away(api):
    flat()
    partition, far = block("Partition", (4, 0, 0), (4.1, 4, 2.5)), box("Far", location=(60, 0, 0))
    room = api.add_measurement("ROOM", [floor_at((2, 2, 0))])
    assert room.value == pytest.approx(16)
    recomputes = building.counters()["recomputes"]
    far.location.y = 5
    assert room.value == pytest.approx(16) and building.counters()["recomputes"] == recomputes
    partition.location.x -= 0.5
    assert room.value == pytest.approx(14)
    bpy.data.objects.remove(partition)
    assert room.parts == pytest.approx(LIVING)
    bpy.data.objects["Ceiling"].hide_viewport = True
    assert room.value == pytest.approx(20) and "Height" not in room.parts
    bpy.data.objects["Walls"].location.x = 100
    assert room.state == "BROKEN" and "No walls" in room.problem


def test_beveled_walls_keep_their_door_to_the_ceiling(api):
    flat()
    bevel = bpy.data.objects["Walls"].modifiers.new("Bevel", "BEVEL")
    bevel.width, bevel.segments = 0.01, 3
    room = api.add_measurement("ROOM", [floor_at((7.5, 3, 0))])
    assert room.value == pytest.approx(1.8 * 1.6 - (4 - np.pi) * 0.01**2, abs=1e-4)


def test_walls_and_size_of_instances(api):
    building.sheet(half=5)
    unit = box("Unit", (0.5, 0.5, 1.25), location=(0, 0, -9))
    ring = [(x, y, 1.25) for x in range(-3, 4) for y in range(-2, 3) if abs(x) == 3 or abs(y) == 2]
    building.scatter(ring, unit)
    assert api.add_measurement("ROOM", [floor_at((0.2, 0.1, 0))]).value == pytest.approx(15)
    size = api.add_measurement("SIZE", [face(camera((3, 0, 9), (3, 0.1, 2.5)), (3, 0.1, 2.5))])
    assert size.parts == pytest.approx({"X": 7, "Y": 5, "Z": 2.5, "Surface": 20 * 12, "Volume": 20 * 2.5})


def test_size_from_any_hit_follows_the_object(api):
    part = box(half=(1, 2, 0.5), rotation_euler=(0, 0, np.pi / 2))
    size = api.add_measurement("SIZE", [building.snap(camera(), (2, -1, 0.5))])
    assert size.parts == pytest.approx({"X": 2, "Y": 4, "Z": 1, "Surface": 28, "Volume": 8})
    part.scale.z = 5
    assert (size.value, size.parts["Volume"]) == pytest.approx((5, 40))
    building.edit(part, lambda shape: shape.faces.remove(shape.faces[0]))
    assert size.state == "OK" and "Volume" not in size.parts
    with pytest.raises(ValueError, match="needs 1 hit on an object"):
        api.add_measurement("SIZE", [(0, 0, 0)])
