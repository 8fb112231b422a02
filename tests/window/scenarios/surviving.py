"""Whatever happens in mid-measurement: no traceback, no crash, nothing left behind, nothing lost."""

import gc
import os
import random
import tracemalloc

import addon_utils
import bpy
import building
from building import settings
from looking import LEFT_TOP, NEAR_TOP, RIGHT_TOP, clicks, close, gestures, held, nothing_is_left, values

from tools.inside.setup import PACKAGE, module


def _delete(user):
    bpy.data.batch_remove([each for each in bpy.data.objects if each.type == "MESH" and each.mode == "OBJECT"][:1])


def _toggle_mode(user):
    if bpy.context.active_object and bpy.context.active_object.type == "MESH":
        bpy.ops.object.editmode_toggle()


def _other_scene(user):
    others = [each for each in bpy.data.scenes if each != user.window.scene]
    user.window.scene = others[0] if others else bpy.data.scenes.new("Other")


def _other_workspace(user):
    user.window.workspace = bpy.data.workspaces["Layout" if user.window.workspace.name != "Layout" else "Animation"]


def _reopen(user):
    bpy.ops.wm.save_as_mainfile(filepath=str(user.folder / "reopened.blend"))
    bpy.app.timers.register(lambda: bpy.ops.wm.open_mainfile(filepath=str(user.folder / "reopened.blend")) and None)


def _reenable(user):
    addon_utils.disable(PACKAGE, default_set=True)
    addon_utils.enable(PACKAGE, default_set=True)


def _split_or_close(user):
    if user.window.screen.show_fullscreen:
        return
    if sum(area.type == "VIEW_3D" for area in user.window.screen.areas) == 1:
        bpy.ops.screen.area_split(direction="VERTICAL", factor=0.2)
    else:
        bpy.ops.screen.area_close()


DISRUPTIONS = {
    "undo": lambda user: bpy.ops.ed.undo.poll() and bpy.ops.ed.undo(),
    "redo": lambda user: bpy.ops.ed.redo.poll() and bpy.ops.ed.redo(),
    "mode": _toggle_mode,
    "scene": _other_scene,
    "workspace": _other_workspace,
    "maximise": lambda user: bpy.ops.screen.screen_full_area(),
    "area": _split_or_close,
    "reopen": _reopen,
    "re-enable": _reenable,
    "delete": _delete,
}


def _disrupt(user, name):
    with user.inside():
        DISRUPTIONS[name](user)
    yield from user.wait(3)


