"""What users and other add-ons do to files and objects, for the tests of stored measurements."""

import random
from contextlib import contextmanager

import addon_utils
import bmesh
import bpy

from tools.inside.setup import PACKAGE


def shuffle(shape, seed=1):
    order = random.Random(seed)
    for elements in (shape.verts, shape.edges, shape.faces):
        ranks = {each: order.random() for each in elements}
        for each, rank in zip(sorted(elements, key=ranks.get), range(len(elements)), strict=True):
            each.index = rank
        elements.sort()


def select(*objects):
    """The first becomes active."""
    bpy.context.view_layer.update()
    for each in bpy.context.view_layer.objects:
        each.select_set(each in objects)
    bpy.context.view_layer.objects.active = objects[0]


def apply_transform(target, **parts):
    select(target)
    bpy.ops.object.transform_apply(**parts)


def join(target, *others):
    select(target, *others)
    bpy.ops.object.join()


@contextmanager
def edit_mode(target):
    select(target)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.context.view_layer.update()
    yield bmesh.from_edit_mesh(target.data)
    bmesh.update_edit_mesh(target.data)
    bpy.context.view_layer.update()
    bpy.ops.object.mode_set(mode="OBJECT")


def separate(target, is_chosen):
    """Returns the new object. `is_chosen` takes the BMesh and a vertex."""
    before = set(bpy.data.objects)
    with edit_mode(target) as shape:
        bpy.ops.mesh.select_all(action="DESELECT")
        for vertex in shape.verts:
            vertex.select = is_chosen(shape, vertex)
        shape.select_flush(True)
        bpy.ops.mesh.separate(type="SELECTED")
    return (set(bpy.data.objects) - before).pop()


def save(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=False)


def autosave(path):
    """Blender's own needs a window and a minute. Like it, this calls no handler."""
    handlers = bpy.app.handlers.save_pre[:]
    bpy.app.handlers.save_pre.clear()
    try:
        save(path)
    finally:
        bpy.app.handlers.save_pre[:] = handlers


def open_file(path):
    bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False)


@contextmanager
def without_the_extension(path):
    save(path)
    addon_utils.disable(PACKAGE, default_set=True)
    try:
        open_file(path)
        yield
        save(path)
    finally:
        addon_utils.enable(PACKAGE, default_set=True)
    open_file(path)


@contextmanager
def other_handler(name, action, is_first=False):
    """Another add-on's, which acts once."""
    handlers, pending = getattr(bpy.app.handlers, name), [action]

    def handler(*_):
        if pending:
            pending.pop()()

    handlers.insert(0 if is_first else len(handlers), handler)
    try:
        yield
    finally:
        handlers.remove(handler)


def take_scene(path, name, link):
    """Append or link a scene, and show it."""
    with bpy.data.libraries.load(str(path), link=link) as (_, taken):
        taken.scenes = [name]
    bpy.context.window.scene = taken.scenes[0]
    return taken.scenes[0]
