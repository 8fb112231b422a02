"""The scene as a search sees it, which may last over several tries."""

from __future__ import annotations

import weakref

import numpy as np

from ...geometry.hit import Body
from ...geometry.vectors import Array
from ..surroundings import Surroundings


def _state(bodies: list[Body]) -> object:
    return [weakref.ref(body.mesh) for body in bodies], np.array([body.matrix for body in bodies]).tobytes()


class Asking:
    """Remembers the last box that was asked for. What was found holds as long as the bodies in it are the same."""

    def __init__(self) -> None:
        self.current: Surroundings | None = None  # Only during a try.
        self.walls = np.empty((0, 2, 2))  # Those seen so far, in the plan of the search's floor.
        self.height = 0.0  # Of the storey, once it is known.
        self._box: tuple[Array, Array] | None = None
        self._state: object = None

    @property
    def scene(self) -> Surroundings:
        if self.current is None:
            raise RuntimeError("The scene was asked between two tries")
        return self.current

    def bodies_in(self, low: Array, high: Array) -> list[Body]:
        bodies = self.scene.bodies_in(low, high)
        self._box, self._state = (low, high), _state(bodies)
        return bodies

    def still_holds(self, scene: Surroundings) -> bool:
        return self._box is None or _state(scene.bodies_in(*self._box)) == self._state

    @property
    def has_asked(self) -> bool:
        return self._box is not None
