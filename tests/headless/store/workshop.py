"""A scene of symmetric and repeated shapes, with a model of it in plain numbers that says where each point must be.

Every shape is made of boxes. The model holds a matrix for each box and each object, and never asks the extension.
"""

from dataclasses import dataclass, field

import bpy
import building
import numpy as np

from tools.inside.setup import module

WALL = np.array([3.0, 0.125, 1.5])  # Half sizes.
BEVEL = 0.01


def placed(center=(0, 0, 0), half=1.0):
    matrix = np.diag([*np.ones(3) * half, 1.0])
    matrix[:3, 3] = center
    return matrix


def through(matrix, point):
    return matrix[:3, :3] @ point + matrix[:3, 3]


@dataclass
class Thing:
    name: str
    matrix: np.ndarray
    boxes: dict[int, np.ndarray]  # In its own space, by the number in the mesh's "box" attribute.
    role: str = "PLAIN"  # Or ARRAY, WALL, CUTTER.
    count: int = 1
    spacing: float = 0.0
    cover: str = ""  # BEVEL or SIMPLE, as the last modifier.

    @property
    def real(self):
        return bpy.context.scene.objects[self.name]


@dataclass
class Pin:
    kind: str
    box: int
    at: np.ndarray  # In the box, from -1 to 1. On a window, y is the wall's.
    copy: int = 0


@dataclass
class Model:
    things: list[Thing] = field(default_factory=list)
    pins: list[Pin] = field(default_factory=list)
    divided: set[int] = field(default_factory=set)  # Boxes whose edges or faces were cut up.
    boxes_made: int = 0

    def with_role(self, *roles):
        return [thing for thing in self.things if thing.role in roles]

    def owner(self, pin):
        return next((thing for thing in self.things if pin.box in thing.boxes), None)

    def windows(self):
        """Each window's matrix in the world, by its box."""
        return {box: thing.matrix @ own for thing in self.with_role("CUTTER") for box, own in thing.boxes.items()}

    def wall(self):
        thing = self.with_role("WALL")[0]
        return thing, thing.matrix @ next(iter(thing.boxes.values()))

    def truth(self, pin):
        """Where the pin belongs, or None if its box is gone; and whether its element is sure to be there."""
        thing = self.owner(pin)
        if thing is None or pin.copy >= thing.count:
            return None, False
        own = through(thing.boxes[pin.box], pin.at) + np.array([pin.copy * thing.spacing, 0, 0])
        place, is_there = through(thing.matrix, own), True
        if thing.role in ("WALL", "CUTTER"):
            is_window, (thing, wall) = thing.role == "CUTTER", self.wall()
            in_wall = through(np.linalg.inv(wall), place)
            in_wall[1] = pin.at[1]
            place, is_there = through(wall, in_wall), bool(np.abs(in_wall[[0, 2]]).max() < 0.98) or not is_window
            for box, window in self.windows().items():
                is_there &= box == pin.box or np.abs(through(np.linalg.inv(window), place)).max() > 1.05
        is_whole = pin.kind not in ("MIDPOINT", "FACE_CENTER") or not (pin.box in self.divided or thing.cover)
        return place, is_there and is_whole and (thing.cover != "BEVEL" or pin.kind == "FACE")

    def add(self, name, matrix, boxes, **details):
        numbers = range(self.boxes_made, self.boxes_made + len(boxes))
        self.boxes_made += len(boxes)
        corners = [through(box, corner) for box in boxes for corner in building.CORNERS]
        faces = [np.add(quad, 8 * k).tolist() for k in range(len(boxes)) for quad in building.QUADS]
        real = building.mesh(name, corners, faces=faces, location=matrix[:3, 3])
        real.data.attributes.new("box", "INT", "POINT").data.foreach_set("value", np.repeat(numbers, 8).tolist())
        self.things.append(Thing(real.name, matrix, dict(zip(numbers, boxes, strict=True)), **details))
        return real


