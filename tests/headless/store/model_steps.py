"""The operations of the model-based test. Each does one thing to Blender's scene, and the same to the model."""

import copy
from contextlib import suppress

import bmesh
import bpy
import building
import numpy as np
import real_steps
from mathutils import Matrix
from workshop import BEVEL, placed


class NotNow(Exception):
    """The scene has nothing for this operation."""


def _turn(chance):
    return np.array(Matrix.Rotation(chance.choice([np.pi, np.pi, np.pi / 2, 0.5]), 4, chance.choice("ZZZX")), float)


def _of_box(shape, box):
    layer = shape.verts.layers.int["box"]
    return [vertex for vertex in shape.verts if vertex[layer] == box]


class Steps:
    def __init__(self, model, chance, folder):
        self.model, self.chance, self.path = model, chance, folder / "model.blend"
        self.start_history()

    def start_history(self):
        self.history, self.undone = [], []
        self.push()

    def push(self):
        bpy.ops.ed.undo_push()
        self.history.append(copy.deepcopy(self.model))
        self.undone.clear()

    def _thing(self, *roles, where=lambda thing: True):
        things = [each for each in (self.model.with_role(*roles) if roles else self.model.things) if where(each)]
        if not things:
            raise NotNow
        return self.chance.choice(things)

    def _shift(self):
        return placed(
            np.eye(3)[self.chance.choice([0, 0, 0, 1, 2])] * self.chance.choice([-1, -0.5, 0.5, 1, 1.75, 0.3])
        )

    def _set_matrix(self, thing, matrix):
        thing.real.matrix_world, thing.matrix = Matrix(matrix.tolist()), matrix

    def _move(self, thing, motion):
        """A wall takes its cutter along."""
        for each in self.model.with_role("WALL", "CUTTER") if thing.role == "WALL" else [thing]:
            self._set_matrix(each, motion @ each.matrix)

    def _edit(self, thing, change):
        if self.chance.random() < 0.5:
            return building.edit(thing.real, change)
        with real_steps.edit_mode(thing.real) as shape:
            return change(shape)

    def _rebase(self, thing):
        """The object's matrix has changed, and nothing has moved."""
        bpy.context.view_layer.update()
        matrix = np.array(thing.real.matrix_world, float)
        thing.boxes = {box: np.linalg.inv(matrix) @ thing.matrix @ own for box, own in thing.boxes.items()}
        thing.matrix = matrix

    def move_object(self):
        self._move(self._thing("PLAIN", "ARRAY", "WALL"), self._shift())

    def turn_object(self):
        thing = self._thing("PLAIN", "ARRAY", "WALL")
        center = placed(thing.matrix[:3, 3])
        self._move(thing, center @ _turn(self.chance) @ np.linalg.inv(center))

    def scale_object(self):
        thing = self._thing("PLAIN", "ARRAY")
        self._set_matrix(thing, thing.matrix @ placed(half=self.chance.choice([2, 0.5, (-1, 1, 1), (2, 1, 1)])))

    def apply_transform(self):
        thing = self._thing()
        real_steps.apply_transform(thing.real, location=self.chance.random() < 0.5, rotation=True, scale=True)
        self._rebase(thing)

    def turn_and_apply(self):
        thing = self._thing("PLAIN")
        self._set_matrix(thing, thing.matrix @ np.diag([-1.0, -1, 1, 1]))
        real_steps.apply_transform(thing.real, location=False, rotation=True, scale=True)
        self._rebase(thing)

    def set_origin(self):
        thing = self._thing()
        real_steps.select(thing.real)
        bpy.context.scene.cursor.location = (self._shift() @ thing.matrix)[:3, 3]
        bpy.ops.object.origin_set(type="ORIGIN_CURSOR")
        self._rebase(thing)

    def move_boxes(self):
        thing, shift = self._thing("PLAIN"), self._shift()
        boxes = self.chance.sample(list(thing.boxes), min(self.chance.choice([1, 1, 2]), len(thing.boxes)))
        vector = shift[:3, 3].tolist()
        self._edit(
            thing, lambda shape: [bmesh.ops.translate(shape, verts=_of_box(shape, k), vec=vector) for k in boxes]
        )
        thing.boxes |= {box: shift @ thing.boxes[box] for box in boxes}

    def turn_mesh(self):
        thing, turn = self._thing("PLAIN"), _turn(self.chance)
        self._edit(thing, lambda shape: shape.transform(Matrix(turn.tolist())))
        thing.boxes = {box: turn @ own for box, own in thing.boxes.items()}

    def renumber(self):
        self._edit(self._thing("PLAIN", "ARRAY", "WALL"), lambda shape: real_steps.shuffle(shape, self.chance.random()))

    def delete_box(self):
        thing = self._thing("PLAIN", where=lambda thing: len(thing.boxes) > 1)
        box = self.chance.choice(list(thing.boxes))
        self._edit(thing, lambda shape: bmesh.ops.delete(shape, geom=_of_box(shape, box)))
        del thing.boxes[box]

    def divide(self):
        thing = self._thing("PLAIN", where=lambda thing: self.model.divided.isdisjoint(thing.boxes))
        if self.chance.random() < 0.5:
            self._edit(thing, lambda shape: bmesh.ops.triangulate(shape, faces=shape.faces))
        else:
            self._edit(
                thing, lambda shape: bmesh.ops.subdivide_edges(shape, edges=shape.edges, cuts=1, use_grid_fill=True)
            )
        self.model.divided |= thing.boxes.keys()

    def separate(self):
        thing = self._thing("PLAIN", where=lambda thing: len(thing.boxes) > 1)
        box = self.chance.choice(list(thing.boxes))
        real = real_steps.separate(thing.real, lambda shape, vertex: vertex[shape.verts.layers.int["box"]] == box)
        piece = copy.deepcopy(thing)
        piece.name, piece.boxes = real.name, {box: thing.boxes.pop(box)}
        self.model.things.append(piece)

    def join(self):
        target = self._thing("PLAIN")
        other = self._thing("PLAIN", where=lambda thing: thing is not target)
        real_steps.join(target.real, other.real)
        target.boxes |= {box: np.linalg.inv(target.matrix) @ other.matrix @ own for box, own in other.boxes.items()}
        self.model.things = [thing for thing in self.model.things if thing is not other]

    def _larger_namesake(self, real, name):
        other = real.copy()
        other.data, other.scale = real.data.copy(), real.scale * 2.5
        bpy.context.scene.collection.objects.link(other)
        other.name = name

    def give_name_away(self):
        thing = self._thing("PLAIN", "ARRAY", "WALL")
        real, name = thing.real, thing.name
        real.name = f"Renamed {self.chance.randrange(1000)}"
        self._larger_namesake(real, name)
        thing.name = real.name

    def replace_object(self):
        gone = self._thing("PLAIN")
        real = gone.real
        real.name = "Doomed"
        self._larger_namesake(real, gone.name)
        bpy.data.objects.remove(real)
        self.model.things = [thing for thing in self.model.things if thing is not gone]

    def space_array(self):
        thing = self._thing("ARRAY")
        thing.spacing = self.chance.choice([0.25, 0.5, 0.75, 1.0])
        thing.real.modifiers["Array"].constant_offset_displace[0] = thing.spacing

    def count_array(self):
        thing = self._thing("ARRAY")
        thing.count = thing.real.modifiers["Array"].count = self.chance.randint(3, 7)
        if self.chance.random() < 0.3:
            self.space_array()

    def move_cutter(self):
        """In the wall's plane, often by a window's width or the windows' spacing. Now and then it leaves the wall."""
        cutter, wall = self._thing("CUTTER"), self.model.wall()[1]
        middle = np.linalg.solve(wall, np.mean([each[:, 3] for each in self.model.windows().values()], 0))
        steps = [self.chance.choice([-2, -1, -1, 0, 0.37, 1, 1, 2]) / 3, 0, self.chance.choice([0, 0, 0.2, -0.3])]
        self._move(cutter, placed(wall[:3, :3] @ ((steps - middle[:3]) * (1, 0, 1))))

    def scale_cutter(self):
        cutter, wall = self._thing("CUTTER"), self.model.wall()[1]
        width = np.linalg.norm(next(iter(self.model.windows().values()))[:3, 0])
        center, factor = placed(cutter.matrix[:3, 3]), self.chance.choice([0.4, 0.5, 0.7]) / width
        self._move(cutter, center @ placed(half=factor) @ np.linalg.inv(center))
        middle = np.linalg.solve(wall, np.mean([each[:, 3] for each in self.model.windows().values()], 0))
        self._move(cutter, placed(wall[:3, :3] @ (-middle[:3] * (0, 1, 0))))

    def cover(self):
        thing = self._thing("PLAIN", "ARRAY", "WALL")
        if thing.cover:
            thing.real.modifiers.remove(thing.real.modifiers["Cover"])
            thing.cover = ""
        elif thing.role == "WALL" or self.chance.random() < 0.5:
            thing.cover, thing.real.modifiers.new("Cover", "BEVEL").width = "BEVEL", BEVEL
        else:
            thing.cover = thing.real.modifiers.new("Cover", "SUBSURF").subdivision_type = "SIMPLE"

    def widen_bevel(self):
        bevel = self._thing(where=lambda thing: thing.cover == "BEVEL").real.modifiers["Cover"]
        bevel.width = BEVEL * self.chance.uniform(0.3, 1)

    def in_other_handler(self):
        step = self.chance.choice([self.move_object, self.move_cutter, self.space_array, self.replace_object])

        def act():
            with suppress(NotNow):
                step()

        name = self.chance.choice(["frame_change_post", "depsgraph_update_post"])
        with real_steps.other_handler(name, act, is_first=self.chance.random() < 0.2):
            if name == "frame_change_post":
                bpy.context.scene.frame_set(self.chance.randint(1, 9))
            else:
                self.move_object()
                bpy.context.view_layer.update()

    def export(self):
        options = {"export_animation": True, "start_frame": 1, "end_frame": 2, "export_materials": False}
        bpy.ops.wm.obj_export(filepath=str(self.path.with_suffix(".obj")), **options)

    def hide_measurements(self):
        for record in building.settings().measurements:
            record.hide = self.chance.random() < 0.5

    def undo(self):
        if len(self.history) < 2:
            raise NotNow
        bpy.ops.ed.undo()
        self.undone.append(self.history.pop())
        self.model = copy.deepcopy(self.history[-1])

    def redo(self):
        if not self.undone:
            raise NotNow
        bpy.ops.ed.redo()
        self.history.append(self.undone.pop())
        self.model = copy.deepcopy(self.history[-1])

    def reopen(self):
        self.chance.choice([real_steps.save, real_steps.autosave])(self.path)
        real_steps.open_file(self.path)

    def fail_to_open(self):
        with suppress(RuntimeError):
            real_steps.open_file(self.path.with_name("missing.blend"))

    def edit_without_the_extension(self):
        step = self.chance.choice(
            [
                self.give_name_away,
                self.move_object,
                self.replace_object,
                self.move_cutter,
                self.turn_and_apply,
                self.renumber,
            ]
        )
        with real_steps.without_the_extension(self.path), suppress(NotNow):
            step()

    def _in_copy(self, make):
        """Go on in a copy of the scene, and spoil the original so that a measurement left on it shows."""
        originals = [thing.real for thing in self.model.things]
        for number, real in enumerate(originals):
            real["thing"] = number
        stale = [each for each in bpy.context.scene.objects if "thing" in each and each not in originals]
        for real in stale:
            del real["thing"]
        make()
        for real in bpy.context.scene.objects:
            if "thing" in real:
                self.model.things[real["thing"]].name = real.name
        for real in originals:
            real.location.z += 7

    def copy_scene(self):
        self._in_copy(lambda: bpy.ops.scene.new(type="FULL_COPY"))

    def append_scene(self):
        def append():
            path = self.path.with_name(f"appended {len(bpy.data.scenes)}.blend")
            real_steps.save(path)
            real_steps.take_scene(path, bpy.context.scene.name, link=False)

        self._in_copy(append)

    def link_and_reload(self):
        """Ends a sequence, since a linked scene cannot be edited."""
        name, path = bpy.context.scene.name, self.path.with_name("library.blend")
        real_steps.save(path)
        bpy.ops.wm.read_homefile(use_empty=True)
        real_steps.take_scene(path, name, link=True)
        bpy.context.view_layer.update()
        bpy.data.libraries[path.name].reload()
        bpy.context.window.scene = next(scene for scene in bpy.data.scenes if scene.library and scene.name == name)


OFTEN = """move_object turn_object scale_object apply_transform turn_and_apply set_origin move_boxes turn_mesh renumber
delete_box divide separate join give_name_away space_array count_array move_cutter move_cutter scale_cutter cover
widen_bevel in_other_handler hide_measurements undo undo redo""".split()  # noqa: SIM905
SELDOM = [
    "replace_object",
    "export",
    "reopen",
    "reopen",
    "fail_to_open",
    "edit_without_the_extension",
    "copy_scene",
    "append_scene",
]
NEW_HISTORY = {"reopen", "edit_without_the_extension", "copy_scene", "append_scene", "fail_to_open"}
