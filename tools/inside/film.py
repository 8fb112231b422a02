"""The README's animated picture: dimensioning a flat in plan."""

from __future__ import annotations

import numpy as np

from core.geometry.vectors import Array
from tools import animation

from . import flat
from .user import Place, Steps, User

_CUT = 1.3
_STEP = 0.07  # Seconds for each frame of a move.
_CROSS = np.abs(np.arange(-11, 12))  # The virtual screen shows no pointer.


class Film:
    def __init__(self, user: User) -> None:
        self.user = user
        self.frames: list[tuple[Array, float]] = []

    def shoot(self, seconds: float) -> Steps:
        yield from self.user.wait_for_preview()
        pixels, area, (x, y) = self.user.screenshot(), self.user.area, self.user.at
        arms = (np.minimum.outer(_CROSS, _CROSS) == 0) & (np.maximum.outer(_CROSS, _CROSS) > 3)
        pixels[y - 11 : y + 12, x - 11 : x + 12][arms] = 255
        self.frames.append((pixels[area.y : area.y + area.height, area.x : area.x + area.width][::-1], seconds))

    def glide(self, to: Place, frames: int = 4, rest: float = 0.3) -> Steps:
        start, end = np.array(self.user.at), np.array(self.user.pixel(to))
        for share in np.sin(np.linspace(0, np.pi / 2, frames + 1)[1:]):
            x, y = np.round(start + (end - start) * share).tolist()
            yield from self.user.move((x, y))
            yield from self.shoot(rest if share == 1 else _STEP)

    def click(self, at: Place, frames: int = 4, rest: float = 0.3) -> Steps:
        yield from self.glide(at, frames, rest)
        yield from self.user.key("LEFTMOUSE")
        yield from self.user.settle()


def make(user: User) -> Steps:
    own, film = user.settings, Film(user)
    flat.build()
    user.space.shading.cavity_type = "SCREEN"  # Soft shadows would double the file's size.
    own.kind, own.show_section, own.section_offset = "DISTANCE", True, _CUT
    yield from user.look((4.85, 2.25, 0), 10.4, 0, 0, ortho=True)
    yield from user.start()
    yield from user.key("C")
    yield from user.move(user.pixel((-0.6, -0.8, _CUT)))
    yield from film.shoot(0.6)
    for x in (-0.25, 0.8, 2, 2.75, 3.95, 5.7, 7.2, 8.25):
        yield from film.click((x, -0.25, _CUT), 3, 0.25)
    yield from user.key("C")
    yield from film.glide((4.2, -0.25, _CUT), 5, 0.4)
    user.send("LEFTMOUSE", "PRESS")
    yield from film.glide((4.2, -0.85, _CUT), 4, 0.5)
    user.send("LEFTMOUSE", "RELEASE")
    own.kind = "ROOM"
    yield from film.click((5.5, 3.4, 0), 1, 0.9)
    yield from film.click((0.6, 2.9, 0), 1, 0.9)
    own.kind = "GAP"
    yield from film.click((2.8, 1.7, 0.75), 3)
    yield from film.click((4.2, 1.7, 0.9), 3, 0.6)
    yield from user.move(user.pixel((8.7, 1, 0)))
    yield from film.shoot(3)
    # The finished job comes first, for viewers that show only the first frame.
    (user.folder / "job.png").write_bytes(animation.encode([film.frames[-1], *film.frames[:-1]]))
    yield from user.key("ESC")
    user.space.shading.cavity_type = "BOTH"
