"""Meshes already read from one depsgraph, each kept until its object changes shape."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import NamedTuple
from weakref import WeakValueDictionary

from bpy.types import Object

from ..core.geometry.mesh import Mesh
from . import mesh_reading
from .stubs import original_of, present


class Source(NamedTuple):
    """What a body shows: a real object's geometry, read when first needed, or a mesh that its nodes made."""

    evaluated: Object
    mesh: Mesh | None = None
    display_type: str = "SOLID"


class MeshCache:
    def __init__(self) -> None:
        self._by_object: dict[int, dict[Hashable, Mesh]] = {}
        self._by_address: WeakValueDictionary[int, Mesh] = WeakValueDictionary()
        self._addresses: dict[int, int] = {}

    def of_object(self, evaluated: Object) -> Mesh:
        uid = original_of(evaluated).session_uid
        return self._kept(uid, None, lambda: self._shared(uid, evaluated))

    def holds(self, evaluated: Object) -> bool:
        return None in self._by_object.get(original_of(evaluated).session_uid, ())

    def of_part(self, evaluated: Object, key: Hashable, data: object) -> Mesh:
        """Geometry that an object's nodes make; the key tells it from the object's other parts."""
        return self._kept(original_of(evaluated).session_uid, key, lambda: mesh_reading.read_data(data, evaluated.name))

    def _kept(self, uid: int, key: Hashable, read: Callable[[], Mesh]) -> Mesh:
        parts = self._by_object.setdefault(uid, {})
        if key not in parts:
            parts[key] = read()
        return parts[key]

    def _shared(self, uid: int, evaluated: Object) -> Mesh:
        """Linked duplicates without modifiers have one evaluated mesh, so it is read once."""
        if evaluated.type != "MESH" or present(original_of(evaluated).data).users < 2:
            return mesh_reading.read_object(evaluated)
        address = self._addresses[uid] = present(evaluated.data).as_pointer()
        mesh = self._by_address.get(address)
        if mesh is None:
            mesh = self._by_address[address] = mesh_reading.read_object(evaluated)
        return mesh

    def drop(self, uid: int) -> None:
        self._by_object.pop(uid, None)
        self._by_address.pop(self._addresses.pop(uid, 0), None)

    def keep_only(self, alive: set[int]) -> None:
        for uid in self._by_object.keys() - alive:
            self.drop(uid)

    def __bool__(self) -> bool:
        return bool(self._by_object)
