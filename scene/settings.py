"""`scene.snap_measure`: settings and stored measurements. Enum numbers are saved in files, so they never change."""

from __future__ import annotations

from typing import Any

import bpy
import numpy as np
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ..core import reading, units
from . import cutaway, inventories, viewports

SNAP_SWITCHES = {
    "VERTEX": "snap_vertex",
    "EDGE": "snap_edge",
    "FACE": "snap_face",
    "MIDPOINT": "snap_midpoint",
    "FACE_CENTER": "snap_face_center",
    "CIRCLE_CENTER": "snap_circle_center",
    "ORIGIN": "snap_origin",
    "SECTION": "snap_section",
}
MEASUREMENT_COLOUR = (1.0, 0.86, 0.2)
DEFAULT_PREFERENCES = {"snap_radius": 12, "label_size": 12}
EXTENSION = str(__package__).rpartition(".")[0]


def _redraw(_owner: Any, _context: Any) -> None:
    viewports.redraw()


def _redraw_panel(_owner: Any, _context: Any) -> None:
    viewports.redraw("UI")


def _overlay_switched(_owner: Any, _context: Any) -> None:
    inventories.release_unless_held()
    viewports.redraw()


def _cutaway_changed(_owner: Any, _context: Any) -> None:
    cutaway.apply(ghost_too=False)
    viewports.redraw()


def _ghost_switched(_owner: Any, _context: Any) -> None:
    cutaway.apply()
    _overlay_switched(_owner, _context)


def _section_placed(settings: Any, context: Any) -> None:
    if settings.show_section and settings.section_axis != "FACE":
        cutaway.centre_section(settings, context)
    _cutaway_changed(settings, context)


def _section_switched(settings: Any, context: Any) -> None:
    if settings.show_section and not settings.is_property_set("section_offset"):
        cutaway.centre_section(settings, context)
    _ghost_switched(settings, context)


def _switch(name: str, description: str, default: bool = False, update: Any = _redraw) -> Any:
    return BoolProperty(name=name, description=description, default=default, update=update, options=set())


def _choice(name: str, description: str, items: list[Any], default: str = "", update: Any = _redraw) -> Any:
    first = default or items[0][0]
    return EnumProperty(name=name, description=description, items=items, default=first, update=update, options=set())


def _colour(name: str, description: str, default: tuple[float, float, float]) -> Any:
    return FloatVectorProperty(
        name=name,
        description=description,
        subtype="COLOR_GAMMA",
        min=0,
        max=1,
        default=default,
        update=_redraw,
        options=set(),
    )


def _units(first: tuple[str, str, str]) -> list[Any]:
    return [first, *((key, unit.label, f"Show lengths in {unit.label.lower()}") for key, unit in units.UNITS.items())]


class SnapMeasureRecord(bpy.types.PropertyGroup):
    name: StringProperty(name="Name", description="The measurement's name; double-click to change it", update=_redraw)
    uid: StringProperty(options={"HIDDEN"})
    key: StringProperty(options={"HIDDEN"})
    data: StringProperty(options={"HIDDEN"})
    hide: _switch("Hide", "Hide this measurement in the viewport")
    color: _colour("Color", "This measurement's color", MEASUREMENT_COLOUR)
    offset: FloatVectorProperty(
        name="Offset", description="How far the dimension is drawn off the model", update=_redraw, options={"HIDDEN"}
    )


