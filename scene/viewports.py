"""Blender's 3D viewports, and the views they show."""

from __future__ import annotations

from collections.abc import Iterator
from operator import attrgetter
from typing import Any, NamedTuple

import bpy
import gpu
import numpy as np

from ..core.view import Display, Plane, View

_type_switches = attrgetter(
    *(each.identifier for each in bpy.types.SpaceView3D.bl_rna.properties if "show_object_viewport" in each.identifier)
)


class Pane(NamedTuple):
    """One view of an area: its only one, or a quarter of a quad view."""

    window: Any
    area: Any
    region: Any

    @property
    def space(self) -> Any:
        return self.area.spaces.active

    def as_context(self) -> Any:
        return bpy.context.temp_override(window=self.window, area=self.area, region=self.region)


def _areas() -> Iterator[tuple[Any, Any]]:
    manager: Any = bpy.context.window_manager
    for window in manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                yield window, area


def panes() -> Iterator[Pane]:
    for window, area in _areas():
        for region in area.regions:
            if region.type == "WINDOW":
                yield Pane(window, area, region)


def all_spaces() -> Iterator[Any]:
    """Also those of the workspaces not shown."""
    for screen in bpy.data.screens:
        for area in screen.areas:
            yield from (space for space in area.spaces if space.type == "VIEW_3D")


def all_region_views() -> Iterator[Any]:
    for space in all_spaces():
        yield from space.region_quadviews or [space.region_3d]


def shows_type(space: Any, object_type: str) -> bool:
    name = {"SURFACE": "surf", "GPENCIL": "grease_pencil", "GREASEPENCIL": "grease_pencil"}.get(object_type)
    return getattr(space, f"show_object_viewport_{name or object_type.lower()}", True)


def space_at(address: int) -> Any:
    return next((space for space in all_spaces() if space.as_pointer() == address), None) if address else None


def space_of(region: Any) -> Any:
    if not isinstance(region, bpy.types.Region) or region.type != "WINDOW":
        raise ValueError("The region must be the WINDOW region of a 3D viewport")
    screen: Any = region.id_data
    for area in screen.areas:
        if area.type == "VIEW_3D" and any(region == each for each in area.regions):
            return area.spaces.active
    raise ValueError("The region must be the WINDOW region of a 3D viewport")


def redraw(*region_types: str) -> None:
    """Redraw every viewport: whole, or only some of its regions."""
    for _, area in _areas():
        for region in area.regions:
            if not region_types or region.type in region_types:
                region.tag_redraw()


def clips(space: Any) -> bool:
    """Whether this shading honours a clipping region; EEVEE and Cycles do not."""
    scene: Any = bpy.context.scene
    shading = space.shading.type
    return shading in ("WIREFRAME", "SOLID") or (shading == "RENDERED" and scene.render.engine == "BLENDER_WORKBENCH")


def _clip_planes(space: Any, region_view: Any) -> tuple[Plane, ...]:
    if not (region_view.use_clip_planes and clips(space)):
        return ()
    planes = np.array(region_view.clip_planes)[: 6 if region_view.use_box_clip else 4]
    scales = np.linalg.norm(planes[:, :3], axis=1)
    return tuple(map(tuple, (planes[scales > 0] / scales[scales > 0, None]).tolist()))


def display_of(space: Any, region_view: Any) -> Display:
    shading = space.shading
    solid = shading.type == "SOLID"
    xray = solid and shading.show_xray and shading.xray_alpha < 1
    xray |= shading.type == "WIREFRAME" and shading.show_xray_wireframe and shading.xray_alpha_wireframe < 1
    visibility = (bool(space.local_view), space.use_local_collections, _type_switches(space))
    culls = solid and shading.show_backface_culling
    return Display(xray, culls, _clip_planes(space, region_view), clips(space), space.as_pointer(), visibility)


def camera_of(region: Any) -> tuple[Any, Any, int, int, Display]:
    """The arguments for the `View` of a region as last drawn."""
    space = space_of(region)
    region_view = region.data or space.region_3d
    display = display_of(space, region_view)
    return region_view.view_matrix, region_view.window_matrix, region.width, region.height, display


def _covers(area: Any) -> Iterator[Any]:
    return (region for region in area.regions if region.type != "WINDOW" and min(region.width, region.height) > 1)


