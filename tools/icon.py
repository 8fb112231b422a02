"""Writes the toolbar icon, a dimension line over a snap marker: python3 -m tools.icon"""

from __future__ import annotations

from . import machine

_LIGHT, _ACCENT = (230, 230, 230, 255), (255, 219, 51, 255)
Triangle = tuple[tuple[int, ...], tuple[int, ...]]


def _bar(left: int, bottom: int, right: int, top: int, color: tuple[int, ...]) -> list[Triangle]:
    return [((left, bottom, right, bottom, right, top), color), ((left, bottom, right, top, left, top), color)]


def _marker(x: int) -> list[Triangle]:
    sides = ((-32, 48, 32, 60), (-32, 100, 32, 112), (-32, 48, -20, 112), (20, 48, 32, 112))
    return [part for left, bottom, right, top in sides for part in _bar(x + left, bottom, x + right, top, _LIGHT)]


def icon() -> bytes:
    """Blender's format: a header, every triangle's corners on a grid of 255, then their colors."""
    arrows = [((70, 176, 108, 152, 108, 200), _ACCENT), ((186, 176, 148, 200, 148, 152), _ACCENT)]
    triangles = [*_marker(64), *_marker(192), *arrows, *_bar(104, 170, 152, 182, _ACCENT)]
    triangles += [*_bar(58, 126, 70, 212, _ACCENT), *_bar(186, 126, 198, 212, _ACCENT)]
    corners = b"".join(bytes(corners) for corners, _ in triangles)
    return b"VCO\x00\xff\xff\x00\x00" + corners + b"".join(bytes(color) * 3 for _, color in triangles)


if __name__ == "__main__":
    (machine.SOURCE / "ui" / "tool_icon.dat").write_bytes(icon())