def build(chance):
    model = Model()
    legs = [placed((x, y, 0.5), (0.125, 0.125, 0.5)) for x in (-0.875, 0.875) for y in (-0.375, 0.375)]
    model.add("Table", placed((2, 3, 0)), [*legs, placed((0, 0, 1.125), (1, 0.5, 0.125))])
    # A row of boxes that touch, and another object that touches its end.
    model.add("Row", placed((0, -3, 0)), [placed((x, 0, 0), 0.25) for x in (-0.75, -0.25, 0.25, 0.75)])
    model.add("Row", placed((1.5, -3, 0)), [placed((x, 0, 0), 0.25) for x in (-0.25, 0.25)])
    fence = model.add("Fence", placed((-3, 5, 0)), [placed(half=(0.05, 0.05, 0.5))], role="ARRAY", count=5, spacing=0.5)
    array = fence.modifiers.new("Array", "ARRAY")
    array.count, array.use_relative_offset, array.use_constant_offset = 5, False, True
    array.constant_offset_displace = (0.5, 0, 0)
    wall = model.add("Wall", placed((0, 8, 1.5)), [placed(half=WALL)], role="WALL")
    windows = [placed((x, 0, 0), 0.5) for x in chance.choice([(0,), (-1, 1)])]
    cutter = model.add("Cutter", placed((0, 8, 1.5)), windows, role="CUTTER")
    cutter.display_type, wall.modifiers.new("Cut", "BOOLEAN").object = "WIRE", cutter
    return model


def _random_pin(model, chance):
    thing = chance.choice(model.things)
    kind = chance.choice(["VERTEX", "VERTEX", "EDGE", "FACE", "FACE", "MIDPOINT", "FACE_CENTER"])
    kind = "FACE" if thing.role == "WALL" and kind == "FACE_CENTER" else kind
    free = chance.sample(range(3), {"VERTEX": 0, "EDGE": 1, "MIDPOINT": 1}.get(kind, 2))
    if thing.role == "CUTTER" and len(free) == 2:
        free = [1, chance.choice([0, 2])]
    at = np.array([chance.choice([-1.0, 1.0]) for _ in range(3)])
    at[free] = [chance.uniform(-0.7, 0.7) if kind in ("EDGE", "FACE") else 0 for _ in free]
    return Pin(kind, chance.choice(list(thing.boxes)), at, chance.randrange(thing.count))


def _hit(model, pin):
    """Made from the element's number, since a click could not choose between two that touch."""
    thing, (place, is_there) = model.owner(pin), model.truth(pin)
    shown = model.wall()[0] if thing.role == "CUTTER" else thing
    bodies, hits = (
        module("scene.inventories").current(bpy.context.evaluated_depsgraph_get()),
        module("core.geometry.hit"),
    )
    body = bodies.body(bodies.row_of(shown.real.session_uid))
    mesh, points = body.mesh, body.world(np.arange(len(body.mesh.positions)))
    is_own = np.ones(len(points), bool)
    if thing.role == "PLAIN":
        is_own = np.array([each.value == pin.box for each in thing.real.data.attributes["box"].data])
    tables = {"VERTEX": np.arange(len(points))[:, None], "EDGE": mesh.edges, "MIDPOINT": mesh.edges}
    for number, vertices in enumerate(tables.get(pin.kind, mesh.triangles) if is_there else ()):
        if is_own[vertices].all() and (points[vertices].min(0) - 1e-6 <= place).all():
            system = np.vstack([points[vertices].T, np.ones(len(vertices))])
            weights = np.linalg.lstsq(system, [*place, 1], rcond=None)[0]
            if weights.min() > -1e-9 and np.abs(system @ weights - [*place, 1]).max() < 1e-6:
                if pin.kind == "VERTEX":
                    return hits.on_vertex(body, number)
                if pin.kind in ("EDGE", "MIDPOINT"):
                    return hits.on_edge(body, number, weights[1], pin.kind)
                face = mesh.triangle_faces[number]
                return (
                    hits.on_triangle(body, number, weights) if pin.kind == "FACE" else hits.on_face_center(body, face)
                )
    return None


def add_pins(model, chance, count):
    while len(model.pins) < count:
        pin = _random_pin(model, chance)
        if hit := _hit(model, pin):
            module("api").add_measurement("DISTANCE", [hit, (0, 0, 0)])
            model.pins.append(pin)
