"""Small scenes and cameras for the tests that run inside Blender."""

import bmesh
import bpy
import numpy as np
from mathutils import Matrix

from tools.inside.setup import module, with_gpu

CORNERS = [(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]
QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
WIDTH, HEIGHT = 800, 600


def link(name, data, collection=None, **properties):
    added = bpy.data.objects.new(name, data)
    (collection or bpy.context.scene.collection).objects.link(added)
    for key, value in properties.items():
        setattr(added, key, value)
    return added


def mesh(name, vertices, edges=(), faces=(), **properties):
    data = bpy.data.meshes.new(name)
    data.from_pydata([tuple(map(float, vertex)) for vertex in vertices], edges, faces)
    return link(name, data, **properties)


def box(name="Box", half=1.0, center=(0, 0, 0), **properties):
    """`center` is baked into the vertices."""
    return mesh(name, np.array(CORNERS) * half + center, faces=QUADS, **properties)


def sheet(name="Sheet", half=1.0, z=0.0, cuts=1, **properties):
    steps = np.linspace(-half, half, cuts + 1)
    cells = [row * (cuts + 1) + column for row in range(cuts) for column in range(cuts)]
    faces = [(k, k + 1, k + cuts + 2, k + cuts + 1) for k in cells]
    return mesh(name, [(x, y, z) for y in steps for x in steps], faces=faces, **properties)


def primitive(name, make, **arguments):
    shape, data = bmesh.new(), bpy.data.meshes.new(name)
    make(shape, **arguments)
    shape.to_mesh(data)
    shape.free()
    return link(name, data)


def rod(name="Rod", radius=0.5, depth=2.0, segments=32, at=(0, 0, 0)):
    size = {"radius1": radius, "radius2": radius, "depth": depth, "matrix": Matrix.Translation(at)}
    return primitive(name, bmesh.ops.create_cone, cap_ends=True, segments=segments, **size)


def edit(target, change):
    """Change an object's mesh with a function of a BMesh."""
    shape = bmesh.new()
    shape.from_mesh(target.data)
    for elements in (shape.verts, shape.edges, shape.faces):
        elements.ensure_lookup_table()
    change(shape)
    shape.to_mesh(target.data)
    shape.free()
    target.data.update()


def triangulate(target):
    edit(target, lambda shape: bmesh.ops.triangulate(shape, faces=shape.faces))


def subtract(target, cutter):
    modifier = target.modifiers.new("Cut", "BOOLEAN")
    modifier.object = cutter
    target.data = bpy.data.meshes.new_from_object(target.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    target.modifiers.clear()
    bpy.data.objects.remove(cutter)
    return target


def plate(holes=((-1, 0, 0.25), (1.5, 0.5, 0.4))):
    """A triangulated 6 × 4 × 0.5 plate with round holes, as from an STL."""
    part = box("Plate", (3, 2, 0.25))
    triangulate(part)
    for x, y, radius in holes:
        subtract(part, rod(radius=radius, at=(x, y, 0)))
    triangulate(part)
    return part


def room(**properties):
    """4 × 3 × 2.5 inside, with its floor at z = 0 and walls of 0.2."""
    walls = subtract(box("Room", (2.2, 1.7, 1.45), (0, 0, 1.25)), box("Air", (2, 1.5, 1.25), (0, 0, 1.25)))
    for key, value in properties.items():
        setattr(walls, key, value)
    return walls


def nodes(target, wire):
    """Add a Geometry Nodes modifier; `wire(new, link, geometry)` returns the output socket."""
    tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    result = wire(tree.nodes.new, tree.links.new, tree.nodes.new("NodeGroupInput").outputs[0])
    tree.links.new(result, tree.nodes.new("NodeGroupOutput").inputs[0])
    target.modifiers.new("Nodes", "NODES").node_group = tree
    return target


def scatter(seeds, source=None, **properties):
    """Instances of a cube of side 0.5, or of an object, on points."""

    def wire(new, connect, geometry):
        place = new("GeometryNodeInstanceOnPoints")
        connect(geometry, place.inputs["Points"])
        if source:
            info = new("GeometryNodeObjectInfo")
            info.inputs["Object"].default_value, info.inputs["As Instance"].default_value = source, True
            connect(info.outputs["Geometry"], place.inputs["Instance"])
        else:
            cube = new("GeometryNodeMeshCube")
            cube.inputs["Size"].default_value = (0.5, 0.5, 0.5)
            connect(cube.outputs["Mesh"], place.inputs["Instance"])
        return place.outputs[0]

    return nodes(mesh("Scatter", seeds, **properties), wire)


def cloud(points, radius):
    def wire(new, connect, geometry):
        convert = new("GeometryNodeMeshToPoints")
        convert.inputs["Radius"].default_value = radius
        connect(geometry, convert.inputs[0])
        return convert.outputs[0]

    return nodes(mesh("Cloud", points), wire)


def camera(eye=(6, -8, 5), at=(0, 0, 0), ortho=0.0, near=0.01, far=1000.0, size=(WIDTH, HEIGHT)):
    """An api.View; `ortho` is the half width of an orthographic one."""
    back = np.subtract(eye, at) / np.linalg.norm(np.subtract(eye, at))
    right = np.cross((0, 0, 1), back) if abs(back[2]) < 0.9999 else np.array([1.0, 0, 0])
    right /= np.linalg.norm(right)
    view, aspect = np.eye(4), size[0] / size[1]
    view[:3, :3] = right, np.cross(back, right), back
    view[:3, 3] = -view[:3, :3] @ eye
    if ortho:
        projection = np.diag([1 / ortho, aspect / ortho, -2 / (far - near), 1])
        projection[2, 3] = -(far + near) / (far - near)
    else:
        projection = np.diag([2, 2 * aspect, -(far + near) / (far - near), 0])
        projection[2, 3], projection[3, 2] = -2 * far * near / (far - near), -1
    return module("api").View(view, projection, *size)


def pixel(view, point):
    """Not the product's projection, which is under test."""
    clip = np.append(point, np.ones((*np.shape(point)[:-1], 1)), -1) @ (view.projection_matrix @ view.view_matrix).T
    return (clip[..., :2] / clip[..., 3:] + 1) / 2 * (view.width, view.height)


def snap(view, point, *kinds, off=(2, -1), **options):
    """Snap a little beside where a point appears."""
    xy = pixel(view, point) + off
    return with_gpu(lambda: module("api").snap(view, xy, kinds=set(kinds) or None, **options))


def finds(view, point, kind="VERTEX", tolerance=1e-6):
    hit = snap(view, point, kind, off=(0, 0) if kind in ("EDGE", "FACE") else (2, -1))
    return hit is not None and np.linalg.norm(hit.location - point) <= tolerance


def face(view, point):
    return snap(view, point, "FACE", off=(0, 0))


def settings():
    return bpy.context.scene.snap_measure


def counters():
    return module("scene.counters").counters
