"""Every way to look at a scene."""

from pathlib import Path

import bpy
import building
import numpy as np
from building import settings
from looking import (
    LEFT_TOP,
    NEAR_TOP,
    RIGHT_BOTTOM,
    RIGHT_TOP,
    changed,
    clicks,
    close,
    gestures,
    held,
    nothing_is_left,
    plain_viewport,
    values,
)

from tools.inside.setup import module

BACK_BOTTOM = (-1, 1, -1)


def _finds(user, point):
    hit = module("api").snap(
        module("api").View.from_region(user.region),
        np.subtract(user.pixel(point), (user.region.x, user.region.y)),
        4,
        {"VERTEX"},
    )
    return hit is not None and np.allclose(hit.location, point, atol=1e-6)


def _orbit_places_no_point(user, button, **modifiers):
    before, start = user.region.data.view_rotation.copy(), user.pixel((0, 0, 1))
    yield from user.drag(start, (start[0] + 24, start[1] - 6), button, **modifiers)
    assert user.region.data.view_rotation != before and len(gestures().placed) == 1


def navigating_between_clicks(user):
    yield from user.start()
    yield from clicks(user, LEFT_TOP)
    yield from _orbit_places_no_point(user, "MIDDLEMOUSE")
    view = user.region.data
    before = view.view_location.copy(), view.view_distance
    yield from user.drag(user.at, (user.at[0] + 20, user.at[1]), "MIDDLEMOUSE", shift=True)
    yield from user.key("WHEELDOWNMOUSE")
    assert view.view_location != before[0] and view.view_distance > before[1]
    _, _, right, top = module("viewport.regions").uncovered(user.area, user.region)
    turn, gizmo = view.view_rotation.copy(), (user.region.x + right - 40, user.region.y + top - 62)
    yield from user.drag(gizmo, (gizmo[0] - 30, gizmo[1]))
    assert view.view_rotation != turn
    for gesture in ("TRACKPADPAN", "TRACKPADZOOM"):
        user.send(gesture, "NOTHING")
        yield from user.wait()
    yield from clicks(user, NEAR_TOP)
    close(values(), [2])


def the_industry_compatible_keymap(user):
    presets = Path(bpy.utils.preset_find("Blender", "keyconfig")).parent
    bpy.utils.keyconfig_set(str(presets / "Industry_Compatible.py"))
    try:
        yield from user.wait()
        yield from user.start()
        yield from clicks(user, LEFT_TOP)
        yield from _orbit_places_no_point(user, "LEFTMOUSE", alt=True)
        yield from clicks(user, NEAR_TOP)
        close(values(), [2])
    finally:
        bpy.utils.keyconfig_set(str(presets / "Blender.py"))


def an_emulated_middle_button_and_another_shortcut(user):
    bpy.context.preferences.inputs.use_mouse_emulate_3_button = True
    yield from user.wait()
    _, (shortcut,) = module("ui.keymap").users_items(bpy.context)
    shortcut.type = "J"
    try:
        bpy.context.window_manager.keyconfigs.update()
        yield from user.move(user.pixel(LEFT_TOP))
        yield from user.key("J", shift=True, alt=True)
        yield from user.key("LEFTMOUSE")
        yield from user.drag(user.pixel(NEAR_TOP), user.pixel(RIGHT_TOP), alt=True)
        assert len(gestures().placed) == 1 and not values()
    finally:
        module("ui.keymap").users_items(bpy.context)[1][0].type = "M"
        bpy.context.window_manager.keyconfigs.update()
        bpy.context.preferences.inputs.use_mouse_emulate_3_button = False


def a_shifted_camera_zoomed_and_panned(user):
    lens, view = bpy.data.objects["Camera"].data, user.region.data
    lens.shift_x, lens.shift_y, lens.ortho_scale = 0.15, -0.1, 9
    view.view_perspective, view.view_camera_zoom, view.view_camera_offset = "CAMERA", 8, (-0.04, 0.03)
    for lens.type in ("ORTHO", "PERSP"):
        yield from user.wait()
        assert [_finds(user, corner) for corner in building.CORNERS] == [c != BACK_BOTTOM for c in building.CORNERS]


