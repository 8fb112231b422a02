"""The jobs that the manual shows, done with the pointer and the keys. Argument: ZIP."""

from __future__ import annotations

import math
import sys
from pathlib import Path

import bpy
from mathutils import Vector

sys.path.insert(0, str(Path(__file__).parents[2]))

from tools.inside import benchmark_scenes, setup, showroom
from tools.inside.user import Place, Steps, User, play


def _shoot(user: User, name: str) -> Steps:
    """The viewport, without the editors round it."""
    yield from user.wait(3)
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


def _room(user: User) -> Steps:
    own = user.settings
    _clear(user)
    showroom.closed_room()
    own.show_section, own.section_offset = True, 1.6
    yield from user.look((0.7, 0, 0.6), 10, 32, 12)
    yield from _measure(user, "CLEARANCE", (-0.6, 0.4, 0))
    yield from _measure(user, "GAP", (0.8, -1.6, 1.6), (0.8, -1.8, 1.6))
    yield from _shoot(user, "room")
    own.show_section = False


def _part(user: User) -> Steps:
    """Through an STL file, which leaves nothing but triangles."""
    own, path = user.settings, str(user.folder / "flange.stl")
    _clear(user)
    showroom.flange().select_set(True)
    with user.inside():
        bpy.ops.wm.stl_export(filepath=path, export_selected_objects=True, global_scale=0.1)
        _clear(user)
        bpy.ops.wm.stl_import(filepath=path)
        bpy.ops.object.select_all(action="DESELECT")
    own.unit = "MILLIMETERS"
    yield from user.look((0.012, 0.004, 0.012), 0.21, 48, 10)
    bolts = [
        Vector((math.cos(turn), math.sin(turn), 0)) * showroom.BOLT_CIRCLE / 10
        for turn in (-math.pi / 3, -2 * math.pi / 3, 0)
    ]
    top = Vector((0, 0, 0.008))
    yield from _measure(user, "DISTANCE", bolts[0] + top, bolts[1] + top)
    yield from user.drag(user.pixel((bolts[0] + bolts[1]) / 2 + top), user.pixel((0, -0.06, 0.008)))
    yield from _measure(user, "DIAMETER", bolts[2] + top + Vector((0.0055, 0, 0)))
    yield from _measure(user, "THICKNESS", (0.0016, -0.024, 0.028))
    own.kind = "DIAMETER"
    yield from user.move(user.pixel((0, 0.018, 0.04)))
    yield from _shoot(user, "part")
    own.unit = "SCENE"


def _scan(user: User) -> Steps:
    own = user.settings
    _clear(user)
    benchmark_scenes.scan(500_000)
    bpy.data.objects["scan"].data.shade_smooth()  # pyright: ignore
    yield from user.look((0.5, -0.3, 0), 4.2, 55, 20)
    yield from _measure(user, "DISTANCE", (-0.785, -2.09 / 2, 0), (0.785, 0, 0.4))
    yield from user.key("L")
    yield from user.move(user.pixel((1.3, -1.5, -0.1)))
    yield from _shoot(user, "scan")
    yield from user.key("L")
    yield from user.key("ESC")
    own.measurements.clear()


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
    for job in (_overview, _room, _part, _scan, _aids):
        yield from job(user)


play(_steps())
