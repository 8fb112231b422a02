"""Clicks as the tool takes them, and shapes to try them on."""

import math

import bmesh
import numpy as np
from building import edit, mesh, pixel

from tools.inside.setup import module


def pick(view, point, kind, off=(0, 0)):
    return module("api").pick(view, pixel(view, point) + off, kind)


def measure(kind, view, *points, **options):
    return module("api").add_measurement(kind, [pick(view, point, kind) for point in points], **options)


def refuses(kind, view, *points):
    try:
        measure(kind, view, *points)
    except ValueError:
        return True
    return False


def six_digits(target):
    for vertex in target.data.vertices:
        vertex.co = [float(f"{part:.6g}") for part in vertex.co]
    return target


def split(target):
    edit(target, lambda shape: bmesh.ops.split_edges(shape, edges=shape.edges))
    return target


def lathe(name, profile, sides=32, at=(0, 0, 0)):
    """A surface of revolution through (radius, z) pairs."""
    turns = np.arange(sides) * math.tau / sides
    corners = [np.add(at, (r * math.cos(t), r * math.sin(t), z)) for r, z in profile for t in turns]
    faces = [
        (a + k, a + (k + 1) % sides, a + sides + (k + 1) % sides, a + sides + k)
        for a in range(0, len(corners) - sides, sides)
        for k in range(sides)
    ]
    return mesh(name, corners, faces=faces)


def fillet(radius, z, size, start, segments=6):
    return [
        (radius + size * math.cos(t), z + size * math.sin(t)) for t in start + np.linspace(0, np.pi / 2, segments + 1)
    ]
