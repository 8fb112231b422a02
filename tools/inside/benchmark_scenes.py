"""The load scenes that speed is measured on. Each fills a box 10 m across."""

from __future__ import annotations

import bpy
import numpy as np
from bpy.types import Object

from core.geometry.vectors import Array
from scene.stubs import untyped

_LOW, _HIGH = (-5, -5, -1), (5, 5, 1)


def _add(name: str, positions: Array, quads: Array | None = None) -> Object:
    mesh = untyped(bpy.data.meshes.new(name))
    mesh.vertices.add(len(positions))
    mesh.attributes["position"].data.foreach_set("vector", np.asarray(positions, np.float32).ravel())
    if quads is not None:
        mesh.loops.add(quads.size)
        mesh.attributes[".corner_vert"].data.foreach_set("value", quads.astype(np.int32).ravel())
        mesh.polygons.add(len(quads))
        mesh.polygons.foreach_set("loop_start", np.arange(len(quads), dtype=np.uint32) * 4)
    mesh.update(calc_edges=True)
    added = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(added)  # pyright: ignore[reportOptionalMemberAccess]
    return added


def _height(x: Array, y: Array) -> Array:
    return 0.4 * np.sin(2 * x) * np.cos(1.5 * y) + 0.02 * np.sin(40 * x + 31 * y)


def _through_node(owner: Object, kind: str) -> tuple[bpy.types.NodeTree, bpy.types.Node]:
    """Send an object's geometry through one node. Returns the tree and that node."""
    tree = untyped(bpy.data.node_groups.new(owner.name, "GeometryNodeTree"))
    tree.interface.new_socket("Geometry", in_out="INPUT", socket_type="NodeSocketGeometry")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    node = tree.nodes.new(kind)
    tree.links.new(tree.nodes.new("NodeGroupInput").outputs[0], node.inputs[0])
    tree.links.new(node.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    untyped(owner.modifiers.new("Nodes", "NODES")).node_group = tree
    return tree, node


def scan(triangles: int = 2_000_000) -> None:
    """One rolling terrain of quads."""
    side = int(np.sqrt(triangles / 2)) + 1
    y, x = np.mgrid[-5 : 5 : side * 1j, -5 : 5 : side * 1j].reshape(2, -1)
    first = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    _add("scan", np.column_stack([x, y, _height(x, y)]), first + np.array([0, 1, side + 1, side]))


def building(objects: int = 10_000) -> None:
    """Small boxes, each an object with a mesh of its own."""
    random = np.random.default_rng(1)
    corners = np.mgrid[-1:2:2, -1:2:2, -1:2:2].reshape(3, -1).T
    quads = np.array([int(digit) for digit in "013246750451237602641573"]).reshape(6, 4)
    for number in range(objects):
        _add(f"part{number}", corners * random.uniform(0.02, 0.12, 3), quads).location = random.uniform(
            _LOW, _HIGH
        ).tolist()


def forest(instances: int = 100_000) -> None:
    """Geometry Nodes instances of a sphere of 80 triangles."""
    seeds = _add("forest", np.random.default_rng(2).uniform(_LOW, _HIGH, (instances, 3)))
    tree, place = _through_node(seeds, "GeometryNodeInstanceOnPoints")
    sphere = untyped(tree.nodes.new("GeometryNodeMeshIcoSphere"))
    sphere.inputs["Radius"].default_value, sphere.inputs["Subdivisions"].default_value = 0.03, 2
    tree.links.new(sphere.outputs["Mesh"], place.inputs["Instance"])


def cloud(points: int = 5_000_000) -> None:
    """The terrain as loose points in no order, as a scanner's file imports."""
    x, y = np.random.default_rng(3).uniform(-5, 5, (2, points))
    _add("cloud", np.column_stack([x, y, _height(x, y)]))


SCENES = {
    "scan": (scan, 2_000_000),
    "building": (building, 10_000),
    "forest": (forest, 100_000),
    "cloud": (cloud, 5_000_000),
}
