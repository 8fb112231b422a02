"""A furnished flat, for the tests that run inside Blender."""

import building
import numpy as np
from building import box


def block(name, low, high):
    return box(name, np.subtract(high, low) / 2, location=np.add(low, high) / 2)


def flat():
    """A living room of 5 × 4 from the origin, and beside it an L of 3.4 × 4 less a bath of 1.8 × 1.6."""
    walls = block("Walls", (-0.3, -0.3, 0), (8.8, 4.3, 2.5))
    for low, high in (
        ((0, 0, -1), (5, 4, 3)),
        ((5.1, 0, -1), (8.5, 2.3, 3)),
        ((5.1, 2, -1), (6.6, 4, 3)),
        ((6.7, 2.4, -1), (8.5, 4, 3)),
        ((4.9, 1.5, -1), (5.2, 2.4, 2.05)),  # Two doors, the second up to the ceiling, and two windows.
        ((7, 2.2, -1), (7.8, 2.5, 3)),
        ((1, 3.9, 0.9), (3, 4.4, 2.1)),
        ((6, -0.4, 0.9), (7.5, 0.1, 2.1)),
    ):
        building.subtract(walls, block("Cutter", low, high))
    block("Floor", (-0.3, -0.3, -0.2), (8.8, 4.3, 0))
    block("Ceiling", (-0.3, -0.3, 2.5), (8.8, 4.3, 2.7))
    block("Wardrobe", (0, 0, 0), (0.6, 1.8, 2.2))
    block("Beam", (2.9, 0, 2.25), (3.1, 4, 2.5))
    block("Shelf", (0, 1.9, 1.2), (0.4, 3, 1.3))
    box("Leaf", (0.45, 0.02, 1.02), (-0.45, 0, 1.02), location=(5, 1.5, 0), rotation_euler=(0, 0, 0.4))
    building.rod("Table", 0.5, 0.04, at=(1.8, 2.8, 0.74))
    building.rod("Leg", 0.05, 0.72, at=(1.8, 2.8, 0.36))
    building.rod("Lamp", 0.25, 0.2, at=(2, 2, 2.1))
