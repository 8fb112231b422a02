"""The overlays in a real viewport."""

import bpy
import building
import numpy as np
from building import counters, settings
from looking import (
    LEFT_TOP,
    NEAR_TOP,
    changed,
    clicks,
    close,
    has_color,
    held,
    nothing_is_left,
    plain_viewport,
    values,
)

from tools.inside.setup import module

GREEN = (0.0, 1.0, 0.0)


def _viewport(user):
    """The middle of the region, clear of Blender's own text and gizmos."""
    region = user.region
    return user.screenshot()[region.y : region.y + region.height - 130, region.x + 70 : region.x + region.width - 70]


def dots_wire_and_grid_come_and_go_without_the_tool(user):
    yield from plain_viewport(user)
    before = _viewport(user)
    settings().overlay_color, settings().show_dots, settings().show_wire, settings().grid_style = (
        GREEN,
        True,
        True,
        "LINES",
    )
    yield from user.wait(3)
    pixels = user.screenshot("overlays")
    for corner in building.CORNERS:
        assert (has_color(pixels, GREEN, user.pixel(corner), 4) > 15) == (corner != (-1, 1, -1))
    assert pixels[user.pixel((1, 0, 1))[1] + np.arange(-2, 3), user.pixel((1, 0, 1))[0], 1].max() > 200
    assert (_viewport(user)[:60, :200] != before[:60, :200]).any(2).mean() > 0.05
    settings().show_dots, settings().show_wire, settings().grid_style = False, False, "NONE"
    counts = counters().copy()
    yield from user.wait(3)
    assert np.array_equal(_viewport(user), before)
    assert set(counters() - counts) == {"scene redraws"} and not module("snap.gpu_meshes").gpu_bytes()


def the_outline_surrounds_the_object_under_the_pointer(user):
    yield from plain_viewport(user)
    settings().show_outline = True
    light, silhouette = (0.92, 0.92, 0.92), ((-1, -1, 0), (0, 1, 1), (0, -1, -1))
    for with_the_tool in (False, True):
        yield from user.start() if with_the_tool else user.move(user.pixel((1, 0, 3)))
        assert not has_color(user.screenshot(), light, user.pixel(silhouette[0]), 4)
        redraws = counters()["scene redraws"]
        yield from user.move(user.pixel((1, 0, 0)))
        yield from user.wait()
        pixels = user.screenshot("outline")
        assert all(has_color(pixels, light, user.pixel(point), 4) for point in silhouette)
        assert not has_color(pixels, light, user.pixel((0, -1, 1)), 4) and counters()["scene redraws"] == redraws


def the_loupe_magnifies(user):
    yield from plain_viewport(user)
    yield from user.start()
    yield from user.move(user.pixel(NEAR_TOP, 4, -2))
    yield from user.wait()
    before = user.screenshot()
    yield from user.key("L")
    yield from user.wait()
    after, radius = user.screenshot("loupe"), 5 * round(20 * bpy.context.preferences.system.ui_scale)
    center = np.add(user.at, (-radius - 12, radius + 12))
    close(np.hypot(*changed(before, after, center, radius + 8).T).max(), radius + 1, 2.5)
    view = module("api").View.from_region(user.region)
    offset = building.pixel(view, NEAR_TOP) + np.array([user.region.x, user.region.y]) - user.at
    orange = bpy.context.preferences.themes[0].view_3d.object_active
    assert has_color(after, orange, (center + 5 * offset).astype(int), 1)


