"""Values, the click-by-click state, and anchors."""

import numpy as np
import pytest
import shapes
from hypothesis import given
from hypothesis import strategies as st
from shapes import randoms

from core import circles, fitting, values
from core import hit as hits
from core.anchors import ElementAnchor
from core.placing import Pick, Placing, resolved
from core.reading import Undefined
from core.vectors import transform


def measure(kind, points):
    return values.measure(kind, [each if isinstance(each, hits.Hit) else hits.free(each) for each in points], None)


def on_circle(turns, radius):
    return np.column_stack([np.cos(turns), np.sin(turns), np.zeros(len(turns))]) * radius


@given(randoms, st.floats(1e-3, 1e3))
def test_circles_through_points(random, radius):
    matrix = shapes.pose(random)
    points = transform(matrix, on_circle(np.cumsum(random.uniform(0.1, 0.6, 9)), radius))
    fitted, errors = fitting.fit(points, np.zeros(9, int))
    for centre, _, found in (fitting.through(*points[:3]), [part[0] for part in fitted]):
        assert centre == pytest.approx(matrix[:3, 3], abs=1e-6 * radius) and found == pytest.approx(radius)
    assert errors[0] < 1e-8 * radius and measure("DIAMETER", points[3:6]).value == pytest.approx(2 * radius)


@given(randoms, st.integers(8, 400), st.floats(1e-3, 1e2))
def test_both_rims_of_a_triangulated_cylinder(random, sides, radius):
    outline = on_circle(np.arange(sides) * 2 * np.pi / sides, radius)[:, :2] + radius * random.uniform(-3, 3, 2)
    body = shapes.body(shapes.prism(outline, radius), shapes.pose(random, 3))
    rim = body.mesh.edges_between(sides + 2, sides + 3)[0]
    circle = circles.circle_at(hits.on_edge(body, rim, 0.3))
    assert circle.radius == pytest.approx(3 * radius, rel=1e-5) and len(circle.edges) == sides
    assert circle.centre == pytest.approx(
        transform(body.matrix, np.array([*outline.mean(0), radius])), abs=1e-5 * radius
    )
    assert circles.circle_at(hits.on_edge(body, body.mesh.edges_between(2, sides + 2)[0], 0.5)) is None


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


@given(st.sampled_from(["DISTANCE", "PATH", "ANGLE", "DIAMETER", "AREA", "GAP"]), st.lists(st.sampled_from("++-x")))
def test_placing_never_holds_a_finished_measurement(kind, presses):
    placing, needed = Placing(kind), {"DISTANCE": 2, "GAP": 2, "ANGLE": 3, "DIAMETER": 3}.get(kind)
    for number, press in enumerate(presses):
        count = len(placing.picks)
        if press == "+":
            done = placing.add(Pick(hits.free((number, number**2, 0))))
            assert (done is not None) == (count + 1 == needed)
            placing.clear() if done else None
        elif press == "-":
            placing.take_back()
            assert len(placing.picks) == max(count - 1, 0)
        elif count:
            placing.press_axis(0, False)
        assert len(placing.picks) < (needed or np.inf)


def test_clicking_a_point_again_closes_a_polygon_but_makes_no_distance():
    corners = [Pick(hits.free(corner)) for corner in ((0, 0, 0), (1, 0, 0), (1, 1, 0))]
    area, distance = Placing("AREA"), Placing("DISTANCE")
    assert [area.add(pick) for pick in [*corners, corners[0]]] == [None, None, None, corners]
    distance.add(corners[0])
    with pytest.raises(Undefined):
        distance.add(corners[0])
    locked = corners[2]._replace(lock=(np.array([0, 1.0, 0]), False))
    assert resolved([corners[0], locked])[1].location.tolist() == [0, 1, 0]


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
