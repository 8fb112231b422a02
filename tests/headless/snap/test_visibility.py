"""The faults that users have met in other tools, where they concern what is seen."""

from functools import partial

import bpy
import building
import numpy as np
import pytest
from building import CORNERS, box, camera, face, finds, mesh, sheet, snap

from tools.inside.setup import module

SEEN = [corner for corner in CORNERS if corner != (-1, 1, -1)]  # From the default camera.


def showing(view, **display):
    return view.with_display(view.display._replace(**display))


@pytest.mark.parametrize("baked", [False, True])
@pytest.mark.parametrize("ortho", [0, 2])
def test_far_from_the_origin(baked, ortho):
    far = np.array([100_000, -100_000, 30.0])
    box(half=0.5, center=far) if baked else box(half=0.5, location=far)
    view = camera(far + np.array([2, -3, 2]), far, ortho)
    for corner in SEEN:
        assert snap(view, far + np.multiply(corner, 0.5)).location.tolist() == (far + np.multiply(corner, 0.5)).tolist()
    assert not finds(view, far + np.array([-0.5, 0.5, -0.5]))
    assert finds(view, far + np.array([0.123456789, 0.1, 0.5]), "FACE", 1e-8)


@pytest.mark.parametrize("far", [100, 100_000])
@pytest.mark.parametrize("degrees", [5, 45, 85])
@pytest.mark.parametrize("cuts", [(1, 6), (6, 1), (300, 7)])
@pytest.mark.parametrize("ortho", [0, 2])
def test_a_sheet_one_millimeter_behind_another(api, far, degrees, cuts, ortho):
    sheet("Back", 0.9, -0.001, cuts[1])
    sheet("Front", 1.0, 0.0, cuts[0])
    view = camera(np.array([0.02, -np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]) * 6, ortho=ortho, far=far)
    for point in [(-0.9, -0.9, 0), (0.9, 0.9, 0), (0.3, 0.3, 0), (0, -0.9, 0)]:
        for kind in ("VERTEX", "EDGE", "FACE"):
            hit = snap(view, point, kind, off=(0, 0))
            assert hit.object_name == "Front" if hit else kind != "FACE"
    for corner in [(-1, -1, 0), (1, -1, 0), (1, 1, 0)]:
        hit = snap(view, corner, "VERTEX", off=(0, 0))
        assert np.linalg.norm(building.pixel(view, hit.location) - building.pixel(view, corner)) < 1.5


def test_sheets_with_the_same_outline_give_the_front_one():
    sheet("Back", z=-0.001), sheet("Front"), sheet("Further back", z=-0.002)
    for view in (camera((0, 0, 9), ortho=2, far=1e5), camera((0, 0, 9), far=1e5)):
        for point, kind in (((1, 1, 0), "VERTEX"), ((1, 0.2, 0), "EDGE"), ((0.2, 0.1, 0), "FACE")):
            assert snap(view, point, kind, off=(0, 0)).object_name == "Front"


def test_an_elevation_gives_the_near_corners():
    box()
    view = camera((0, -9, 0), ortho=4)
    assert all(finds(view, (x, -1, z)) for x in (-1, 1) for z in (-1, 1))
    assert finds(view, (0.25, -1, 1), "EDGE")


@pytest.mark.parametrize("turn", [(0, 0, 0), (0.3, 0.2, 0.7)])
def test_flush_solids(turn):
    box("Slab", (2, 2, 0.1), (0, 0, -0.1), rotation_euler=turn)
    tile = box("Tile", (0.3, 0.3, 0.01), (0.5, 0.2, -0.01), rotation_euler=turn)
    bpy.context.view_layer.update()
    for vertex in tile.data.vertices:
        assert finds(camera(), tile.matrix_world @ vertex.co) == (vertex.co.z > -0.01)


@pytest.mark.parametrize("height", [0.0, 0.7])
def test_loose_geometry_in_the_air_and_on_a_face(height):
    sheet(half=3)
    mesh("Vertex", [(1, 1, height)])
    mesh("Wire", [(-2, -2, height), (0, -2, height), (0, -1, height)], [(0, 1), (1, 2)])
    spline = building.link("Curve", bpy.data.curves.new("Curve", "CURVE")).data.splines.new("POLY")
    spline.id_data.dimensions = "3D"
    spline.points.add(1)
    spline.points[0].co, spline.points[1].co = (2, -2, height, 1), (2, 0, height, 1)
    view = camera()
    assert all(finds(view, (x, y, height)) for x, y in [(1, 1), (0, -2), (2, 0)])
    assert all(finds(view, (x, y, height), "EDGE") for x, y in [(-1, -2), (2, -1)])


def test_mirrored_under_a_turned_parent(api):
    parent = building.link("Parent", None, rotation_euler=(0, 0, np.pi / 2))
    box(parent=parent, scale=(-0.5, 2, 1))
    hit = face(camera((0.1, -9, 0.3)), (0.2, -0.5, 0.1))
    assert hit.location == pytest.approx((0.2, -0.5, 0.1), abs=1e-6)
    assert hit.normal == pytest.approx((0, -1, 0), abs=1e-6)
    assert api.add_measurement("THICKNESS", [hit]).value == pytest.approx(1.0)


def test_the_near_plane():
    box("Part", 0.0025)
    close = camera(np.array([6, -8, 5]) / 11.2 * 0.02, near=0.001)
    assert all(finds(close, np.multiply(corner, 0.0025), tolerance=1e-9) for corner in SEEN)
    mesh("Line", [(1, -25, -1), (1, 25, -1)], [(0, 1)])
    sheet("Floor", 40, -1)
    view = camera((0, -5, 0))
    assert finds(view, (1, 0.5, -1), "EDGE") and finds(view, (-1, 0, -1), "FACE")