def shading_local_view_and_clipping(user):
    building.box("Inner", 0.3)
    inner, space = (0.3, -0.3, 0.3), user.space
    assert not _finds(user, inner)
    space.shading.show_xray = True
    assert _finds(user, inner) and _finds(user, BACK_BOTTOM)
    space.shading.show_xray, space.shading.type = False, "WIREFRAME"
    assert _finds(user, inner)
    space.shading.type, space.show_object_viewport_mesh = "SOLID", False
    assert not _finds(user, NEAR_TOP)
    space.show_object_viewport_mesh = True
    with user.inside():
        x, y = np.subtract(user.pixel(inner), (user.region.x, user.region.y)).tolist()
        bpy.ops.view3d.clip_border(xmin=x - 15, xmax=x + 400, ymin=y - 400, ymax=y + 400)
    assert _finds(user, RIGHT_TOP) and not _finds(user, LEFT_TOP)
    user.region.data.use_clip_planes = False
    bpy.data.objects["Cube"].select_set(False), bpy.data.objects["Inner"].select_set(True)
    with user.inside():
        bpy.ops.view3d.localview(frame_selected=False)
    assert _finds(user, inner) and not _finds(user, NEAR_TOP)
    with user.inside():
        bpy.ops.view3d.localview(frame_selected=False)
        space.use_local_collections = True
        bpy.ops.object.hide_collection(collection_index=1, toggle=True)
    yield from user.wait()
    assert _finds(user, inner) and not _finds(user, NEAR_TOP)


def instances_show_by_their_own_type(user):
    group = bpy.data.collections.new("Group")
    building.box(half=0.5, collection=group)
    building.link("Copy", None, instance_type="COLLECTION", instance_collection=group, location=(0, 0, 2))
    user.space.show_object_viewport_empty = False
    yield from user.wait()
    assert _finds(user, (0.5, -0.5, 2.5))
    user.space.show_object_viewport_empty, user.space.show_object_viewport_mesh = True, False
    assert not _finds(user, (0.5, -0.5, 2.5))


def quad_view_without_region_overlap(user):
    bpy.context.preferences.system.use_region_overlap = False
    try:
        yield from user.open_sidebar()
        with user.inside():
            bpy.ops.screen.region_quadview()
        yield from user.wait(3)
        top = next(each for each in user.regions() if each.data.view_rotation.angle < 0.01)
        yield from user.start()
        yield from user.click(user.pixel(LEFT_TOP, 2, 1, top))
        yield from user.click(user.pixel(RIGHT_BOTTOM, 2, 1))
        close(values(), [12**0.5])
        user.screenshot("quad")
    finally:
        bpy.context.preferences.system.use_region_overlap = True


def two_windows(user):
    with user.inside():
        bpy.ops.wm.window_new()
    yield from user.wait(4)
    yield from user.start()
    yield from clicks(user, LEFT_TOP)
    user.window_number = 1
    yield from user.look((0, 0, 0), 8, 70, 130)
    yield from clicks(user, RIGHT_BOTTOM)
    close(values(), [12**0.5])
    yield from clicks(user, RIGHT_TOP)
    with user.inside():
        bpy.ops.wm.window_close()
    user.window_number = 0
    yield from nothing_is_left(user)


def text_markers_and_the_radius_each_scale_once(user):
    yield from plain_viewport(user)
    module("api").add_measurement("DISTANCE", [(-1, -1, 2), (1, 1, 2)])
    sizes = []
    for scale in (0.5, 1, 2):
        bpy.context.preferences.view.ui_scale = scale
        yield from user.wait(4)
        yield from user.start()
        before, at = user.screenshot(), user.pixel((1, -1, -1))
        yield from user.move((at[0], at[1] - int(14 * scale) - 1))
        assert held() is None
        yield from user.move((at[0], at[1] - int(10 * scale)))
        yield from user.wait()
        assert held().kind == "VERTEX"
        marker = changed(before, user.screenshot(f"scale-{scale}"), at, int(12 * scale))
        ((_, box),) = module("draw.dimensions").label_boxes[user.region.as_pointer()]
        sizes.append(np.array([np.ptp(marker[:, 0]), box[2] - box[0]]) / scale)
        yield from user.key("ESC")
    assert np.allclose(sizes, sizes[1], rtol=0.25), sizes


def selected_only_and_the_kind_switches(user):
    yield from user.start()
    settings().snap_vertex, settings().snap_midpoint = False, True
    for point, kind in ((NEAR_TOP, "EDGE"), ((1, 0, 1), "MIDPOINT")):
        yield from user.move(user.pixel(point, 1, 1))
        assert held().kind == kind
    settings().selected_only = True
    bpy.data.objects["Cube"].select_set(False)
    yield from user.move(user.pixel(NEAR_TOP))
    assert held() is None
