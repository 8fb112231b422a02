"""Snap kinds, their priority, and the arguments of api.snap."""

import bpy
import building
import numpy as np
import pytest
from building import box, camera, finds, link, mesh, settings, sheet, snap

from tools.inside.setup import module


def plan():
    """100 pixels to a unit."""
    return camera((0, 0, 9), ortho=4)


def test_a_strip_six_pixels_wide_gives_both_edges_and_its_face():
    sheet(scale=(2, 0.03, 1))
    hits = [snap(plan(), (0, y, 0), off=(0, 0)) for y in (-0.04, -0.025, 0, 0.025, 0.04)]
    assert [hit.kind for hit in hits] == ["EDGE", "EDGE", "FACE", "EDGE", "EDGE"]
    assert [hit.location[1] for hit in hits] == pytest.approx([-0.03, -0.03, 0, 0.03, 0.03])


def test_a_near_vertex_beats_an_edge_and_a_far_one_does_not():
    sheet()
    assert snap(plan(), (0.95, 1, 0), off=(0, 0)).kind == "VERTEX"
    assert snap(plan(), (0.89, 1, 0), off=(0, 0)).kind == "EDGE"
    assert snap(plan(), (0, 0.9, 0), off=(0, 0)).kind == "EDGE"
    assert snap(plan(), (0, 0.87, 0), off=(0, 0)).kind == "FACE"


def test_a_fine_grid_leaves_its_edges_and_faces_within_reach():
    sheet(half=0.6, cuts=10)
    kinds = [snap(plan(), point, off=(0, 0)).kind for point in ((0.01, 0.01, 0), (0.06, 0, 0), (0.06, 0.06, 0))]
    assert kinds == ["VERTEX", "EDGE", "FACE"]


def test_the_radius():
    mesh("Point", [(0, 0, 0)])
    found = [snap(plan(), (0, 0, 0), off=(gap, 0), radius=radius) for gap, radius in ((11, 12), (13, 12), (90, 100))]
    assert [hit is not None for hit in found] == [True, False, True]


def test_midpoints_and_face_centers():
    box()
    assert finds(camera(), (1, 0, 1), "MIDPOINT") and not finds(camera(), (-1, 0, -1), "MIDPOINT")
    assert finds(camera(), (0, -1, 0), "FACE_CENTER") and not finds(camera(), (0, 1, 0), "FACE_CENTER")
    assert snap(camera(), (0, -1, 0), "FACE_CENTER").normal.tolist() == [0, -1, 0]


@pytest.mark.parametrize("bend", [-0.5, 0.5])
def test_the_center_of_a_bent_face(bend):
    sheet().data.vertices[0].co.z = bend
    assert finds(plan(), (0, 0, bend / 4), "FACE_CENTER")


def test_origins():
    box()
    for name, data, x in (
        ("Empty", None, 2),
        ("Light", bpy.data.lights.new("L", "POINT"), 3),
        ("Camera", bpy.data.cameras.new("C"), -3),
    ):
        link(name, data, location=(x, 0, 0))
        assert snap(camera(), (x, 0, 0), "ORIGIN").object_name == name
    assert finds(camera(), (0, 0, 0), "ORIGIN")
    link("Behind", None, location=(-1.5, 1.5, -1))
    assert not finds(camera(), (-1.5, 1.5, -1), "ORIGIN")


def test_circle_centers_of_a_triangulated_plate(api):
    building.plate()
    for view in (camera((2, -3, 9)), plan()):
        ends = [snap(view, center, "CIRCLE_CENTER") for center in ((-1, 0, 0.25), (1.5, 0.5, 0.25))]
        assert [hit.location[2] for hit in ends] == pytest.approx([0.25, 0.25])
        assert api.add_measurement("DISTANCE", ends).value == pytest.approx(np.hypot(2.5, 0.5), abs=1e-6)


def test_tab_offers_every_element_within_reach_once():
    box(half=0.04)
    view = camera()
    picker = module("snap.engine").picker(view, module("scene.roles").WHOLE, 12)
    at = tuple(building.pixel(view, (0.04, -0.02, 0.02)))
    hits = module("snap.aiming").Aim(picker, at, 12, {"VERTEX", "EDGE", "FACE"}, np.zeros(3)).candidates()
    assert {hit.kind for hit in hits} == {"VERTEX", "EDGE", "FACE"}
    assert len({(hit.kind, hit.index) for hit in hits}) == len(hits) > 8


def test_a_section_snaps_at_its_lines_and_corners(api):
    building.room()
    settings().show_section, settings().section_offset = True, 1.0
    view = camera((1, -2, 12))
    corner, inner, outer = (
        snap(view, point, "SECTION", off=(0, 0)) for point in ((2, 1.5, 1), (2, 0.3, 1), (2.2, 0, 1))
    )
    assert corner.kind == "SECTION" and corner.location == pytest.approx((2, 1.5, 1))
    assert api.add_measurement("GAP", [inner, outer]).value == pytest.approx(0.2, abs=1e-6)
    assert finds(view, (0, 0, 0), "FACE") and not finds(view, (2.2, -1.7, 2.7))
    settings().section_flip = True
    assert finds(view, (2.2, -1.7, 2.7)) and not finds(view, (2, 1.5, 1), "SECTION")


def test_a_section_has_no_corner_on_a_diagonal():
    box()
    settings().show_section = True
    assert snap(plan(), (1, 0, 0), "SECTION", off=(0, 3)).location == pytest.approx((1, 0.03, 0))


def test_ghosted_objects_neither_snap_nor_hide():
    box("Case", 2), box("Part", 0.3).select_set(True)
    settings().show_ghost = True
    assert finds(camera(), (0.3, -0.3, 0.3)) and not finds(camera(), (2, -2, 2))
    settings().show_ghost = False
    assert finds(camera(), (2, -2, 2)) and not finds(camera(), (0.3, -0.3, 0.3))


def test_a_ghost_needs_a_selection(notices):
    box()
    settings().show_ghost = True
    assert not settings().show_ghost and "Select" in notices()[0]


def test_bad_arguments(api):
    box()
    for arguments in ({"kinds": {"CORNER"}}, {"radius": -1}, {"radius": float("nan")}, {"xy": (float("inf"), 0)}):
        with pytest.raises(ValueError, match=r"kind|finite"):
            api.snap(**{"view": camera(), "xy": (1, 1), **arguments})
    for arguments in ((np.zeros((4, 4)), np.eye(4), 8, 8), (np.eye(3), np.eye(4), 8, 8), (np.eye(4), np.eye(4), 0, 8)):
        with pytest.raises(ValueError, match=r"matrix|pixel"):
            api.View(*arguments)
    with pytest.raises(ValueError, match="3D viewport"):
        api.View.from_region(None)
    assert api.snap(camera(), (-500, 1e9)) is None and api.snap(camera(), (400, 300), kinds=()) is None
