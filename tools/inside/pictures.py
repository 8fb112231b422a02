"""The jobs that the manual shows, done with the pointer and the keys. Argument: ZIP."""

from __future__ import annotations

import math
import sys
from pathlib import Path

import bpy
from mathutils import Vector

sys.path.insert(0, str(Path(__file__).parents[2]))

from scene.stubs import present
from tools.inside import film, scanned_room, setup, showroom
from tools.inside.user import Place, Steps, User, play


def _shoot(user: User, name: str) -> Steps:
    """The viewport, without the editors round it."""
    yield from user.wait_for_preview()
    yield from user.settle()
    area = user.area
    pixels = user.screenshot()[area.y : area.y + area.height, area.x : area.x + area.width]
    (user.folder / f"{name}.png").write_bytes(setup.module("core.formats.png").encode(pixels[::-1]))


def _measure(user: User, kind: str, *points: Place) -> Steps:
    user.settings.kind = kind
    for point in points:
        yield from user.click(user.pixel(point))


def _clear(user: User) -> None:
    bpy.data.batch_remove(list(bpy.data.objects))
    user.settings.measurements.clear()


def _overview(user: User) -> Steps:
    showroom.build()
    yield from user.look(**showroom.VIEW)
    showroom.measure()
    yield from user.start()
    yield from _measure(user, "DISTANCE", (0.25, -1.15, 0.7))
    yield from user.move(user.pixel((-2.2, -1.3, 0), 2, -2))
    yield from _shoot(user, "overview")
    yield from user.key("ESC")


def _plan(user: User) -> Steps:
    """The flat of the animated picture, and then the same from above at a slant."""
    own = user.settings
    _clear(user)
    yield from film.make(user)
    yield from user.look((4.7, 1.9, 0.3), 13.5, 42, 14)
    own.active_index = 4
    yield from _shoot(user, "room")
    own.show_section = False
    yield from user.start()


def _part(user: User) -> Steps:
    """Through an STL file in millimeters, which leaves nothing but triangles."""
    own, path = user.settings, str(user.folder / "flange.stl")
    _clear(user)
    showroom.flange().select_set(True)
    with user.inside():
        bpy.ops.wm.stl_export(filepath=path, export_selected_objects=True, global_scale=100)
        _clear(user)
        bpy.ops.wm.stl_import(filepath=path)
        bpy.ops.object.select_all(action="DESELECT")
    own.model_unit = "MILLIMETERS"
    yield from user.look((12, 4, 12), 210, 48, 10)
    bolts = [
        Vector((math.cos(turn), math.sin(turn), 0)) * showroom.BOLT_CIRCLE * 100
        for turn in (-math.pi / 3, -2 * math.pi / 3, 0)
    ]
    top = Vector((0, 0, 8))
    yield from _measure(user, "DISTANCE", bolts[0] + top, bolts[1] + top)
    yield from user.drag(user.pixel((bolts[0] + bolts[1]) / 2 + top), user.pixel((0, -60, 8)))
    yield from _measure(user, "DIAMETER", bolts[2] + top + Vector((5.5, 0, 0)))
    yield from _measure(user, "THICKNESS", (-17, -17, 18))
    own.kind = "DIAMETER"
    yield from user.move(user.pixel((-3, 17.7, 36)))
    yield from _shoot(user, "part")
    own.model_unit = "METERS"


def _scan(user: User) -> Steps:
    own = user.settings
    _clear(user)
    positions, triangles = scanned_room.build(1)
    pose = scanned_room.pose(1)
    positions = (positions - pose[:3, 3]) @ pose[:3, :3]
    mesh = bpy.data.meshes.new("Scan")
    mesh.from_pydata(positions.tolist(), [], triangles.tolist())
    present(user.window.scene.collection).objects.link(bpy.data.objects.new("Scan", mesh))
    own.show_section, own.section_offset, own.section_fill = True, 1.5, False
    yield from user.look((2.45, 1.5, 0.5), 7.5, 35, 12)
    yield from _measure(user, "ROOM", (1.4, 1.65, 0))
    own.kind = "DISTANCE"
    yield from user.key("L")
    yield from user.move(user.pixel((3.7, 3, 1.2)))
    yield from _shoot(user, "scan")
    yield from user.key("L")
    yield from user.key("ESC")
    own.show_section, own.section_fill = False, True


def _aids(user: User) -> Steps:
    own = user.settings
    _clear(user)
    showroom.build()
    bpy.data.objects["Flange"].select_set(True)
    own.show_ghost = own.show_dots = own.show_wire = True
    yield from user.look(showroom.FLANGE + Vector((0.2, 0.1, 0.1)), 2.8, 58, 25)
    with user.inside():
        bpy.ops.view3d.snap_measure("INVOKE_DEFAULT", purpose="GRID")  # pyright: ignore[reportAttributeAccessIssue]
    yield from user.click(user.pixel(showroom.FLANGE + Vector((0, -0.33, 0.08))))
    yield from _shoot(user, "aids")


def _steps() -> Steps:
    archive = Path(setup.arguments()[0])
    user = User(archive.parent)
    yield from user.key("ESC")
    setup.install(str(archive))
    with user.inside():
        bpy.ops.screen.screen_full_area()
    yield from user.wait()
    showroom.dress(user.space)
    yield from user.open_sidebar()
    for job in (_overview, _plan, _part, _scan, _aids):
        yield from job(user)


play(_steps())
