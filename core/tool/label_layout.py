"""Placing labels so that none covers another."""

from __future__ import annotations

from collections import defaultdict

Box = tuple[float, float, float, float]  # Left, bottom, right, top.
_CELL = 96
# Offsets to try, in label widths and heights, nearest first.
_SHIFTS = ((0, 0), (0, 1), (0, -1), (0, 2), (0, -2), (1, 0), (-1, 0), (1, 1), (-1, -1), (0, 3), (0, -3))


class Layout:
    def __init__(self, bounds: Box, gap: float) -> None:
        self._bounds, self._gap = bounds, gap
        self._taken: defaultdict[tuple[int, int], list[Box]] = defaultdict(list)

    def place(self, x: float, y: float, width: float, height: float) -> Box | None:
        """A free box centered near a point and inside the bounds, or None if the place is too crowded."""
        min_x, min_y, max_x, max_y = self._bounds
        for across, up in _SHIFTS:
            left = round(max(min(x - width / 2 + across * (width + self._gap), max_x - width), min_x))
            bottom = round(max(min(y - height / 2 + up * (height + self._gap), max_y - height), min_y))
            if self.reserve((left, bottom, left + width, bottom + height)):
                return left, bottom, left + width, bottom + height
        return None

    def reserve(self, box: Box) -> bool:
        left, bottom, right, top = box
        rows = range(int(bottom // _CELL), int(top // _CELL) + 1)
        cells = [self._taken[i, j] for i in range(int(left // _CELL), int(right // _CELL) + 1) for j in rows]
        for cell in cells:
            for other in cell:
                if left < other[2] and other[0] < right and bottom < other[3] and other[1] < top:
                    return False
        for cell in cells:
            cell.append(box)
        return True