def test_what_the_near_plane_cuts_off_does_not_hide():
    box(), sheet("Blind", 5, 8.5)
    assert not finds(camera((0, 0, 9)), (1, 1, 1))
    assert finds(camera((0, 0, 9), near=1), (1, 1, 1))
    assert not finds(camera((0, 0, 9), near=1, far=7), (1, 1, 1))


def test_xray_snaps_through():
    box()
    assert not finds(camera(), (-1, 1, -1))
    assert finds(showing(camera(), xray=True), (-1, 1, -1))


@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 1, 1)])
def test_culled_back_faces_neither_snap_nor_hide(scale):
    box("Inner", 0.3)
    building.edit(box("Shell", 2, scale=scale), lambda shape: [each.normal_flip() for each in shape.faces])
    view = showing(camera(), cull_backfaces=True)
    assert not finds(camera(), (0.3, -0.3, 0.3))
    assert finds(view, (0.3, -0.3, 0.3)) and finds(view, (-1, 1, -2), "FACE")


def test_what_is_clipped_away_neither_snaps_nor_hides():
    box("Outer", 2), box("Inner", 0.5)
    building.cloud([(3, 0, z) for z in (-1, 0.25, 1.5)], 0.001)
    view = showing(camera((3, -4, 12)), clip_planes=((0, 0, -1, 1), (0, 0, 1, 0)))
    assert finds(view, (0.5, -0.5, 0.5)) and finds(view, (3, 0, 0.25)) and finds(view, (2, -2, 0.5), "EDGE")
    assert not any(finds(view, point) for point in [(2, -2, 2), (3, 0, -1), (3, 0, 1.5)])
    assert not finds(view, (2, -2, 1.5), "EDGE", 0.1)


def test_display_types():
    box("Inner", 0.3)
    cage = box("Cage", 2, display_type="WIRE")
    assert finds(camera(), (0.3, -0.3, 0.3)) and finds(camera(), (-2, 2, -2))
    assert face(camera(), (-1.5, -2, 1)) is None
    cage.display_type = "BOUNDS"
    assert finds(camera(), (0.3, -0.3, 0.3)) and not finds(camera(), (2, -2, 2))


def test_objects_in_front_are_not_hidden_by_others():
    box("Cover", 2)
    box("Inner", 0.3, show_in_front=True)
    assert finds(camera(), (0.3, -0.3, 0.3)) and finds(camera(), (0.3, 0, 0.3), "EDGE")
    assert face(camera(), (0, 0, 0.3)).object_name == "Inner"
    assert not finds(camera(), (-0.3, 0.3, -0.3))


def test_hidden_objects_neither_snap_nor_hide():
    box("Inner", 0.3)
    group = bpy.data.collections.new("Group")
    bpy.context.scene.collection.children.link(group)
    cover, layer = box("Cover", 2, collection=group), bpy.context.view_layer.layer_collection.children["Group"]
    for hide in (
        cover.hide_set,
        partial(setattr, cover, "hide_viewport"),
        partial(setattr, group, "hide_viewport"),
        partial(setattr, layer, "hide_viewport"),
        partial(setattr, layer, "exclude"),
    ):
        assert not finds(camera(), (0.3, -0.3, 0.3))
        hide(True)
        assert finds(camera(), (0.3, -0.3, 0.3)) and not finds(camera(), (2, -2, 2))
        hide(False)


def test_a_background_scene_snaps():
    backdrop = bpy.context.scene.background_set = bpy.data.scenes.new("Backdrop")
    box(collection=backdrop.collection)
    assert finds(camera(), (1, -1, 1))


def test_selected_only_leaves_the_others_hiding():
    box("Other"), box("Chosen", 0.5, (-1, 1, -1)).select_set(True)
    view, scope = camera(), module("scene.roles").Scope(selected_only=True)

    def at(point):
        return module("snap.engine").picker(view, scope, 12).snap(tuple(building.pixel(view, point)), 3, {"VERTEX"})

    assert at((1, -1, 1)) is None and at((-0.5, 0.5, -0.5)) is None
    bpy.data.objects["Other"].select_set(True)
    assert at((1, -1, 1)).object_name == "Other"


def test_a_cloud_hides_what_is_behind_its_spheres():
    steps = np.linspace(-1, 1, 21)
    building.cloud([(x, y, 0) for x in steps for y in steps], 0.08)
    sheet("Below", 0.33, -2)
    view = camera((0.5, -1, 9))
    assert finds(view, (0.2, 0.3, 0))
    assert not finds(view, (0.33, 0.33, -2)) and face(view, (0, 0, -2)) is None


def test_spoiled_objects_do_not_disturb_the_rest():
    box()
    spoiled = box("NaN", 0.5, (3, 0, 0))
    spoiled.data.vertices[6].co = (np.nan, np.nan, np.nan)
    spoiled.data.vertices[0].co = (np.inf, 0, 0)
    large = sheet("Large NaN", 0.5, 3, 40)
    large.data.vertices[800].co.x = np.nan
    box("Flat", scale=(0, 0, 0)), mesh("Empty", []), box("Lost", location=(np.nan, 0, 0))
    assert all(finds(camera(), corner) for corner in SEEN)
    assert finds(camera(), (3.5, -0.5, 0.5)) and finds(camera(), (0.5, -0.5, 3), tolerance=0.05)
    assert snap(camera(), (1, -1, 1), *module("core.geometry.hit").KINDS).kind == "VERTEX"
