"""How a mesh's triangles join: creases, flat regions and closed shells."""

from __future__ import annotations

import numpy as np

from ..errors import Undefined
from . import tolerances
from .hit import Body
from .mesh import LINES, Mesh
from .vectors import NEXT, Array, components, dot, length, pair_keys, spans, triangle_normals, unit

_MOST_ON_ONE_EDGE = 8
_CREASE_COSINE = np.cos(np.radians(24))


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


def _windings(corners: Array, normal: Array, noise: float) -> Array:
    """1 or -1 by the way that triangles turn round a normal; 0 for slivers, whose turn is mere rounding."""
    areas = triangle_normals(corners) @ normal
    return np.sign(areas) * (np.abs(areas) > 4 * noise * length(np.ptp(corners, axis=1)))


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


def creases(mesh: Mesh, positions: Array) -> Array:
    """Which edges are sharp, on a border or loose."""
    same = welded(mesh)
    normals = unit(triangle_normals(positions[mesh.triangles]))
    keys = _side_keys(same[mesh.triangles])
    order = np.argsort(keys)
    keys, wanted = keys[order], pair_keys(*same[mesh.edges].T)
    first = keys.searchsorted(wanted)
    paired = (keys.searchsorted(wanted, "right") - first == 2).nonzero()[0]
    a, b = normals[order[first[paired]] // 3], normals[order[first[paired] + 1] // 3]
    sharp = np.ones(len(wanted), bool)
    sharp[paired] = (np.abs(dot(a, b)) < _CREASE_COSINE) & a.any(1) & b.any(1)
    return sharp


def distinct_edges(mesh: Mesh) -> tuple[Array, Array]:
    """The shown edges with a length, one of each set that coincide; and for every edge, the one that stands for it."""
    ends = welded(mesh)[mesh.edges]
    _, firsts, which = np.unique(pair_keys(*ends.T), return_index=True, return_inverse=True)
    kept, shown = firsts[ends[firsts, 0] != ends[firsts, 1]], mesh.shown(LINES)
    return kept if shown is None else kept[shown[kept]], firsts[which]


def _without_doubles(mesh: Mesh, triangles: Array) -> Array:
    """Drops each face that has another's corners. Their triangles may differ, so a hash of the corners tells."""
    vertices, faces = welded(mesh)[mesh.triangles[triangles]], mesh.triangle_faces[triangles]
    scrambled = (vertices.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    scrambled = (scrambled ^ (scrambled >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9) * mesh.real_sides(triangles)
    numbers, starts = np.unique(faces, return_index=True)
    distinct = numbers[np.unique(np.add.reduceat(scrambled.sum(1), starts), return_index=True)[1]]
    return triangles[np.isin(faces, distinct)]


def flat_region(body: Body, face: int) -> tuple[Array, Array]:
    """The triangles of the connected faces in one face's plane, and a mask of their sides on its border."""
    mesh, own = body.mesh, body.mesh.face_triangles(face)
    points, normal = body.world(np.arange(len(mesh.positions))), body.face_normal(face)
    seed = points[mesh.triangles[own]]
    width = length(triangle_normals(seed)).sum() / max(length(np.ptp(seed, axis=(0, 1))), tolerances.TINY)
    offsets = points - seed[0, 0]
    # Rounding tilts a small face, so its plane is trusted less the farther it is carried.
    noise = body.own_noise
    tolerance = noise + length(offsets) * (
        tolerances.FLAT_FACES + min(noise / max(width, tolerances.TINY), tolerances.MOST_FACE_TILT)
    )
    in_plane = (np.abs(offsets @ normal) <= tolerance)[mesh.triangles].all(1)
    off_plane_faces = np.bincount(mesh.triangle_faces, ~in_plane) > 0
    off_plane_faces[face] = False
    flat = (~off_plane_faces[mesh.triangle_faces]).nonzero()[0]
    vertices, windings = welded(mesh)[mesh.triangles[flat]], _windings(points[mesh.triangles[flat]], normal, noise)
    first, second, _ = _joins(vertices)
    # Neighbors lie on opposite sides of their edge. One on the same side overlaps, as where two walls meet.
    sides = (np.where(vertices < vertices.take(NEXT, 1), 1, -1) * windings[:, None]).ravel()
    beside = sides[first] * sides[second] <= 0
    first, second = first[beside] // 3, second[beside] // 3
    labels = components(len(flat), first, second)
    region = flat[np.isin(labels, labels[flat.searchsorted(own)])]
    region = _without_doubles(mesh, region)
    vertices, windings = welded(mesh)[mesh.triangles[region]], windings[flat.searchsorted(region)]
    turned = np.where(windings[:, None] < 0, vertices[:, ::-1], vertices)[windings != 0].astype(np.int64)
    if len(np.unique((turned << 32) + turned.take(NEXT, 1))) < turned.size:
        raise Undefined("Faces overlap here, so their areas do not add up; pick the corners instead")
    return region, _joins(vertices)[2]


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
