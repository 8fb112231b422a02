"""The edge or face that holds a place of a mesh. Cuts and bevels replace elements and leave the surface."""

from __future__ import annotations

import numpy as np

from ..geometry import boxes, tolerances
from ..geometry.mesh import TRIANGLES, Mesh
from ..geometry.vectors import NEXT, Array, barycentric, cross, dot, length, triangle_normals, unit
from .history import Snapshot, spoke_normal


def faces_at(mesh: Mesh, point: Array, tolerance: float) -> tuple[Array, Array]:
    """The triangles that hold a point, the one that has it farthest inside first, and their unit normals."""
    chunks = mesh.chunks(TRIANGLES)
    triangles = chunks.order
    if chunks.boxes is not None:
        triangles = chunks.elements(boxes.touching(chunks.boxes, np.array([*point, *[tolerance] * 3])))
    corners = mesh.positions[mesh.triangles[triangles]].astype(np.float64) - point
    is_near = ((corners.min(1) <= tolerance) & (corners.max(1) >= -tolerance)).all(1)
    triangles, corners = triangles[is_near], corners[is_near]
    normals, sides = triangle_normals(corners), corners.take(NEXT, 1) - corners
    # A sliver's normal is mere rounding, and its neighbors hold the point as well.
    is_proper = length(normals) > tolerance * length(sides).max(1, initial=0)
    normals = unit(normals)
    depths = dot(cross(corners, unit(sides)), normals[:, None]).min(1, initial=np.inf)
    held = (is_proper & (depths >= -tolerance) & (np.abs(dot(normals, corners[:, 0])) <= tolerance)).nonzero()[0]
    held = held[np.argsort(-depths[held], kind="stable")]
    return triangles[held], normals[held]


def winding_normal(mesh: Mesh, face: int) -> Array:
    return unit(triangle_normals(mesh.positions[mesh.triangles[mesh.face_triangles(face)]].astype(np.float64)).sum(0))


def on_triangle(mesh: Mesh, triangle: int, seen: Snapshot, point: Array, facing: Array) -> Snapshot:
    """`seen`, moved to a point in a triangle's plane and picked from the side of `facing`."""
    vertices = mesh.triangles[triangle].copy()
    corners = mesh.positions[vertices].astype(np.float64)
    weights = barycentric(corners, point)
    heading = None if seen.heading is None else barycentric(corners, point + seen.heading @ seen.positions) - weights
    side = 1, 1.0 if spoke_normal(corners, 1) @ facing >= 0 else -1.0
    return Snapshot(mesh.topology, int(mesh.triangle_faces[triangle]), vertices, corners, weights, heading, side)


def same_surface(before: Mesh | None, mesh: Mesh, seen: Snapshot, tolerance: float) -> Snapshot | None:
    """The face that now holds the same point in the same plane."""
    normal, parallel = unit(triangle_normals(seen.positions)), 1 - tolerances.SAME_NORMAL
    is_touched = False
    if before is not None:
        normal = normal if normal @ winding_normal(before, seen.number) >= 0 else -normal
        is_touched = bool((faces_at(before, seen.point, tolerance)[1] @ normal < -parallel).any())
    triangles, normals = faces_at(mesh, seen.point, tolerance)
    same = normals @ normal > parallel
    # Windings get flipped. But where two solids touched, the face that looks the other way is the other's.
    if not same.any() and not is_touched:
        same = normals @ normal < -parallel
    return on_triangle(mesh, int(triangles[same][0]), seen, seen.point, seen.facing) if same.any() else None


def on_line(mesh: Mesh, seen: Snapshot, point: Array, heading: Array, tolerance: float) -> Snapshot | None:
    """The one edge that runs through a point along a unit heading, such as the piece of a divided edge."""
    offsets = mesh.positions - point
    is_on, along = length(cross(offsets, heading)) <= 2 * tolerance, offsets @ heading
    pieces = (is_on[mesh.edges[:, 0]] & is_on[mesh.edges[:, 1]]).nonzero()[0]
    start, end = along[mesh.edges[pieces]].T
    holding = ((np.minimum(start, end) <= tolerance) & (np.maximum(start, end) > tolerance)).nonzero()[0]
    if len(holding) != 1:
        return None
    edge, share = int(pieces[holding[0]]), start[holding[0]] / (start - end)[holding[0]]
    vertices, weights = mesh.edges[edge].copy(), np.array([1 - share, share])
    return seen._replace(topology=mesh.topology, number=edge, vertices=vertices, weights=weights)


def with_corners(mesh: Mesh, seen: Snapshot, arity: int, vertices: Array) -> Snapshot | None:
    """The vertex, edge or whole face that has just these vertices."""
    if arity == TRIANGLES:
        faces = np.unique(mesh.triangle_faces[np.isin(mesh.triangles, vertices).all(1)])
        numbers = [face for face in faces if sorted(mesh.face_vertices(face)) == sorted(vertices)]
    else:
        numbers = vertices if len(vertices) == 1 else mesh.edges_between(*vertices)
    return seen._replace(topology=mesh.topology, number=int(numbers[0]), vertices=vertices) if len(numbers) else None
