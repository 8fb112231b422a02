"""Blender's 3D viewports, and the views they show."""

from __future__ import annotations

from collections.abc import Iterator
from operator import attrgetter
from typing import Any, NamedTuple

import bpy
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


def main_pane(context: Any) -> Pane | None:
    """The context's own viewport, or else the largest. Of a quad view, the pane that orbits."""
    found = [pane for pane in panes() if pane.region.data == pane.space.region_3d]
    return max(found, key=lambda pane: (pane.area == context.area, pane.area.width * pane.area.height), default=None)


def scene_camera(context: Any, width: int, height: int) -> View:
    depsgraph = context.evaluated_depsgraph_get()
    camera = context.scene.camera.evaluated_get(depsgraph)
    projection = camera.calc_matrix_camera(depsgraph, x=width, y=height)
    return View(camera.matrix_world.normalized().inverted_safe(), projection, width, height)