class SnapMeasureSettings(bpy.types.PropertyGroup):
    format_version: IntProperty(options={"HIDDEN"})
    measurements: CollectionProperty(type=SnapMeasureRecord)
    active_index: IntProperty(name="Active Measurement", description="The selected row", update=_redraw, options=set())
    show_measurements: _switch("Show Measurements", "Draw the measurements in the viewport", True)

    kind: _choice(
        "Kind",
        "What to measure",
        [(key, kind.label, kind.how, kind.icon, number) for number, (key, kind) in enumerate(reading.KINDS.items())],
    )
    snap_vertex: _switch("Vertex", "Snap to vertices and the points of clouds", True)
    snap_edge: _switch("Edge", "Snap to the nearest point of an edge", True)
    snap_face: _switch("Face", "Snap to the surface under the pointer", True)
    snap_midpoint: _switch("Midpoint", "Snap to the middle of edges")
    snap_face_center: _switch("Face Center", "Snap to the center of faces")
    snap_circle_center: _switch("Circle Center", "Snap to the center of round holes and arcs", True)
    snap_origin: _switch("Origin", "Snap to the origins of objects, empties, lights and cameras")
    snap_section: _switch("Section", "Snap to the lines and corners of the section's cut", True)
    snap_grid: _switch("Grid", "Snap to the crossings of the grid while it is shown", True)
    selected_only: _switch("Selected Only", "Snap only to selected objects; the others still hide what is behind them")

    unit: _choice("Unit", "The unit of lengths and areas", _units(("SCENE", "Scene", "Use the scene's units")))
    second_unit: _choice("Second Unit", "A second unit, shown in brackets", _units(("NONE", "None", "Show one unit")))
    precision: _choice(
        "Precision",
        "How many decimals to show",
        [("AUTO", "Automatic", "Five significant digits or more")]
        + [(str(places), f"{0:.{places}f}", f"{places} decimals") for places in range(7)],
    )
    fraction: _choice(
        "Fraction",
        "The finest fraction of an inch to show",
        [(str(2**k), f"1/{2**k}″" if k else "1″", "Round to this part of an inch") for k in range(7)],
        "64",
    )

    show_dots: _switch("Vertex Dots", "Draw a dot on each visible vertex", update=_overlay_switched)
    show_wire: _switch("Wireframe", "Draw the visible edges", update=_overlay_switched)
    wire_triangles: _switch("Triangulation", "Also draw the diagonals that split faces into triangles")
    overlay_objects: _choice(
        "Objects",
        "Which objects get dots and wireframe",
        [("ALL", "All", "Every visible object"), ("SELECTED", "Selected", "The selected objects")],
    )
    overlay_coloring: _choice(
        "Coloring",
        "How dots and wireframe are colored",
        [("SINGLE", "Single", "One color for all"), ("OBJECT", "Per Object", "A color from a palette for each object")],
    )
    overlay_color: _colour("Color", "The color of dots and wireframe", (0.06, 0.36, 0.8))
    show_outline: _switch("Outline", "Outline the object under the pointer", update=_overlay_switched)
    show_loupe: _switch("Loupe", "While measuring, magnify the area round the pointer (L)", update=_redraw_panel)
    show_ghost: _switch(
        "Ghost", "Isolate the selection; the rest stays faint, and neither snaps nor hides", update=_ghost_switched
    )

    grid_style: _choice(
        "Grid",
        "How the measuring grid is drawn",
        [("NONE", "Off", "No grid"), ("LINES", "Lines", "A grid of lines"), ("DOTS", "Dots", "A grid of dots")],
    )
    grid_plane: _choice(
        "Plane",
        "The plane that the grid lies in",
        [(name, name, f"The world's {name} plane") for name in ("XY", "XZ", "YZ")]
        + [("FACE", "Face", "The picked face")],
    )
    grid_face: StringProperty(options={"HIDDEN"})

    show_section: _switch(
        "Section", "Cut the view open along a plane; geometry is not changed", update=_section_switched
    )
    section_axis: _choice(
        "Across",
        "The direction that the cut faces",
        [(name, name, f"Cut across the {name} axis") for name in "XYZ"]
        + [("FACE", "Face", "Cut along the picked face")],
        "Z",
        _section_placed,
    )
    section_offset: FloatProperty(
        name="Position",
        description="Where the cut lies: its coordinate on the axis, or its depth below the picked face",
        unit="LENGTH",
        precision=4,
        step=1,
        update=_cutaway_changed,
        options=set(),
    )
    section_flip: _switch("Flip", "Keep the other side of the cut", update=_cutaway_changed)
    section_color: _colour("Color", "The color of the cut", (1.0, 0.25, 0.22))
    section_face: StringProperty(options={"HIDDEN"})


def preferences() -> Any:
    """None where a script enabled the extension without listing it in the preferences."""
    addons: Any = bpy.context.preferences.addons  # pyright: ignore[reportOptionalMemberAccess]
    return addons[EXTENSION].preferences if EXTENSION in addons else None


def preference(name: str) -> int:
    return getattr(preferences(), name, DEFAULT_PREFERENCES[name])


def snap_kinds(settings: Any) -> set[str]:
    return {kind for kind, switch in SNAP_SWITCHES.items() if getattr(settings, switch)}


def unit_style(scene: Any) -> units.Style:
    settings, system = scene.snap_measure, scene.unit_settings
    unit = settings.unit
    if unit == "SCENE":
        unit = "NONE" if system.system == "NONE" else system.length_unit
        if system.system == "IMPERIAL" and unit in ("ADAPTIVE", "FEET"):
            unit = "FEET_INCHES"
    # Blender keeps the scale in float32, where 0.001 is 0.00100000005.
    scale = 1.0 if system.system == "NONE" else float(str(np.float32(system.scale_length)))
    decimals = None if settings.precision == "AUTO" else int(settings.precision)
    radians = system.system_rotation == "RADIANS"
    return units.Style(unit, scale, decimals, int(settings.fraction), settings.second_unit, radians)


def register() -> None:
    bpy.utils.register_class(SnapMeasureRecord)
    bpy.utils.register_class(SnapMeasureSettings)
    scene_type: Any = bpy.types.Scene
    scene_type.snap_measure = PointerProperty(type=SnapMeasureSettings)


def unregister() -> None:
    scene_type: Any = bpy.types.Scene
    del scene_type.snap_measure
    bpy.utils.unregister_class(SnapMeasureSettings)
    bpy.utils.unregister_class(SnapMeasureRecord)