def _stop(user):
    yield from user.move((user.region.x + user.region.width // 2, user.region.y + 40))
    for _ in range(2):
        if module("operators.session").running():
            yield from user.key("ESC")
    yield from nothing_is_left(user)


def each_disruption_in_mid_measurement(user):
    yield from user.start()
    yield from clicks(user, LEFT_TOP, NEAR_TOP)
    with user.inside():
        bpy.ops.ed.undo_push(message="Something else")
    for name in DISRUPTIONS:
        yield from user.start()
        yield from clicks(user, RIGHT_TOP)
        for _ in range(2 if name in ("mode", "scene", "workspace", "maximise", "area") else 1):
            yield from _disrupt(user, name)
            yield from user.move(user.pixel(NEAR_TOP))
        if name == "delete":
            assert held() is None and not gestures().is_busy
        yield from _stop(user)
        close(values(), [2])
        assert module("api").measurements()[0].state == ("BROKEN" if name == "delete" else "OK"), name


def a_pending_point_follows_its_vertex(user):
    yield from user.start()
    yield from clicks(user, NEAR_TOP)
    bpy.data.objects["Cube"].scale.z = 0.5
    yield from user.move(user.pixel((1, -1, -0.5)))
    close(gestures().hover.figure.reading.value, 1)


def an_error_while_drawing_gives_one_message(user):
    device, notices = module("snap.device"), module("scene.notices")
    yield from user.start()
    draw, device.draw = device.draw, lambda *_: 1 / 0
    try:
        for point in (LEFT_TOP, NEAR_TOP, RIGHT_TOP):
            yield from user.move(user.pixel(point))
    finally:
        device.draw = draw
    assert len(notices.posted()) == 1 and "ZeroDivisionError" in notices.posted()[0]
    notices.dismiss()
    yield from clicks(user, LEFT_TOP, NEAR_TOP)
    close(values(), [2])


def memory_stays_flat_over_200_starts_and_stops(user):
    yield from user.move(user.pixel(NEAR_TOP))
    tracemalloc.start()
    used = []
    for _ in range(5):
        for _ in range(50):
            for key, modifiers in (("M", {"shift": True, "alt": True}), ("LEFTMOUSE", {}), ("ESC", {}), ("ESC", {})):
                user.send(key, "PRESS", **modifiers), user.send(key, "RELEASE", **modifiers)
        yield from user.wait()
        gc.collect()
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    print("Python memory after each 50:", used)
    assert (
        building.counters()["uploads"] >= 250
        and used[-1] - used[0] < 50_000
        and not module("snap.gpu_meshes").gpu_bytes()
    )
    yield from nothing_is_left(user)


_DELETING = ("DEL", "X", "BACK_SPACE")


def _random_input(user, chance):
    """Every key must reach the tool. In Blender's hands it would open menus, under which no user can undo or close."""
    region, screen = user.region, module("viewport.regions")
    middle = region.x + region.width / 2, region.y + region.height / 2
    at = tuple(int(each + chance.gauss(0, 70)) for each in middle)
    pane = screen.pane_at(user.window, *at)
    if not pane or screen.is_on_gizmo(pane, *at):
        return
    user.at = at
    user.send("MOUSEMOVE", "NOTHING", ctrl=chance.random() < 0.1)
    if not module("operators.session").running():
        yield from user.key("M", shift=True, alt=True)
        return
    key = chance.choice(
        ["LEFTMOUSE"] * 8 + [*"XYZKLC", "TAB", "BACK_SPACE", "DEL", "RET", "ESC", "WHEELUPMOUSE", "WHEELDOWNMOUSE"]
    )
    user.send(key, "PRESS", shift=key in "XYZK" and chance.random() < 0.3)
    if key == "LEFTMOUSE" and chance.random() < 0.3:
        user.at = user.at[0] - 20, user.at[1] - 5
        user.send("MOUSEMOVE", "NOTHING")
    user.send(key, "RELEASE")
    if key in ("ESC", "TAB", *_DELETING) or chance.random() < 0.25:  # Real events come in bursts too.
        yield
    return key


def _stored():
    return {record.uid for scene in bpy.data.scenes for record in scene.snap_measure.measurements}


def random_events(user):
    """SNAP_MEASURE_EVENTS sets how many. Only undo, redo and the deleting keys may take a measurement away."""
    count, chance, seen = int(os.environ.get("SNAP_MEASURE_EVENTS", "300")), random.Random(7), set()
    switches = [
        "show_dots",
        "show_wire",
        "show_outline",
        "show_section",
        "snap_midpoint",
        "snap_origin",
        "snap_face_center",
    ]
    for number in range(count):
        if number % 1000 == 999:
            print(number + 1, "events")
        before, roll, name = _stored(), chance.random(), ""
        if roll < 0.06:
            yield
            name = chance.choice(list(DISRUPTIONS))
            yield from _disrupt(user, name)
        elif roll < 0.09:
            switch = chance.choice(switches)
            setattr(settings(), switch, not getattr(settings(), switch))
        elif roll < 0.11:
            yield
            with user.inside():
                if bpy.context.mode == "OBJECT" and len(bpy.context.scene.objects) < 6:
                    bpy.ops.mesh.primitive_cylinder_add(
                        "EXEC_DEFAULT", True, location=[chance.uniform(-1, 1) for _ in range(3)]
                    )
        else:
            name = yield from _random_input(user, chance)
        assert name in ("undo", "redo") or len(before - _stored()) <= (name in _DELETING), name
        assert not module("scene.notices").posted()
        seen |= _stored()
    print(f"{count} events, {len(seen)} measurements made")
    assert len(seen) > count / 50
    yield from _stop(user)
