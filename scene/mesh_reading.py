"""Blender's evaluated geometry, read into arrays."""

from __future__ import annotations

from typing import cast

import bpy
import numpy as np
from bpy.types import Object

from ..core.geometry.curves import polylines
from ..core.geometry.mesh import EMPTY, LARGEST, LINES, POINTS, TRIANGLES, Mesh
from ..core.geometry.vectors import NEXT, Array, blocks
from . import notices
from .counters import counters
from .stubs import original_of, present, untyped

SIZE_LIMIT = 60_000_000  # Vertices, edges or triangles of one mesh: what a 4096 × 16384 texture holds, with room.
CURVE_TYPES = frozenset({"CURVE", "FONT", "SURFACE", "META"})
GEOMETRY_TYPES = CURVE_TYPES | {"MESH", "POINTCLOUD", "CURVES"}
Geometry = bpy.types.Mesh | bpy.types.PointCloud | bpy.types.Curves


def read_array(items: object, name: str, dtype: type, *shape: int) -> Array:
    """The dtype must be Blender's own, sign included, or the copy is a hundred times slower."""
    values = np.empty(shape, dtype)
    untyped(items).foreach_get(name, values.reshape(-1))
    return values


def read_attribute(data: Geometry, name: str, dtype: type, width: int = 1) -> Array | None:
    attribute = data.attributes.get(name)
    if attribute is None:
        return None
    items = untyped(attribute).data
    shape = (len(items),) if width == 1 else (len(items), width)
    return read_array(items, "vector" if width == 3 else "value", dtype, *shape)


def _fits(name: str, *counts: int) -> bool:
    if max(counts) > SIZE_LIMIT:
        notices.post(f'"{name}" is left out: it has more than {SIZE_LIMIT:,} vertices, edges or triangles')
    return max(counts) <= SIZE_LIMIT


def _read_faces(data: bpy.types.Mesh, mesh: Mesh, face_count: int, corner_count: int) -> None:
    count = corner_count - 2 * face_count
    mesh.triangles = triangles = read_array(data.loop_triangles, "loops", np.uint32, count, 3).view(np.int32)
    mesh.triangle_faces = faces = read_array(data.loop_triangle_polygons, "value", np.int32, count)
    mesh.triangle_sides = sides = np.empty(count, np.uint8)
    vertices = present(read_attribute(data, ".corner_vert", np.int32))
    # A side is a real edge if it goes to the face's next corner, or from its last back to its first.
    steps_back = (-1 - np.bincount(faces)).astype(np.int32)
    for block in blocks(count):
        corners = triangles[block].T
        steps = corners.take(NEXT, 0) - corners
        real = ((steps == 1) | (steps == steps_back.take(faces[block]))).view(np.uint8)
        sides[block] = real[0] | real[1] << 1 | real[2] << 2
        triangles[block] = vertices.take(triangles[block])


def _read_hidden(data: bpy.types.Mesh, mesh: Mesh) -> None:
    for arity, name in ((POINTS, ".hide_vert"), (LINES, ".hide_edge"), (TRIANGLES, ".hide_poly")):
        flags = read_attribute(data, name, np.bool_)
        if flags is not None and flags.any():
            mesh.hidden[arity] = flags[mesh.triangle_faces] if arity == TRIANGLES else flags


def _hide_with_faces(data: bpy.types.Mesh, mesh: Mesh) -> None:
    """Modifiers flag the faces that they make of a hidden one, but not all their edges and vertices."""
    sizes = np.bincount(mesh.triangle_faces) + 2
    is_shown = np.repeat(np.bincount(mesh.triangle_faces, mesh.hidden[TRIANGLES]) == 0, sizes)
    for arity, name, count in ((POINTS, ".corner_vert", len(mesh.positions)), (LINES, ".corner_edge", len(mesh.edges))):
        corners = present(read_attribute(data, name, np.int32))
        hidden = mesh.hidden.setdefault(arity, np.zeros(count, bool))
        hidden[corners[~is_shown]], hidden[corners[is_shown]] = True, False


