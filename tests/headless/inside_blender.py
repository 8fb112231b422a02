"""Runs the headless tests inside a Blender program, for a machine without the bpy wheels."""

import os
import sys
from pathlib import Path

sys.path.append(sys.argv[sys.argv.index("--") + 1])  # Behind Blender's own packages, for pytest only.

import pytest

code = pytest.main([str(Path(__file__).parent), "-p", "no:hypothesispytest", *sys.argv[sys.argv.index("--") + 2 :]])
sys.stdout.flush()
os._exit(code)
