"""Choosing the hit: the nearest visible candidate of each kind, then their priority."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from ..core.geometry.hit import Hit
from ..core.geometry.vectors import Pixel
from .candidates import Candidates
from .projected_scene import ProjectedScene
from .tile import SECTION_LINE, SHIFT, Tile, tiles_at

_POINT_KINDS = ("VERTEX", "SECTION", "CIRCLE_CENTER", "MIDPOINT", "FACE_CENTER", "ORIGIN")
_MOST_TILES = 600
_WIDE = 4  # Small tiles along a wide one.
_MOST_ALTERNATIVES = 6  # Of points, and of lines.
# As fractions of the radius:
_SURE_POINT = 1 / 3  # A point this near wins outright.
_POINT_LEAD = 0.6  # A point wins while it is no more than this much farther than the nearest line.
_SURE_LINE = 0.1
_NOTHING: Mapping[str, Sequence[int]] = {}


class Found(NamedTuple):
    distance: float
    kind: str
    candidates: Candidates
    number: int


def _searched(kinds: Collection[str]) -> tuple[list[str], list[str]]:
    lines = [line for kind, line in (("SECTION", SECTION_LINE), ("EDGE", "EDGE")) if kind in kinds]
    return [kind for kind in _POINT_KINDS if kind in kinds], lines


class Picker:
    """Keeps the tiles of one projected scene."""

    def __init__(self, projected: ProjectedScene, radius: float) -> None:
        self.projected = projected
        self._size = self.tile_size(radius)
        self._tiles: dict[tuple[int, int, int], list[Tile]] = {}

    @staticmethod
    def tile_size(radius: float) -> int:
        return 16 if radius <= 14 else 32 if radius <= 32 else 64

    def _kept(self, column: int, row: int, size: int, only_if_sparse: bool) -> list[Tile]:
        tiles = self._tiles.get((column, row, size))
        if tiles is None:
            if len(self._tiles) >= _MOST_TILES:
                del self._tiles[next(iter(self._tiles))]
            tiles = self._tiles[column, row, size] = tiles_at(self.projected, column, row, size, only_if_sparse)
        return tiles

    def _tiles_at(self, column: int, row: int) -> list[Tile]:
        """Wide tiles save passes where there is little to draw; small ones keep a move short where there is much."""
        wide = self._kept(column // _WIDE, row // _WIDE, self._size * _WIDE, only_if_sparse=True)
        return wide or self._kept(column, row, self._size, only_if_sparse=False)

    def _strips(self, at: float, radius: float, end: int) -> list[tuple[float, int]]:
        """The columns or rows within reach and on screen, each with its gap from the cursor."""
        size = self._size
        first, last = max(at - radius, -1) // size, min(at + radius, end) // size
        return [(max(k * size - at, at - (k + 1) * size, 0), k) for k in range(int(first), int(last) + 1)]

    def _nearest(
        self, kinds: Sequence[str], cursor: complex, radius: float, skip: Mapping[str, Sequence[int]] = _NOTHING
    ) -> Found | None:
        """Tiles are taken nearest first, so a close candidate saves drawing the others."""
        if not kinds:
            return None
        view, at, best, searched = self.projected.view, cursor - SHIFT, None, []
        rows = self._strips(at.imag, radius, view.height)
        tiles = [(math.hypot(dx, dy), i, j) for dx, i in self._strips(at.real, radius, view.width) for dy, j in rows]
        for gap, column, row in sorted(tiles):
            if gap > radius:
                break
            layers = self._tiles_at(column, row)
            if layers in searched:
                continue
            searched.append(layers)
            for tile, kind in product(layers, kinds):
                candidates = tile.candidates(kind)
                # Of two kinds at one place, the earlier wins.
                reach = radius - 0.01 if best and kinds.index(kind) > kinds.index(best.kind) else radius + 0.001
                if found := candidates.nearest(cursor, reach, skip.get(kind, ())):
                    best, radius = Found(found[0], kind, candidates, found[1]), found[0]
        return best

    def _is_midway(self, found: Found, kinds: Sequence[str], cursor: complex) -> bool:
        """Whether the cursor is in the middle third between a candidate and another one across from it."""
        across = cursor + 1.5 * (cursor - found.candidates.pixels.item(found.number))
        return self._nearest(kinds, across, found.distance / 2 + 0.3) is not None

    def surface(self, pixel: Pixel) -> tuple[Hit, bool] | None:
        view = self.projected.view
        if not (0 <= pixel[0] <= view.width and 0 <= pixel[1] <= view.height):
            return None
        column, row = (pixel[0] - SHIFT.real) // self._size, (pixel[1] - SHIFT.imag) // self._size
        return next(filter(None, (tile.surface(pixel) for tile in self._tiles_at(int(column), int(row)))), None)

    def _face(self, pixel: Pixel, kinds: Collection[str]) -> Hit | None:
        found = self.surface(pixel) if "FACE" in kinds else None
        return found[0] if found and found[1] else None

    def snap(self, pixel: Pixel, radius: float, kinds: Collection[str]) -> Hit | None:
        """Points beat lines and lines beat faces, but each leaves the middle third to the next."""
        cursor, (point_kinds, line_kinds) = complex(*pixel), _searched(kinds)
        point = self._nearest(point_kinds, cursor, radius)
        if point and point.distance <= radius * _SURE_POINT:
            return point.candidates.hit(point.number, cursor)
        line = self._nearest(line_kinds, cursor, radius)
        if point and line and point.distance > line.distance + 0.75:
            out_of_reach = point.distance > line.distance + radius * _POINT_LEAD
            point = None if out_of_reach or self._is_midway(point, point_kinds, cursor) else point
        winner, rivals = (point, point_kinds) if point else (line, line_kinds)
        if winner is None:
            return self._face(pixel, kinds)
        may_yield = "FACE" in kinds and winner.distance > radius * _SURE_LINE
        face = self._face(pixel, kinds) if may_yield and self._is_midway(winner, rivals, cursor) else None
        return face or winner.candidates.hit(winner.number, cursor)

    def alternatives(self, pixel: Pixel, radius: float, kinds: Collection[str]) -> list[Hit]:
        """Everything within reach: the nearest points, the nearest lines, then the face."""
        cursor, found = complex(*pixel), []
        for family in _searched(kinds):
            skip: dict[str, list[int]] = {}
            for _ in range(_MOST_ALTERNATIVES):
                nearest = self._nearest(family, cursor, radius, skip)
                if nearest is None:
                    break
                skip.setdefault(nearest.kind, []).append(nearest.candidates.keys.item(nearest.number))
                found.append(nearest.candidates.hit(nearest.number, cursor))
        face = self._face(pixel, kinds)
        return [*found, face] if face else found
