"""What a release has promised to scripts and saved files. These lists only ever grow."""

import importlib
import inspect
from pathlib import Path

import addon_utils
import bpy
import pytest
from building import settings

from tools.inside.setup import PACKAGE, module

UNITS = "KILOMETERS METERS CENTIMETERS MILLIMETERS MICROMETERS MILES FEET INCHES THOU FEET_INCHES INCH_FRACTIONS"
ENUMS = {
    "kind": "DISTANCE PATH ANGLE DIAMETER AREA GAP THICKNESS CLEARANCE AUTO RADIUS SIZE ROOM",
    "unit": f"SCENE {UNITS}",
    "second_unit": f"NONE {UNITS}",
    "precision": "AUTO 0 1 2 3 4 5 6",
    "fraction": "1 2 4 8 16 32 64",
    "overlay_objects": "ALL SELECTED",
    "overlay_coloring": "SINGLE OBJECT",
    "grid_style": "NONE LINES DOTS",
    "grid_plane": "XY XZ YZ FACE",
    "section_axis": "X Y Z FACE",
}
SETTINGS = """format_version measurements active_index show_measurements snap_vertex snap_edge snap_face snap_midpoint
    snap_face_center snap_circle_center snap_origin snap_section snap_grid selected_only show_dots show_wire
    wire_triangles overlay_color show_outline show_loupe show_ghost grid_face show_section section_offset section_flip
    section_color section_face section_fill snap_intersection snap_perpendicular snap_flat project_in_plans use_chain
    show_names model_unit"""
OPERATORS = {
    "": "purpose from_toolbar joins",
    "_export_csv": "filepath dialect",
    "_export_image": "filepath width height frame background",
    "_export_drawing": "filepath scale",
    "_scale": "length objects",
    **dict.fromkeys(("_stop", "_copy_table", "_clear", "_copy", "_frame", "_delete", "_dismiss"), ""),
}


def has(struct, names):
    return set(names.split()) <= set(struct.properties.keys())


def test_properties_and_enum_numbers():
    own = settings().bl_rna
    assert has(own, SETTINGS)
    assert has(own.properties["measurements"].fixed_type, "name uid key data hide color offset")
    assert has(module("store.settings").preferences().bl_rna, "snap_radius label_size")
    for name, items in ENUMS.items():
        assert [own.properties[name].enum_items[item].value for item in items.split()] == [*range(len(items.split()))]


def test_operators():
    for ending, names in OPERATORS.items():
        assert has(getattr(bpy.ops.view3d, f"snap_measure{ending}").get_rna_type(), names)


def test_the_api(api):
    for function, names in (
        (api.snap, "view xy radius kinds"),
        (api.add_measurement, "kind points plane"),
        (api.pick, "view xy kind radius"),
        (api.feature, "hit shape"),
        (api.fit, "shape points"),
        (api.View, "view_matrix projection_matrix width height"),
        (api.View.from_region, "region"),
        (api.Hit, "kind location normal object_name index"),
    ):
        assert list(inspect.signature(function).parameters)[: len(names.split())] == names.split()
    assert {"name", "kind", "points", "value", "text", "state"} <= set(dir(api.Measurement))
    assert {"parts", "deviation", "problem", "remove"} <= set(dir(api.Measurement))
    assert api.measurements() == []
    snaps = {"VERTEX", "EDGE", "FACE", "MIDPOINT", "FACE_CENTER", "CIRCLE_CENTER", "ORIGIN", "SECTION"}
    assert snaps | {"INTERSECTION"} <= set(module("core.geometry.hit").KINDS)


@pytest.mark.parametrize("name", ["build", "demo", "test", "benchmark", "pictures", "icon", "score"])
def test_commands(name):
    assert '__name__ == "__main__"' in Path(importlib.import_module(f"tools.{name}").__file__).read_text("utf-8")


@pytest.mark.reloads
def test_nothing_listens_while_the_extension_is_off():
    owners = [module(name) for name in ("scene.changes", "scene.inventories", "store.properties")]
    signal = module("scene.signals").Signal
    signals = [each for owner in owners for each in vars(owner).values() if isinstance(each, signal)]
    counts = [len(each.listeners) for each in signals]
    addon_utils.disable(PACKAGE, default_set=True)
    left = [each.listeners[:] for each in signals]
    addon_utils.enable(PACKAGE, default_set=True)
    assert sum(counts) > 20 and not any(left) and [len(each.listeners) for each in signals] == counts