def the_ghost_restores_the_view_exactly(user):
    building.box("Part", 0.3).select_set(True)
    bpy.data.objects["Cube"].select_set(False)
    yield from plain_viewport(user)
    before = _viewport(user)
    settings().show_ghost = True
    yield from user.start()
    yield from user.move(user.pixel((0.3, -0.3, 0.3)))
    assert held().object_name == "Part"
    pixels = user.screenshot("ghost").astype(int)
    x, y = user.pixel((-0.7, 0, 1))
    assert 3 < np.abs(pixels[y, x] - pixels[y, x - 200]).max() < 50
    yield from user.key("ESC")
    bpy.ops.wm.save_as_mainfile(filepath=str(user.folder / "ghost.blend"))
    assert user.space.local_view
    settings().show_ghost = False
    yield from user.wait(3)
    assert not user.space.local_view and np.array_equal(_viewport(user), before)
    assert [each.name for each in user.window.view_layer.objects.selected] == ["Part"]
    bpy.ops.wm.open_mainfile(filepath=str(user.folder / "ghost.blend"))
    yield from user.wait()
    assert not user.space.local_view and not settings().show_ghost


def a_section_on_a_picked_face(user):
    building.subtract(bpy.data.objects["Cube"], building.box(half=0.8))
    yield from plain_viewport(user)
    before, settings().section_color = _viewport(user), GREEN
    with user.inside():
        bpy.ops.view3d.snap_measure("INVOKE_DEFAULT", purpose="SECTION")
    yield from clicks(user, (0, -1, 0))
    yield from nothing_is_left(user)
    settings().section_offset = 0.5
    yield from user.start()
    yield from clicks(user, (1, -0.5, 1), (0.8, -0.5, 0.8))
    close(values(), [0.08**0.5])
    yield from user.key("ESC")
    pixels = user.screenshot("section")
    assert all(has_color(pixels, GREEN, user.pixel(point), 2) for point in ((-1, -0.5, 0), (0, -0.5, -0.8)))
    (x, y), (far_x, _) = user.pixel((-0.95, -1, 0.6)), user.pixel(LEFT_TOP, -60)
    close(pixels[y, x], pixels[y, far_x], 2)
    settings().show_section = settings().show_measurements = False
    yield from user.wait(3)
    assert not user.region.data.use_clip_planes and np.array_equal(_viewport(user), before)


def points_snap_to_the_grid(user):
    settings().grid_style = "DOTS"
    yield from user.start()
    for point in ((3, 1, 0), (3, -2, 0)):
        yield from user.click(user.pixel(point, 1, 0))
    close(module("api").measurements()[0].points, [(3, 1, 0), (3, -2, 0)], 1e-12)


def export_image_shows_the_viewport(user):
    module("api").add_measurement("DISTANCE", [(1, -1, 1), (1, 1, 1)])
    settings().measurements[0].color, bpy.data.materials["Material"].diffuse_color = GREEN, (1, 0, 0, 1)
    path = str(user.folder / "export.png")
    with user.inside():
        bpy.ops.view3d.snap_measure_export_image(
            filepath=path, width=user.region.width * 2, height=user.region.height * 2
        )
    pixels = np.reshape(bpy.data.images.load(path).pixels, (user.region.height * 2, -1, 4))[..., :3] * 255
    line, side = (
        2 * np.subtract(user.pixel(point), (user.region.x, user.region.y)) for point in ((1, -0.7, 1), (0, -1, 0.5))
    )
    assert has_color(pixels, GREEN, line, 3) and pixels[side[1], side[0], 0] > 2 * pixels[side[1], side[0], 1]
    yield


def ghost_and_section_follow_other_viewports_and_leave_them_as_they_were(user):
    own, layout = settings(), user.space
    own.show_ghost = own.show_section = True
    with user.inside():
        bpy.ops.screen.area_split(direction="VERTICAL", factor=0.3)
    yield from user.wait(4)
    user.window.workspace = bpy.data.workspaces["Animation"]
    yield from user.wait(5)
    assert user.space != layout and user.space.local_view and user.region.data.use_clip_planes
    own.show_ghost = own.show_section = False
    user.window.workspace = bpy.data.workspaces["Layout"]
    yield from user.wait(5)
    spaces = list(module("scene.spaces").all_spaces())
    assert not any(space.local_view or space.region_3d.use_clip_planes for space in spaces)
    own.show_ghost = True
    with user.inside():
        bpy.ops.view3d.localview()
    yield from user.wait(4)
    assert not own.show_ghost
