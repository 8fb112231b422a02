"""Figures on screen, locks and the grid."""

import numpy as np
import pytest
import shapes
from hypothesis import given
from hypothesis import strategies as st
from shapes import randoms

from core.formats import units
from core.geometry.vectors import plane_axes, unit
from core.measuring.pick import project
from core.tool import figures, grid, locks


@given(randoms)
def test_segments_are_cut_to_the_view(random):
    view = shapes.view(random)
    inside = shapes.in_sight(view, random)
    ends, kept, whole = figures.on_screen(view, np.array([[inside, inside + unit(random.normal(size=3)) * 1e4]]), 0)
    assert kept.tolist() == [0] and whole[0, 0] and ends[0, 0] == pytest.approx(view.project(inside))
    assert (ends[..., :2] > -1e-4).all() and (ends[..., :2] < (800.001, 600.001)).all()


@given(randoms, st.integers(0, 2), st.booleans())
def test_locks_cycle_and_hold_the_point(random, axis, is_plane):
    matrix, view = shapes.pose(random, 2), shapes.view(random)
    world = locks.pressed(None, axis, is_plane, matrix)
    local = locks.pressed(world, axis, is_plane, matrix)
    assert world.direction[axis] == 1 and local.direction == pytest.approx(matrix[:3, axis] / 2)
    assert locks.pressed(local, axis, is_plane, matrix) is None
    origin = shapes.in_sight(view, random)
    point = project(origin + random.normal(0, 0.3, 3), origin, local.direction, is_plane)
    assert local.under_pointer(view, view.project(point)[:2], origin) == pytest.approx(point, abs=1e-6)


@given(randoms, st.sampled_from([0.001, 1.0, 10.0]))
def test_grid_levels_are_round_numbers_and_points_snap_to_them(random, scale):
    view, normal = shapes.view(random), unit(random.normal(size=3))
    frame = grid.Frame(shapes.in_sight(view, random), *plane_axes(normal), normal)
    levels = grid.levels(view, frame, units.Style(scale=scale))
    powers = np.log10(np.array(levels.steps) * scale)
    assert powers == pytest.approx(round(powers[0]) + np.arange(3)) and 0 <= levels.growth <= 1
    crossing = frame.origin + levels.spacing * (3 * frame.u - 2 * frame.v)
    assert grid.nearest_crossing(frame, crossing + 0.4 * levels.spacing * frame.u, levels.spacing) == pytest.approx(
        crossing
    )
