"""How a mesh's triangles join: closed shells."""

from __future__ import annotations

import numpy as np

from .mesh import Mesh
from .vectors import NEXT, Array, components, pair_keys, spans

_MOST_ON_ONE_EDGE = 8


def _side_keys(triangles: Array) -> Array:
    """One number for each triangle's side, equal where two share it; side k of triangle t is at 3t + k."""
    return pair_keys(triangles, triangles.take(NEXT, 1)).ravel()


def _joins(triangles: Array) -> tuple[Array, Array, Array]:
    """Of (n, 3) triangles, by sorting their sides: pairs of sides that coincide, and a mask of the unpaired ones."""
    keys = _side_keys(triangles)
    order = np.argsort(keys)
    ascending = keys[order]
    starts, ends = ascending.searchsorted(keys), ascending.searchsorted(keys, "right")
    others, own = spans(starts, np.minimum(ends - starts, _MOST_ON_ONE_EDGE))
    is_pair = order[others] < own
    return own[is_pair], order[others[is_pair]], (ends - starts == 1).reshape(-1, 3)


def welded(mesh: Mesh) -> Array:
    """For each vertex, the first one at the same position. Imported meshes are often split along creases."""

    def make() -> Array:
        order = np.lexsort(mesh.positions.T)
        starts = np.ones(len(order), bool)
        starts[1:] = (np.diff(mesh.positions[order], axis=0) != 0).any(1)
        first = np.empty(len(order), np.int32)
        first[order] = order[starts][np.cumsum(starts) - 1]
        return first

    return mesh.derived("welded", make)


def is_on_closed_shell(mesh: Mesh, triangle: int) -> bool:
    def make() -> Array:
        vertices = welded(mesh)[mesh.triangles]
        proper = (vertices != vertices.take(NEXT, 1)).all(1).nonzero()[0]
        first, second, unclosed = _joins(vertices[proper])
        labels = components(len(proper), first // 3, second // 3)
        closed = np.zeros(len(vertices), bool)
        closed[proper] = ~np.isin(labels, labels[unclosed.any(1)])
        return closed

    return bool(mesh.derived("closed", make)[triangle])