def uncovered(area: Any, region: Any) -> tuple[int, int, int, int]:
    """The part of a region that no header, toolbar or sidebar overlaps, in its own pixels."""
    left, bottom, right, top = 0, 0, region.width, region.height
    for other in _covers(area):
        x, y = other.x - region.x, other.y - region.y
        if x < region.width and y < region.height and x + other.width > 0 and y + other.height > 0:
            left = max(left, x + other.width) if other.alignment == "LEFT" else left
            right = min(right, x) if other.alignment == "RIGHT" else right
            bottom = max(bottom, y + other.height) if other.alignment == "BOTTOM" else bottom
            top = min(top, y) if other.alignment == "TOP" else top
    return left, bottom, right, top


def _holds(region: Any, x: int, y: int) -> bool:
    return 0 <= x - region.x < region.width and 0 <= y - region.y < region.height


def _is_on_navigation_gizmo(pane: Pane, x: int, y: int) -> bool:
    """Blender does not tell which gizmo is under the pointer, so this goes by their layout."""
    preferences: Any = bpy.context.preferences
    if not (pane.space.show_gizmo and pane.space.show_gizmo_navigate):
        return False
    _, _, right, top = uncovered(pane.area, pane.region)
    inward, down = (right + pane.region.x - x) / ui_scale(), (top + pane.region.y - y) / ui_scale()
    ball = preferences.view.gizmo_size_navigate_v3d + 14 if preferences.view.mini_axis_type == "GIZMO" else 0
    ball = 0 if pane.region.data.lock_rotation else ball
    buttons = (
        preferences.view.show_navigate_ui
        and inward < 40
        and down < ball + (70 if pane.region.data.lock_rotation else 150)
    )
    return buttons or (inward < ball and down < ball)


def pane_at(window: Any, x: int, y: int) -> Pane | None:
    """The pane at a pixel of a window, unless a panel or the navigation gizmo is over it."""
    for area in window.screen.areas:
        if area.type == "VIEW_3D" and _holds(area, x, y) and not any(_holds(other, x, y) for other in _covers(area)):
            for region in area.regions:
                if region.type == "WINDOW" and _holds(region, x, y):
                    pane = Pane(window, area, region)
                    return None if _is_on_navigation_gizmo(pane, x, y) else pane
    return None


def main_pane(context: Any) -> Pane | None:
    """The context's own viewport, or else the largest. Of a quad view, the pane that orbits."""
    found = [pane for pane in panes() if pane.region.data == pane.space.region_3d]
    return max(found, key=lambda pane: (pane.area == context.area, pane.area.width * pane.area.height), default=None)


def frame(pane: Pane, centre: Any, radius: float) -> None:
    region_view = pane.region.data
    if region_view.view_perspective == "CAMERA":
        region_view.view_perspective = "PERSP"
    region_view.view_location = centre
    if radius:
        (left, bottom, right, top), width, height = (
            uncovered(pane.area, pane.region),
            pane.region.width,
            pane.region.height,
        )
        room = max(min(width / 2 - left, right - width / 2, height / 2 - bottom, top - height / 2), height / 8)
        focal_pixels = max(width, height) * pane.space.lens / 72  # A viewport's lens is for a sensor 72 mm wide.
        region_view.view_distance = radius * (1 + focal_pixels / room) + pane.space.clip_start


def scene_camera(context: Any, width: int, height: int) -> View:
    depsgraph = context.evaluated_depsgraph_get()
    camera = context.scene.camera.evaluated_get(depsgraph)
    projection = camera.calc_matrix_camera(depsgraph, x=width, y=height)
    return View(camera.matrix_world.normalized().inverted_safe(), projection, width, height)


def repaint_cursor(window: Any) -> None:
    """Any redraw of a window repaints its cursor layer, and a header's is the cheapest."""
    regions = [
        region for area in window.screen.areas for region in area.regions if min(region.width, region.height) > 1
    ]
    min(regions, key=lambda region: (region.type != "HEADER", region.width * region.height)).tag_redraw()


def drawn_size() -> tuple[int, int]:
    """Of the framebuffer being drawn to, in true pixels also on a Retina display."""
    _, _, width, height = gpu.state.viewport_get()
    return width, height


def ui_scale() -> float:
    preferences: Any = bpy.context.preferences
    return preferences.system.ui_scale or 1.0  # Zero without a window.
