"""The fill of a section, by the pixels of an offscreen picture."""

import bmesh
import bpy
import building
import numpy as np
import pytest
from building import CORNERS, QUADS, box, camera, edit, mesh, pixel, settings

from tools.inside.setup import module

ABOVE = {"eye": (0, 0, 20), "ortho": 5}


def filled(points, height=0.1, **view):
    """Which of some (x, y) in the cut show its red. All else is gray."""
    own, view = settings(), camera(**view or ABOVE)
    own.show_section, own.section_color = True, (1, 0, 0)
    own.section_offset = height
    pixels = module("draw.picture").render(bpy.context, view, 1.0)[::-1].astype(int)
    x, y = pixel(view, np.array([(*point, height) for point in points], float)).astype(int).T
    return (pixels[y, x, 0] - pixels[y, x, 1] > 40).tolist()


def boxes_in_one(*boxes):
    """Each: half size, center, and whether it is inside out."""
    vertices = np.concatenate([np.array(CORNERS) * half + center for half, center, _ in boxes])
    faces = [[8 * k + n for n in quad[:: -1 if each[2] else 1]] for k, each in enumerate(boxes) for quad in QUADS]
    return mesh("Boxes", vertices, faces=faces)


CHANGES = {
    "as it is": lambda shape: None,
    "inside out": lambda shape: bmesh.ops.reverse_faces(shape, faces=shape.faces),
    "some faces flipped": lambda shape: bmesh.ops.reverse_faces(shape, faces=shape.faces[:][::3]),
    "recalculated": lambda shape: bmesh.ops.recalc_face_normals(shape, faces=shape.faces),
    "split": lambda shape: bmesh.ops.split_edges(shape, edges=shape.edges),
}


@pytest.mark.parametrize("change", CHANGES)
def test_walls_are_filled_and_rooms_and_holes_are_not(change):
    room = building.room()
    edit(room, CHANGES[change])
    assert filled([(2.1, 0), (0, -1.6), (0, 0), (1.8, 1.3), (2.5, 0)]) == [True, True, False, False, False]
    bpy.data.objects.remove(room)
    edit(building.plate(), CHANGES[change])
    assert filled([(0, 0), (2.8, 1.8), (-1, 0), (1.5, 0.5)], eye=(3, -6, 9)) == [True, True, False, False]


@pytest.mark.parametrize("is_flipped", [False, True])
def test_overlaps_stay_filled_within_a_mesh_and_between_objects(is_flipped):
    boxes_in_one((1, (0, 0, 0), False), (1, (1, 1, 0.2), is_flipped), (0.3, (-0.5, -0.5, 0), False))
    box(location=(2, 2, 0), scale=(-1 if is_flipped else 1, 1, 1))
    assert filled([(0.5, 0.5), (1.5, 1.5), (-0.5, -0.5), (2.5, 2.5), (1.5, -0.5)]) == [True] * 4 + [False]


def test_a_partition_or_a_flap_does_not_open_a_solid():
    def merge(shape):
        bmesh.ops.remove_doubles(shape, verts=shape.verts, dist=1e-4)
        upright = next(edge for edge in shape.edges if all(tuple(end.co.xy) == (-1, -1) for end in edge.verts))
        shape.faces.new([*upright.verts, shape.verts.new((-3, -3, 0))])

    edit(boxes_in_one((1, (0, 0, 0), False), (1, (2, 0, 0), False)), merge)
    assert filled([(0, 0), (2, 0), (-2, -1.3)]) == [True, True, False]


def test_open_shells_are_not_filled_but_instances_are():
    edit(box(), lambda shape: shape.faces.remove(shape.faces[5]))
    building.scatter([(3, 0, 0), (3, 2, 0), (3, -2, 5)])
    assert filled([(0, 0), (3, 0), (3, 2), (3, -2)]) == [False, True, True, False]


def test_the_fill_does_not_show_through_the_side_that_is_kept():
    box()
    assert filled([(0, 0)], eye=(3, -6, -9)) == [False]


def test_far_from_the_origin_and_from_close_by():
    box(location=(1e5, 1e5, 0), half=(8, 1, 1))
    view = {"eye": (1e5, 1e5, 1), "at": (1e5 + 2, 1e5, 0.1)}
    assert filled([(1e5 + 2, 1e5), (1e5 + 5, 1e5 + 1.5)], **view) == [True, False]


def test_a_measurement_is_faint_under_the_fill_and_whole_on_it(api):
    box()
    for y, z in ((-0.5, -0.5), (0.5, 0.1)):
        api.add_measurement("DISTANCE", [(-0.9, y, z), (4, y, z)])
        settings().measurements[-1].color = (0, 1, 0)
    assert filled([(0, 0)]) == [True]
    view = camera(**ABOVE)
    green = module("draw.picture").render(bpy.context, view, 1.0)[::-1, :, 1]
    under, on = (
        green[y - 2 : y + 3, x].max() for x, y in pixel(view, np.array([(0, -0.5, 0), (0, 0.5, 0)])).astype(int)
    )
    assert under < 160 and on > 200


def test_the_fill_can_be_switched_off():
    box()
    settings().section_fill = False
    assert filled([(0, 0)]) == [False]
