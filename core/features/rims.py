"""Finds the edge loops and arcs of a mesh that are circles in the world."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import Undefined
from ..geometry import connectivity, tolerances
from ..geometry.hit import Body, Hit
from ..geometry.mesh import LARGEST, LINES, POINTS, Mesh
from ..geometry.vectors import Array, angle_between, components, cross, dot, length, spans, transform, unit
from . import circle_fits

SEARCH_LIMIT = 150_000  # Larger meshes offer their centers only once a diameter has been taken on them.
_SMOOTH_LIMIT = 600_000  # Above it, only sharp rims are followed.
_MOST_TURN = np.radians(46)  # An octagon is a circle; a hexagon is not.
_STRAIGHT = np.radians(0.1)
_LEAST_ARC = np.radians(55)
_MOST_VALENCE = 24
_MOST_COMPARED = 500


class Rims(NamedTuple):
    centers: Array  # In the mesh's own space.
    axes: Array  # Also there, and as long as one unit of `radii`.
    radii: Array
    first_edges: Array
    edges: Array  # Every edge on a rim, ascending,
    numbers: Array  # and that rim.


_NO_RIMS = Rims(np.empty((0, 3)), np.empty((0, 3)), np.empty(0), *np.empty((3, 0), int))


class Circle(NamedTuple):
    center: Array
    normal: Array
    radius: float
    edges: Array


def _continuations(points: Array, tails: Array, heads: Array) -> Array:
    """For each directed edge the one that goes on straightest, if it agrees, else -1. Edge h ^ 1 is h reversed."""
    order = np.argsort(tails, kind="stable")
    valence = np.bincount(tails, minlength=len(points))
    counts = np.where(valence[heads] <= _MOST_VALENCE, valence[heads], 0)
    leaving, arriving = spans((np.cumsum(valence) - valence)[heads], counts)
    leaving = order[leaving]
    directions = unit(points[heads] - points[tails])
    cosines = dot(directions[arriving], directions[leaving])
    gentle = (cosines > np.cos(_MOST_TURN)).nonzero()[0]
    gentle = gentle[np.argsort(cosines[gentle], kind="stable")]
    following = np.full(len(tails), -1)
    following[arriving[gentle]] = leaving[gentle]  # The last write, the straightest, stays.
    return np.where((following >= 0) & (following[following ^ 1] == np.arange(len(tails)) ^ 1), following, -1)


def _search(points: Array, ends: Array, noise: float) -> tuple[circle_fits.Circles, Array, Array] | None:
    """The circles along (m, 2) edges between (n, 3) points, then each edge on one, and that circle's number.

    Edges are chained straightest first. Each bend gives the circle through its three corners; bends whose
    circles agree form an arc, which is fitted as a whole.
    """
    tails, heads = ends.ravel(), ends[:, ::-1].ravel()
    following, own = _continuations(points, tails, heads), np.arange(ends.size)
    steps = points[heads] - points[tails]
    turns = angle_between(steps, steps[following])
    # Booleans leave vertices along a rim's sides. Edges in line count as one side, named by its last edge.
    shorter = np.minimum(length(steps), length(steps)[following])
    in_line = (following >= 0) & (turns < np.minimum(_STRAIGHT + noise / shorter, 0.02))
    last = np.where(in_line, following, own)
    for _ in range(len(last).bit_length()):
        if np.array_equal(jumped := last[last], last):
            break
        last = jumped
    bends = ((following >= 0) & ~in_line).nonzero()[0]
    if len(bends) < 3:
        return None
    onward = last[following[bends]]
    corners = np.stack([heads[last[bends ^ 1]], heads[bends], heads[onward]], 1)
    local = circle_fits.through(*points[corners].transpose(1, 0, 2))
    bend_at = np.full(len(own), -1)
    bend_at[bends] = np.arange(len(bends))
    next_bend = bend_at[onward]
    with np.errstate(invalid="ignore"):
        agree = (next_bend >= 0) & (length(local.centers - local.centers[next_bend]) < 0.05 * local.radii)
    labels = components(len(bends), agree.nonzero()[0], next_bend[agree])
    # Every arc was walked both ways; the way with the lower label stays.
    opposite = labels[bend_at[following[bends] ^ 1]]
    kept = ((np.bincount(labels)[labels] >= 3) & (labels < opposite)).nonzero()[0]
    if not len(kept):
        return None
    arcs = np.unique(labels[kept], return_inverse=True)[1]
    members = np.unique((arcs[:, None] << 32) + corners[kept])
    circles, errors = circle_fits.fit(points[members & 0xFFFFFFFF], members >> 32)
    closed = np.bincount(arcs, ~agree[kept]) == 0
    swept = np.bincount(arcs, turns[bends[kept]]) * (1 + 1 / np.bincount(arcs))
    good = (swept >= _LEAST_ARC) & (
        errors <= 2 * noise + circles.radii * np.where(closed, tolerances.ROUND_LOOP, tolerances.ROUND_ARC)
    )
    arc_of_side = np.full(len(own), -1)
    usable = good[arcs]
    numbers = (np.cumsum(good) - 1)[arcs[usable]]
    arc_of_side[onward[kept[usable]]] = arc_of_side[bends[kept[usable]]] = numbers
    on_arc = (arc_of_side[last] >= 0).nonzero()[0]
    return circle_fits.Circles(*(part[good] for part in circles)), on_arc // 2, arc_of_side[last[on_arc]]


def _stretches(matrices: Array) -> Array:
    """What each matrix does to shapes, apart from turning and even scaling, rounded so that equal ones match."""
    metric = matrices[:, :3, :3].transpose(0, 2, 1) @ matrices[:, :3, :3]
    size = np.maximum(metric.diagonal(axis1=1, axis2=2).max(1), tolerances.TINY)[:, None, None]
    even = (np.abs(metric / size - np.eye(3)) < tolerances.FLOAT32_MATRIX).all((1, 2))
    return np.where(even[:, None, None], np.eye(3), (metric / size).astype(np.float32))


def _stretch_matrix(stretch: Array) -> Array | None:
    try:
        return np.linalg.cholesky(stretch).T
    except np.linalg.LinAlgError:
        return None  # Scaled flat.


def _rims(mesh: Mesh, stretch: Array, sharp: bool) -> Rims:
    def make() -> Rims:
        matrix = _stretch_matrix(stretch)
        if matrix is None or len(mesh.edges) < 4:
            return _NO_RIMS
        points = np.where(np.abs(mesh.positions) < LARGEST, mesh.positions, 0).astype(np.float64) @ matrix.T
        edges, stands_for = connectivity.distinct_edges(mesh)
        if sharp:
            edges = edges[connectivity.creases(mesh, points)[edges]]
        found = _search(
            points, connectivity.welded(mesh)[mesh.edges[edges]], tolerances.FLOAT32_COMPUTED * mesh.magnitude
        )
        if found is None or not len(found[1]):
            return _NO_RIMS
        circles, on_rim, numbers = found
        number_of_edge = np.full(len(mesh.edges), -1)
        number_of_edge[edges[on_rim]] = numbers
        number_of_edge = number_of_edge[stands_for]
        rim_edges = (number_of_edge >= 0).nonzero()[0]
        present, firsts = np.unique(number_of_edge[rim_edges], return_index=True)
        centers, axes = np.array([circles.centers[present], circles.normals[present]]) @ np.linalg.inv(matrix).T
        numbers = present.searchsorted(number_of_edge[rim_edges])
        return Rims(centers, axes, circles.radii[present], rim_edges[firsts], rim_edges, numbers)

    kept: dict[bytes, Rims] = mesh.derived(("rims", sharp), dict)
    key = stretch.tobytes()
    if key not in kept:
        if len(kept) > 64:
            kept.clear()
        kept[key] = make()
    return kept[key]


def is_worth_searching(mesh: Mesh) -> bool:
    is_box = len(mesh.positions) <= 8 and len(mesh.triangles) > 6
    return len(mesh.edges) >= 4 and not is_box and (mesh.size <= SEARCH_LIMIT or mesh.has_derived(("rims", True)))


def centers_of(meshes: Sequence[Mesh], numbers: Array, matrices: Array) -> tuple[Array, Array, Array]:
    """The world centers and axes of some bodies' sharp rims, and for each (body << 32) + an edge of the rim."""
    centers, axes, keys = [np.empty((0, 3))], [np.empty((0, 3))], [np.empty(0, int)]
    stretches = _stretches(matrices)
    shapes = np.column_stack([numbers, stretches.reshape(-1, 9)])
    _, firsts, groups = np.unique(shapes, axis=0, return_index=True, return_inverse=True)
    for group, first in enumerate(firsts.tolist()):
        rims, bodies = (
            _rims(meshes[numbers.item(first)], stretches[first], True),
            (groups.ravel() == group).nonzero()[0],
        )
        linear = matrices[bodies, :3, :3].transpose(0, 2, 1)
        centers.append((rims.centers @ linear + matrices[bodies, None, :3, 3]).reshape(-1, 3))
        axes.append((rims.axes @ linear).reshape(-1, 3))
        keys.append(((bodies[:, None] << 32) + rims.first_edges).ravel())
    return np.concatenate(centers), unit(np.concatenate(axes)), np.concatenate(keys)


