"""Every instance of a depsgraph: collections, geometry nodes, particles, vertices and faces."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import bpy
import numpy as np

from ..core.hit import Copy
from ..core.mesh import Mesh
from ..core.vectors import Array
from . import geometry
from .meshes import MeshCache
from .work import work


class Source(NamedTuple):
    """What an instance shows: a real object's geometry, read when first needed, or a mesh that nodes made."""

    evaluated: Any
    mesh: Mesh | None = None
    display_type: str = "SOLID"


@dataclass
class Instances:
    """Instances of one owner are consecutive."""

    matrices: Array = field(default_factory=lambda: np.empty((0, 4, 4), np.float32))
    owners: Array = field(default_factory=lambda: np.empty(0, int))  # Rows of the object list.
    sources: Array = field(default_factory=lambda: np.empty(0, int))
    source_list: list[Source] = field(default_factory=list)


@dataclass
class Family:
    """The instances that one owner makes from one source object."""

    rows: Array
    matrices: Array  # Of every row. Instances that change get a new array, so this one stays as it was.
    owner_matrix: Array

    @cached_property
    def places(self) -> Array:
        world = self.matrices[self.rows, :3].astype(np.float64)
        world[:, :, 3] -= self.owner_matrix[:3, 3]
        return (np.linalg.pinv(self.owner_matrix[:3, :3]) @ world).reshape(-1, 12)

    def copy(self, source: int, source_name: str, row: int) -> Copy:
        return Copy(source, source_name, int(self.rows.searchsorted(row)), self.places)


def _has_nodes(evaluated: Any) -> bool:
    return any(modifier.type == "NODES" for modifier in evaluated.modifiers)


def may_instance(evaluated: Any) -> bool:
    return evaluated.is_instancer or _has_nodes(evaluated)


def _compose(parent: Array, columns: Array) -> Array:
    """parent × each matrix, on columns, rounded step by step as Blender's float32 product is."""
    if np.array_equal(parent, np.eye(4)):
        return columns
    terms = [columns[:, :, k, None] * parent[:, k] for k in range(4)]
    return (terms[0] + terms[1]) + (terms[2] + terms[3])


def _is_plain(parts: Any) -> bool:
    return not (parts.pointcloud or parts.curves)


def _reference_source(owner: Any, reference: Any, meshes: MeshCache, depsgraph: Any) -> Source | None:
    if isinstance(reference, bpy.types.Object):
        plain = reference.type == "MESH" and not may_instance(reference) and not reference.original.hide_viewport
        return Source(reference.original.evaluated_get(depsgraph), None, reference.display_type) if plain else None
    if hasattr(reference, "instances_pointcloud") and _is_plain(reference) and not reference.instance_references():
        return Source(owner, meshes.of_part(owner, reference.mesh)) if reference.mesh else None
    return None


def _read_in_bulk(depsgraph: Any, owners: dict[int, Any], meshes: MeshCache) -> Instances | None:
    """Plain meshes that nodes instance, straight from their attributes. None if the scene has any other kind."""
    found = Instances()
    matrices, rows, sources = [found.matrices], [found.owners], [found.sources]
    for row, owner in owners.items():
        if owner.is_instancer or owner.type != "MESH" or not hasattr(owner, "evaluated_geometry"):
            return None
        parts = owner.evaluated_geometry()
        references = [_reference_source(owner, each, meshes, depsgraph) for each in parts.instance_references()]
        if not _is_plain(parts) or None in references:
            return None
        cloud = parts.instances_pointcloud()
        if not references or not len(cloud.points):
            continue
        columns: Any = geometry.read_attribute(cloud, "instance_transform", np.float32, 16)
        chosen: Any = geometry.read_attribute(cloud, ".reference_index", np.int32)
        matrices.append(_compose(np.array(owner.matrix_world, np.float32), columns.reshape(-1, 4, 4)))
        rows.append(np.full(len(chosen), row))
        sources.append(chosen + len(found.source_list))
        found.source_list += [source for source in references if source]
    columns = np.concatenate(matrices)
    return Instances(columns.transpose(0, 2, 1), np.concatenate(rows), np.concatenate(sources), found.source_list)


def _instance_source(instance: Any, meshes: MeshCache) -> Source | None:
    shown, real = instance.object, instance.instance_object
    if not instance.show_self or shown.type not in geometry.GEOMETRY_TYPES:
        return None
    if shown.type == real.type and shown.data == real.data and real != instance.parent:
        return Source(real, None, real.display_type)
    if real.type in geometry.CURVE_TYPES and not _has_nodes(real):
        return None  # Curves, text and metaballs list their own surface again, as an instance.
    return Source(real, meshes.of_part(real, shown.data), real.display_type)


def _read_one_by_one(depsgraph: Any, owners: dict[int, Any], meshes: MeshCache) -> Instances:
    """Blender offers no bulk way to learn what each instance shows."""
    rows = {owner: row for row, owner in owners.items()}
    groups: dict[Any, int] = {None: 0}
    group_owners, group_sources, source_list, members = [-1], [-1], [], []
    for instance in depsgraph.object_instances:
        parent = instance.parent
        key = parent and (parent, instance.instance_object, instance.object.data)
        group = groups.get(key)
        if group is None:
            group = groups[key] = len(groups)
            source = _instance_source(instance, meshes) if parent in rows else None
            group_owners.append(rows.get(parent, -1))
            group_sources.append(len(source_list) if source else -1)
            source_list += [source] if source else []
        members.append(group)
    columns = geometry.read_array(depsgraph.object_instances, "matrix_world", np.float32, len(members), 4, 4)
    owner_rows, sources = np.array([group_owners, group_sources]).take(members, 1)
    kept = (sources >= 0).nonzero()[0]
    kept = kept[np.argsort(owner_rows[kept], kind="stable")]
    return Instances(columns[kept].transpose(0, 2, 1), owner_rows[kept], sources[kept], source_list)


def read(depsgraph: Any, owners: dict[int, Any], meshes: MeshCache) -> Instances:
    """The instances of `owners`: the evaluated objects that may have any, by row."""
    if not owners:
        return Instances()
    work["instance reads"] += 1
    return _read_in_bulk(depsgraph, owners, meshes) or _read_one_by_one(depsgraph, owners, meshes)
