"""Blender copies an array in bulk only if its C type is Blender's own, and on Windows numpy's int32 is not."""

import ast
from pathlib import Path

import numpy as np
import pytest
from building import box

from tools.inside.setup import module


@pytest.mark.parametrize(("spelling", "name", "c_type"), [(">i4", "vertex_index", "i"), (">u4", "edge_index", "I")])
def test_any_spelling_of_a_32_bit_integer_is_read_as_a_c_int(spelling, name, c_type):
    """Another byte order stands in for Windows' `long`: the same numbers, under a format that Blender does not know."""
    loops = box().data.loops
    assert memoryview(np.empty(1, spelling)).format != c_type
    values = module("scene.mesh_reading").read_array(loops, name, spelling, len(loops))
    assert memoryview(values).format == c_type and values.tolist() == [getattr(each, name) for each in loops]


def test_every_bulk_read_goes_through_read_array():
    root = Path(module("api").__file__).parent
    users = [
        path.name
        for path in root.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in ("foreach_get", "foreach_set")
        if ".pixels" not in ast.unparse(node.value)  # Floats.
    ]
    assert users == ["mesh_reading.py"]
