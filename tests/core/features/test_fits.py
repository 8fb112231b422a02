"""Geometric least squares, on points whose best shape is known by construction."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import Undefined
from core.features.fits import LEAST_POINTS, Fit, fit

randoms = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def pose(random):
    return np.linalg.qr(random.normal(size=(3, 3)))[0], random.uniform(-500, 500, 3)


def in_pairs(feet, normals, random, noise):
    """Each foot is moved out and in by the same amount, so that the true shape is the least-squares one."""
    shifts = normals * random.normal(0, noise, (len(feet), 1))
    return np.concatenate([feet + shifts, feet - shifts])


def around(random, count, degrees):
    angles = np.radians(degrees) * (np.arange(count) + random.uniform(0, 0.8, count)) / count
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros(count)])


def assert_along(axis, expected):
    assert np.linalg.norm(np.cross(axis, expected)) < 1e-8 and np.linalg.norm(axis) == pytest.approx(1)


@settings(max_examples=25)
@given(randoms, st.sampled_from([8, 12, 150]), st.sampled_from([60, 180, 360]), st.sampled_from([0.2, 2, 40]))
def test_cylinders_short_long_and_partial(random, count, degrees, height):
    (frame, origin), normals = pose(random), around(random, count, degrees)
    feet = 7 * (normals + np.outer(random.uniform(0, height, count), [0, 0, 1]))
    points = in_pairs(feet, normals, random, 1e-4) @ frame + origin
    found = fit("CYLINDER", points)
    assert found.radius == pytest.approx(7, abs=1e-7)
    assert found.center == pytest.approx(origin + feet[:, 2].mean() * frame[2], abs=1e-7)
    assert_along(found.axis, frame[2])


@given(randoms, st.sampled_from([30, 120, 360]))
def test_circles_are_not_biased_on_short_noisy_arcs(random, degrees):
    (frame, origin), normals = pose(random), around(random, 20, degrees)
    found = fit("CIRCLE", in_pairs(5 * normals, normals, random, 0.02) @ frame + origin)
    assert found.radius == pytest.approx(5, abs=1e-7) and found.center == pytest.approx(origin, abs=1e-7)
    assert_along(found.axis, frame[2])


@given(randoms, st.sampled_from([0, 1, 4]))
def test_spheres_and_their_caps(random, lean):
    (frame, origin), normals = pose(random), random.normal(size=(20, 3)) + np.array([0, 0, lean])
    normals /= np.linalg.norm(normals, axis=1)[:, None]
    found = fit("SPHERE", in_pairs(3 * normals, normals, random, 0.01) @ frame + origin)
    assert found.radius == pytest.approx(3, abs=1e-7) and found.center == pytest.approx(origin, abs=1e-7)
    assert found.axis is None


@given(randoms)
def test_lines_and_planes(random):
    frame, origin = pose(random)
    for shape, extent, row in (("LINE", [9, 0, 0], 0), ("PLANE", [9, 4, 0], 2)):
        feet = random.uniform(-1, 1, (12, 3)) * extent
        found = fit(shape, in_pairs(feet, np.array([0, 0, 1]), random, 0.05) @ frame + origin)
        assert found.center == pytest.approx(feet.mean(0) @ frame + origin) and found.radius is None
        assert_along(found.axis, frame[row])


def test_a_guess_is_refined_and_keeps_its_direction():
    random = np.random.default_rng(1)
    normals = around(random, 50, 200)
    points = in_pairs(2 * normals + np.outer(random.uniform(0, 3, 50), [0, 0, 1]), normals, random, 0.01)
    found = fit("CYLINDER", points, Fit("CYLINDER", np.array([0.2, -0.1, 9]), np.array([0.05, 0, -1]), 2.4))
    assert found.radius == pytest.approx(2, abs=1e-9) and found.axis == pytest.approx([0, 0, -1], abs=1e-9)


@pytest.mark.parametrize(
    ("shape", "radius", "expected"),
    [("LINE", None, 3), ("PLANE", None, -4), ("CIRCLE", 6, 5), ("CYLINDER", 6, -3), ("SPHERE", 6, -1)],
)
def test_distances(shape, radius, expected):
    found = Fit(shape, np.ones(3), None if shape == "SPHERE" else np.array([0.0, 0, 1]), radius)
    assert found.distances(np.array([[4.0, 1, -3]])) == pytest.approx([expected])


@pytest.mark.parametrize("shape", LEAST_POINTS)
def test_bad_points_are_refused(shape):
    good = np.random.default_rng(0).normal(size=(9, 3))
    for points, reason in (
        (good[: LEAST_POINTS[shape] - 1], "at least"),
        ([], "at least"),
        (good[:, :2], "three numbers"),
        ("text", "three numbers"),
        (good * [1, np.nan, 1], "not a number"),
        (np.full((9, 3), 0.1), "one place"),
    ):
        with pytest.raises(Undefined, match=reason):
            fit(shape, points)


def test_points_that_span_too_little_are_refused():
    flat = np.random.default_rng(0).normal(size=(9, 2)) @ [[1, 2, 3], [0, 1, 1]] + 100
    for shape in ("PLANE", "CIRCLE"):
        with pytest.raises(Undefined, match="one line"):
            fit(shape, np.outer(np.arange(9), [1, 2, 3]) + 0.1)
    for shape in ("SPHERE", "CYLINDER"):
        with pytest.raises(Undefined, match="one plane"):
            fit(shape, flat)
    with pytest.raises(Undefined, match="the shapes are"):
        fit("CONE", flat)