def _read_mesh(data: bpy.types.Mesh, name: str, honor_hiding: bool) -> Mesh:
    vertex_count, edge_count, face_count, corner_count = map(
        len, (data.vertices, data.edges, data.polygons, data.loops)
    )
    if not vertex_count or not _fits(name, vertex_count, edge_count, corner_count - 2 * face_count):
        return EMPTY
    positions = present(read_attribute(data, "position", np.float32, 3))
    edges = present(read_attribute(data, ".edge_verts", np.int32, 2)) if edge_count else EMPTY.edges
    mesh = Mesh(positions, edges)
    if face_count:
        _read_faces(data, mesh, face_count, corner_count)
    if honor_hiding:
        _read_hidden(data, mesh)
    return mesh


def _read_cloud(data: bpy.types.PointCloud, name: str) -> Mesh:
    if not len(data.points) or not _fits(name, len(data.points)):
        return EMPTY
    positions = present(read_attribute(data, "position", np.float32, 3))
    radii = read_attribute(data, "radius", np.float32)
    radii = np.full(len(positions), 0.01, np.float32) if radii is None else np.nan_to_num(np.abs(radii), posinf=0)
    return Mesh(positions, radii=radii)


def _read_curves(data: bpy.types.Curves, name: str) -> Mesh:
    if not len(data.points) or not _fits(name, len(data.points)):
        return EMPTY
    count = len(data.curves)

    def per_curve(attribute: str, dtype: type, default: int) -> Array:
        values = read_attribute(data, attribute, dtype)
        return np.full(count, default, dtype) if values is None else values

    positions = present(read_attribute(data, "position", np.float32, 3))
    points, edges = polylines(
        positions,
        read_array(data.curve_offset_data, "value", np.int32, count + 1),
        per_curve("curve_type", np.int8, 0),
        per_curve("cyclic", np.bool_, 0),
        per_curve("resolution", np.int32, 12),
        read_attribute(data, "handle_left", np.float32, 3),
        read_attribute(data, "handle_right", np.float32, 3),
    )
    return Mesh(points, edges)


def read_data(data: object, name: str, honor_hiding: bool = False) -> Mesh:
    """An evaluated mesh, point cloud or set of curves; `name` is for messages."""
    counters["mesh reads"] += 1
    if isinstance(data, bpy.types.Mesh):
        return _read_mesh(data, name, honor_hiding)
    if isinstance(data, bpy.types.PointCloud):
        return _read_cloud(data, name)
    return _read_curves(data, name) if isinstance(data, bpy.types.Curves) else EMPTY


def has_spoiled_positions(evaluated: Object) -> bool:
    """After a NaN, Blender's bounds forget the vertices before it. Only small meshes are worth a look."""
    data = cast(
        bpy.types.Mesh, original_of(evaluated).data
    )  # Asking for the evaluated mesh would make Blender subdivide it on the CPU.
    is_small = not data.is_editmode and 0 < len(data.vertices) <= 20_000
    positions = read_attribute(data, "position", np.float32, 3) if is_small else None
    return positions is not None and not (np.abs(positions) < LARGEST).all()


def read_object(evaluated: Object) -> Mesh:
    """An evaluated object's own geometry, without its instances."""
    if evaluated.type not in GEOMETRY_TYPES:
        return EMPTY
    editing = evaluated.type == "MESH" and cast(bpy.types.Mesh, original_of(evaluated).data).is_editmode
    if not editing and evaluated.type not in CURVE_TYPES:
        return read_data(evaluated.data, evaluated.name, evaluated.mode == "SCULPT")
    try:
        data = present(evaluated.to_mesh())
        mesh = read_data(data, evaluated.name, editing)
        if TRIANGLES in mesh.hidden and len(evaluated.modifiers):
            _hide_with_faces(data, mesh)
        return mesh
    finally:
        evaluated.to_mesh_clear()
