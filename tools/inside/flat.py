"""A furnished flat of two rooms, 8 × 5 m inside its outer walls."""

from __future__ import annotations

from collections.abc import Sequence

from .showroom import add, boxes, combine

HEIGHT = 2.6
_WOOD, _CLOTH, _WHITE = (0.42, 0.26, 0.13), (0.12, 0.22, 0.3), (0.85, 0.85, 0.83)


def _table(
    x: float, y: float, width: float, depth: float, height: float
) -> list[tuple[Sequence[float], Sequence[float]]]:
    legs = [(x + dx, y + dy) for dx in (0.03, width - 0.09) for dy in (0.03, depth - 0.09)]
    top = ((x, y, height - 0.04), (x + width, y + depth, height))
    return [top, *(((u, v, 0), (u + 0.06, v + 0.06, height - 0.04)) for u, v in legs)]


def build() -> None:
    add("Floor", boxes(((-0.25, -0.25, -0.2), (8.25, 5.25, 0))), (0.5, 0.37, 0.25))
    add("Ceiling", boxes(((-0.25, -0.25, HEIGHT), (8.25, 5.25, HEIGHT + 0.2))), _WHITE)
    walls = add("Walls", boxes(((-0.25, -0.25, 0), (8.25, 5.25, HEIGHT))), (0.78, 0.77, 0.73))
    combine(walls, "DIFFERENCE", boxes(((0, 0, -1), (4.8, 5, 3)), ((4.92, 0, -1), (8, 5, 3))))
    windows = [((x, -1, 0.9), (x + width, 0.5, 2.2)) for x, width in ((0.8, 1.2), (2.75, 1.2), (5.7, 1.5))]
    doors = [((4.5, 3.6, -1), (5.2, 4.5, 2.05)), ((-1, 3.5, -1), (0.5, 4.5, 2.05))]
    combine(walls, "DIFFERENCE", boxes(*windows, *doors))
    add("Sofa", boxes(((1.6, 4.1, 0), (3.8, 4.75, 0.42)), ((1.6, 4.75, 0), (3.8, 4.95, 0.85))), _CLOTH)
    add("Table", boxes(*_table(1.2, 1.1, 1.6, 0.9, 0.75)), _WOOD)
    add("Side Table", boxes(*_table(2.2, 3.1, 1.0, 0.55, 0.4)), _WOOD)
    add("Counter", boxes(((4.2, 0, 0), (4.8, 2.4, 0.9))), _WHITE)
    add("Bed", boxes(((5.95, 1.3, 0), (7.95, 2.9, 0.5))), (0.55, 0.6, 0.55))
    add("Wardrobe", boxes(((6.2, 4.4, 0), (8, 5, 2.1))), _WOOD)
