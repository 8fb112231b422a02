"""Installs the zip, and finds a GPU context without a window."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable
from types import ModuleType
from typing import TypeVar

import bpy
import gpu
from bpy.types import Depsgraph

from scene.stubs import untyped

PACKAGE = "bl_ext.user_default.snap_measure"
T = TypeVar("T")
_is_rendering = False


def arguments() -> list[str]:
    return sys.argv[sys.argv.index("--") + 1 :]


def install(archive: str) -> None:
    """As Preferences does. BLENDER_USER_RESOURCES keeps it out of the user's own profile."""
    extensions = untyped(bpy.ops.extensions)
    extensions.package_install_files(filepath=str(archive), repo="user_default", enable_on_install=True)
    if not hasattr(bpy.types.Scene, "snap_measure"):
        raise RuntimeError("The extension did not install")


def module(name: str) -> ModuleType:
    return importlib.import_module(f"{PACKAGE}.{name}")


def with_gpu(action: Callable[[], T]) -> T:
    """Before 5.2, Blender without a window has a GPU context only while an engine renders."""
    global _is_rendering
    if bpy.app.background and hasattr(gpu, "init"):
        gpu.init()  # pyright: ignore[reportAttributeAccessIssue]
    if hasattr(gpu, "init") or not bpy.app.background or _is_rendering:
        return action()
    results: list[T] = []
    errors: list[BaseException] = []

    class Lender(bpy.types.RenderEngine):
        bl_idname = bl_label = "GPU_LENDER"
        bl_use_gpu_context = True

        def render(self, depsgraph: Depsgraph | None) -> None:
            try:
                results.append(action())
            except BaseException as error:
                errors.append(error)

    bpy.utils.register_class(Lender)
    stage = untyped(bpy.data.scenes.new("GPU"))
    lens = bpy.data.cameras.new("GPU")
    stage.camera = camera = bpy.data.objects.new("GPU", lens)
    stage.render.engine, stage.render.resolution_x, stage.render.resolution_y = Lender.bl_idname, 4, 4
    _is_rendering = True
    try:
        bpy.ops.render.render(scene=stage.name)
    finally:
        _is_rendering = False
        bpy.data.batch_remove([stage, camera, lens])
        bpy.utils.unregister_class(Lender)
    if errors:
        raise errors[0]
    return results[0]
