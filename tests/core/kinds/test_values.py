"""The values of the kinds."""

import numpy as np
import pytest
import shapes
from hypothesis import given
from hypothesis import strategies as st
from shapes import randoms

from core import kinds
from core.geometry import hit as hits
from core.geometry.vectors import transform
from core.measuring.pick import Pick


def measure(kind, points):
    return kinds.measure(kind, [Pick(each if isinstance(each, hits.Hit) else hits.free(each)) for each in points], None)


def on_circle(turns, radius):
    return np.column_stack([np.cos(turns), np.sin(turns), np.zeros(len(turns))]) * radius


@given(randoms, st.integers(4, 14))
def test_the_area_of_a_star_shaped_polygon_and_its_fill(random, count):
    turns, radii = (np.arange(count) + random.uniform(0, 0.8, count)) * 2 * np.pi / count, random.uniform(0.2, 2, count)
    expected = (radii * np.roll(radii, -1) * np.sin(np.roll(turns, -1) - turns)).sum() / 2
    reading = measure("AREA", transform(shapes.pose(random), on_circle(turns, radii[:, None])))
    a, b, c = reading.fill.transpose(1, 0, 2)
    assert reading.value == pytest.approx(expected) == np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


@given(randoms, st.floats(1e-6, np.pi))
def test_angles_of_any_size(random, angle):
    first, second = on_circle(np.array([0, angle]), random.uniform(0.5, 9, (2, 1)))
    points = transform(shapes.pose(random), np.array([first, (0, 0, 0), second]))
    assert measure("ANGLE", points).value == pytest.approx(angle, abs=1e-12)


@given(randoms)
def test_thickness_area_and_gap_of_a_scaled_box(random):
    size = random.uniform(0.1, 5, 3)
    matrix = shapes.pose(random) @ np.diag([*size * random.choice([-1, 1], 3), 1])
    body = shapes.body(shapes.prism([(0, 0), (1, 0), (1, 1), (0, 1)], 1), matrix)
    bottom, top = (hits.on_triangle(body, k, random.dirichlet((1, 1, 1))) for k in (8, 9))
    assert measure("THICKNESS", [top]).value == pytest.approx(size[2]) == measure("GAP", [bottom, top]).value
    assert measure("AREA", [top]).value == pytest.approx(size[0] * size[1])
