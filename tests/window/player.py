"""Runs inside Blender: installs the zip and plays the named scenarios, each from the factory scene."""

import importlib
import sys
import traceback
from pathlib import Path

import bpy

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE), str(HERE.parent), str(HERE.parents[1])]
sys.stderr = sys.stdout
sys.stdout.reconfigure(line_buffering=True)

from tools.inside import setup  # noqa: E402
from tools.inside.real_user import RealUser  # noqa: E402
from tools.inside.user import User, play  # noqa: E402


def afresh(user):
    user.window_number = 0
    with bpy.context.temp_override(window=user.window):
        bpy.ops.wm.read_homefile()
    yield from user.wait()
    bpy.context.preferences.view.ui_scale = 1
    with user.inside():
        bpy.ops.ed.undo_push(message="Original")
    yield from user.look((0, 0, 0), 9)


def steps():
    folder, *names = setup.arguments()
    user, preferences = (User if bpy.app.use_event_simulate else RealUser)(Path(folder)), bpy.context.preferences
    preferences.view.smooth_view, preferences.view.show_tooltips, preferences.system.viewport_aa = 0, False, "OFF"
    yield from user.key("ESC")
    setup.install(f"{folder}/snap_measure.zip")
    for name in names:
        print(f"\nBEGIN {name}")
        try:
            yield from afresh(user)
            file, function = name.split(".")
            yield from getattr(importlib.import_module(f"scenarios.{file}"), function)(user)
            assert not setup.module("scene.notices").posted()
            print(f"PASSED {name}")
        except Exception:
            traceback.print_exc()
            user.screenshot(f"failed-{name}")
    print("\nBEGIN QUITTING")
    yield from afresh(user)
    yield from user.start()
    yield from user.click(user.pixel((1, -1, 1)))
    bpy.context.scene.snap_measure.show_wire = bpy.context.scene.snap_measure.show_section = True
    yield from user.wait()


play(steps())