def foremost(centers: Array, axes: Array, places: Array, reach: float) -> Array:
    """Which centers have no nearer one on their axis close by on screen; `places` is their (x, y, depth).

    Looking down a hole, both its ends are under the cursor. Taking one near and one far end would
    give a hole spacing that looks right and is not.
    """
    if len(centers) > _MOST_COMPARED:
        return np.ones(len(centers), bool)
    offsets = centers[:, None] - centers
    coaxial = length(cross(offsets, axes[:, None])) < tolerances.COAXIAL * length(offsets)
    close = length(places[:, None, :2] - places[:, :2]) < reach
    return (coaxial & close & (places[:, None, 2] > places[:, 2])).sum(1) == 0


def _circle_on(body: Body, edges: Array, sharp: bool) -> Circle | None:
    stretch = _stretches(body.matrix[None])[0]
    rims = _rims(body.mesh, stretch, sharp)
    numbers = rims.numbers[np.isin(rims.edges, edges)]
    if not len(numbers) or (numbers != numbers[0]).any():
        return None  # No circle here, or two that cross.
    number, linear = numbers[0], body.matrix[:3, :3]
    radius = float(rims.radii[number] * length(linear @ rims.axes[number]))
    center, normal = transform(body.matrix, rims.centers[number]), unit(linear @ rims.axes[number])
    return Circle(center, normal, radius, rims.edges[rims.numbers == number])


def circle_at(hit: Hit, sharp_only: bool = False) -> Circle | None:
    """The circle that a hit's edge or vertex lies on."""
    if hit.arity not in (POINTS, LINES):
        return None
    edges = np.array([hit.index]) if hit.arity == LINES else hit.body.mesh.edges_at(hit.index)
    circle = _circle_on(hit.body, edges, True)
    if circle is None and not sharp_only and hit.body.mesh.size <= _SMOOTH_LIMIT:
        circle = _circle_on(hit.body, edges, False)
    return circle


def center_hit(body: Body, edge: int) -> Hit:
    """The center of the sharp rim that an edge lies on."""
    circle = _circle_on(body, np.array([edge]), True)
    if circle is None:
        raise Undefined(f'The rim on "{body.name}" is no longer round')
    vertices = body.mesh.edges[edge].copy()
    return Hit("CIRCLE_CENTER", circle.center, None, body.name, int(edge), body, LINES, vertices, np.full(2, 0.5))
