"""Circles and rims."""

import numpy as np
import pytest
import shapes
from hypothesis import given
from hypothesis import strategies as st
from shapes import randoms

from core import kinds
from core.features import circle_fits, curve_features
from core.geometry import hit as hits
from core.geometry.vectors import transform
from core.measuring.pick import Pick


def measure(kind, points):
    return kinds.measure(kind, [Pick(each if isinstance(each, hits.Hit) else hits.free(each)) for each in points], None)


def on_circle(turns, radius):
    return np.column_stack([np.cos(turns), np.sin(turns), np.zeros(len(turns))]) * radius


@given(randoms, st.floats(1e-3, 1e3))
def test_circles_through_points(random, radius):
    matrix = shapes.pose(random)
    points = transform(matrix, on_circle(np.cumsum(random.uniform(0.1, 0.6, 9)), radius))
    fitted, errors = circle_fits.fit(points, np.zeros(9, int))
    for center, _, found in (circle_fits.through(*points[:3]), [part[0] for part in fitted]):
        assert center == pytest.approx(matrix[:3, 3], abs=1e-6 * radius) and found == pytest.approx(radius)
    assert errors[0] < 1e-8 * radius and measure("DIAMETER", points[3:6]).value == pytest.approx(2 * radius)


@given(randoms, st.integers(8, 400), st.floats(1e-3, 1e2))
def test_both_rims_of_a_triangulated_cylinder(random, sides, radius):
    outline = on_circle(np.arange(sides) * 2 * np.pi / sides, radius)[:, :2] + radius * random.uniform(-3, 3, 2)
    body = shapes.body(shapes.prism(outline, radius), shapes.pose(random, 3))
    rim = body.mesh.edges_between(sides + 2, sides + 3)[0]
    circle = curve_features.circle_at(hits.on_edge(body, rim, 0.3))
    assert circle.radius == pytest.approx(3 * radius, rel=1e-5) and len(circle.extent.outline) == sides
    assert circle.center == pytest.approx(
        transform(body.matrix, np.array([*outline.mean(0), radius])), abs=1e-5 * radius
    )
    assert curve_features.circle_at(hits.on_edge(body, body.mesh.edges_between(2, sides + 2)[0], 0.5)) is None
