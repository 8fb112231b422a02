"""Meshes already read from one depsgraph, each kept until its object changes shape."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from ..core.mesh import Mesh
from . import geometry


class Source(NamedTuple):
    """What a body shows: a real object's geometry, read when first needed, or a mesh that its nodes made."""

    evaluated: Any
    mesh: Mesh | None = None
    display_type: str = "SOLID"


class MeshCache:
    def __init__(self) -> None:
        self._by_object: dict[int, dict[Hashable, Mesh]] = {}
        self._by_address: WeakValueDictionary[int, Mesh] = WeakValueDictionary()
        self._addresses: dict[int, int] = {}

    def of_object(self, evaluated: Any) -> Mesh:
        uid = evaluated.original.session_uid
        return self._kept(uid, None, lambda: self._shared(uid, evaluated))

    def of_part(self, evaluated: Any, key: Hashable, data: Any) -> Mesh:
        """Geometry that an object's nodes make; the key tells it from the object's other parts."""
        return self._kept(evaluated.original.session_uid, key, lambda: geometry.read_data(data, evaluated.name))

    def _kept(self, uid: int, key: Hashable, read: Callable[[], Mesh]) -> Mesh:
        parts = self._by_object.setdefault(uid, {})
        if key not in parts:
            parts[key] = read()
        return parts[key]

    def _shared(self, uid: int, evaluated: Any) -> Mesh:
        """Linked duplicates without modifiers have one evaluated mesh, so it is read once."""
        if evaluated.type != "MESH" or evaluated.original.data.users < 2:
            return geometry.read_object(evaluated)
        address = self._addresses[uid] = evaluated.data.as_pointer()
        mesh = self._by_address.get(address)
        if mesh is None:
            mesh = self._by_address[address] = geometry.read_object(evaluated)
        return mesh

    def drop(self, uid: int) -> None:
        self._by_object.pop(uid, None)
        self._by_address.pop(self._addresses.pop(uid, 0), None)

    def keep_only(self, alive: set[int]) -> None:
        for uid in self._by_object.keys() - alive:
            self.drop(uid)

    def __bool__(self) -> bool:
        return bool(self._by_object)
