"""Blender's 3D viewports, and the views they show."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager
from operator import attrgetter
from typing import NamedTuple, cast

import bpy
import numpy as np
from bpy.types import Area, Region, RegionView3D, SpaceView3D, Window
from mathutils import Matrix

from ..core.geometry.view import Display, Plane, View
from ..scene.spaces import all_spaces
from ..scene.stubs import Context, current_context, present

_type_switches = attrgetter(
    *(each.identifier for each in bpy.types.SpaceView3D.bl_rna.properties if "show_object_viewport" in each.identifier)
)


class Pane(NamedTuple):
    """One view of an area: its only one, or a quarter of a quad view."""

    window: Window
    area: Area
    region: Region

    @property
    def space(self) -> SpaceView3D:
        return cast(SpaceView3D, self.area.spaces.active)

    @property
    def region_view(self) -> RegionView3D:
        return cast(RegionView3D, self.region.data)

    def as_context(self) -> AbstractContextManager[object]:
        return bpy.context.temp_override(window=self.window, area=self.area, region=self.region)


def _areas() -> Iterator[tuple[Window, Area]]:
    manager = current_context().window_manager
    for window in manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                yield window, area


def panes() -> Iterator[Pane]:
    for window, area in _areas():
        for region in area.regions:
            if region.type == "WINDOW":
                yield Pane(window, area, region)


def all_region_views() -> Iterator[RegionView3D | None]:
    for space in all_spaces():
        yield from space.region_quadviews or [space.region_3d]


def space_of(region: Region) -> SpaceView3D:
    if not isinstance(region, bpy.types.Region) or region.type != "WINDOW":
        raise ValueError("The region must be the WINDOW region of a 3D viewport")
    screen = cast(bpy.types.Screen, region.id_data)
    for area in screen.areas:
        if area.type == "VIEW_3D" and any(region == each for each in area.regions):
            return cast(SpaceView3D, area.spaces.active)
    raise ValueError("The region must be the WINDOW region of a 3D viewport")


def redraw(*region_types: str) -> None:
    """Redraw every viewport: whole, or only some of its regions."""
    for _, area in _areas():
        for region in area.regions:
            if not region_types or region.type in region_types:
                region.tag_redraw()


def clips(space: SpaceView3D) -> bool:
    """Whether this shading honors a clipping region; EEVEE and Cycles do not."""
    scene = current_context().scene
    shading = space.shading.type
    return shading in ("WIREFRAME", "SOLID") or (shading == "RENDERED" and scene.render.engine == "BLENDER_WORKBENCH")


def _clip_planes(space: SpaceView3D, region_view: RegionView3D) -> tuple[Plane, ...]:
    if not (region_view.use_clip_planes and clips(space)):
        return ()
    planes = np.array(region_view.clip_planes)[: 6 if region_view.use_box_clip else 4]
    scales = np.linalg.norm(planes[:, :3], axis=1)
    return tuple(map(tuple, (planes[scales > 0] / scales[scales > 0, None]).tolist()))


def display_of(space: SpaceView3D, region_view: RegionView3D) -> Display:
    shading = space.shading
    solid = shading.type == "SOLID"
    xray = solid and shading.show_xray and shading.xray_alpha < 1
    xray |= shading.type == "WIREFRAME" and shading.show_xray_wireframe and shading.xray_alpha_wireframe < 1
    visibility = (bool(space.local_view), space.use_local_collections, _type_switches(space))
    culls = solid and shading.show_backface_culling
    wire = shading.type == "WIREFRAME" or (space.overlay.show_wireframes and space.overlay.show_overlays)
    return Display(xray, culls, _clip_planes(space, region_view), clips(space), space.as_pointer(), visibility, wire)


def camera_of(region: Region) -> tuple[Matrix, Matrix, int, int, Display]:
    """The arguments for the `View` of a region as last drawn."""
    space = space_of(region)
    region_view = cast(RegionView3D, region.data or space.region_3d)
    display = display_of(space, region_view)
    return region_view.view_matrix, region_view.window_matrix, region.width, region.height, display


def main_pane(context: Context) -> Pane | None:
    """The context's own viewport, or else the largest. Of a quad view, the pane that orbits."""
    found = [pane for pane in panes() if pane.region_view == pane.space.region_3d]
    return max(found, key=lambda pane: (pane.area == context.area, pane.area.width * pane.area.height), default=None)


def scene_camera(context: Context, width: int, height: int) -> View:
    depsgraph = context.evaluated_depsgraph_get()
    camera = present(context.scene.camera).evaluated_get(depsgraph)
    projection = camera.calc_matrix_camera(depsgraph, x=width, y=height)
    return View(camera.matrix_world.normalized().inverted_safe(), projection, width, height)
