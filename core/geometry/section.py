"""Where a plane cuts bodies."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from . import boxes
from .hit import Body, Hit, on_edge, on_triangle
from .mesh import POINTS, TRIANGLES, Mesh
from .vectors import NEXT, Array


def _cut(body: Body, plane: Array) -> tuple[Array, Array, Array]:
    """The triangles that cross a plane, the two sides of each that do, and how far along those."""
    mesh, local = body.mesh, plane @ body.matrix
    chunks = mesh.chunks(TRIANGLES)
    triangles = chunks.order if chunks.boxes is None else chunks.elements(boxes.on_plane(chunks.boxes, local))
    heights = mesh.positions[mesh.triangles[triangles]].astype(np.float64) @ local[:3] + local[3]
    # Only what is left of a surface marks the cut, so a corner on the plane counts as cut away.
    heights[np.abs(heights) <= body.noise / 4] = 0
    crossing = (heights > 0) != (heights.take(NEXT, 1) > 0)
    rows, sides = crossing.nonzero()
    start, end = heights[rows, sides], heights[rows, NEXT[sides]]
    return triangles[rows[::2]], sides.reshape(-1, 2), (start / (start - end)).reshape(-1, 2)


class Section:
    """A cut as a mesh in world space: edge k runs from vertex 2k to 2k + 1, across one triangle."""

    def __init__(self, bodies: Iterable[Body], plane: Array) -> None:
        self._bodies = list(bodies)
        cuts = [_cut(body, plane) for body in self._bodies]
        empty = (np.empty(0, int), np.empty((0, 2), int), np.empty((0, 2)))
        self._triangles, self._sides, self._along = (np.concatenate(parts) for parts in zip(empty, *cuts, strict=True))
        self._owners = np.repeat(np.arange(len(cuts)), [len(cut[0]) for cut in cuts])
        ends, real = [np.empty((0, 2, 3))], [np.empty((0, 2), bool)]
        for body, (triangles, sides, along) in zip(self._bodies, cuts, strict=True):
            corners = body.world(body.mesh.triangles[triangles])
            rows = np.arange(len(triangles))[:, None]
            start, end = corners[rows, sides], corners[rows, NEXT[sides]]
            ends.append(start + along[..., None] * (end - start))
            real.append(body.mesh.real_sides(triangles)[rows, sides])
        positions = np.concatenate(ends).reshape(-1, 3)
        edges = np.arange(len(positions), dtype=np.int32).reshape(-1, 2)
        self.lines = Mesh(positions, edges)
        # A cut through a triangulation's diagonal makes no corner.
        self.corners = Mesh(positions, hidden={POINTS: ~np.concatenate(real).ravel()})

    def corner_hit(self, vertex: int) -> Hit:
        line, end = divmod(vertex, 2)
        body, side = self._bodies[self._owners[line]], self._sides[line, end]
        first, second = body.mesh.triangles[self._triangles[line], [side, NEXT[side]]]
        edge = body.mesh.edges_between(first, second)[0]
        along = float(self._along[line, end])
        return on_edge(body, edge, along if body.mesh.edges[edge, 0] == first else 1 - along, "SECTION")

    def line_hit(self, line: int, along: float) -> Hit:
        weights = np.zeros((2, 3))
        weights[(0, 1), self._sides[line]] = 1 - self._along[line]
        weights[(0, 1), NEXT[self._sides[line]]] = self._along[line]
        heading = weights[1] - weights[0]
        body = self._bodies[self._owners[line]]
        return on_triangle(body, self._triangles[line], weights[0] + along * heading, "SECTION", heading)
