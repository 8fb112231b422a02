"""Anchors on elements."""

import numpy as np
import pytest
import shapes
from hypothesis import given
from shapes import randoms

from core.anchors.elements import ElementAnchor
from core.errors import Undefined
from core.geometry import hit as hits


@given(randoms)
def test_anchors_follow_moves_and_renumbering_in_turn(random):
    positions, triangles, vertex = random.normal(size=(30, 3)), random.permutation(30).reshape(10, 3), 4
    anchor = ElementAnchor.on(hits.on_vertex(shapes.body(shapes.triangulated(positions, triangles)), vertex))
    for _ in range(6):
        if random.random() < 0.5:
            positions = positions + random.normal(size=(30, 3))
        else:
            order = random.permutation(30)
            positions, triangles, vertex = positions[order], order.argsort()[triangles], order.argsort()[vertex]
        assert anchor.locate(shapes.body(shapes.triangulated(positions, triangles))).index == vertex
    rest = np.delete(positions, vertex, 0)
    with pytest.raises(Undefined):
        anchor.locate(shapes.body(shapes.triangulated(rest, [(0, 1, 2)])))
