"""What the commands that write files share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import bpy
from bpy_extras.io_utils import ExportHelper

from ..core.formats import files
from ..scene.stubs import Context, Operator


class FileExport(Operator, ExportHelper):  # pyright: ignore[reportIncompatibleMethodOverride]
    if TYPE_CHECKING:
        filepath: str

    def refuse(self, message: str) -> set[str]:
        self.report({"ERROR"}, message)
        return {"CANCELLED"}

    def save(self, content: bytes) -> set[str]:
        if not self.filepath:
            return self.refuse("Choose a file to write")
        path = bpy.path.abspath(self.filepath)
        try:
            files.write_whole(path, content)
        except (OSError, ValueError) as error:
            return self.refuse(f'Cannot write "{path}": {getattr(error, "strerror", None) or error}')
        self.report({"INFO"}, f'Saved "{path}"')
        return {"FINISHED"}


def has_camera(context: Context) -> bool:
    return context.scene.camera is not None and context.scene.camera.type == "CAMERA"
