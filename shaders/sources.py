"""Reads the .glsl files of this folder. It needs no Blender, so that other compilers can check them too.

A program NAME is NAME.vert.glsl and NAME.frag.glsl. They declare their inputs in comment lines, which
become a GPUShaderCreateInfo, the one way to make a shader that works on every back end:

    //! use FILE              put FILE.glsl in front
    //! sampler NAME
    //! constant TYPE NAME    a push constant; 128 bytes in all
    //! smooth TYPE NAME      a varying; also `flat`
    //! output NAME           a vec4 color target
"""

from __future__ import annotations

from pathlib import Path

_FOLDER = Path(__file__).parent


def source(name: str, declarations: dict[tuple[str, ...], None]) -> str:
    """A file's code behind that of the files it uses. Its declarations are collected in order."""
    lines = []
    for line in (_FOLDER / f"{name}.glsl").read_text(encoding="utf-8").splitlines():
        if line.startswith("//! use "):
            lines.append(source(line.split()[2], declarations))
        elif line.startswith("//! "):
            declarations[tuple(line.split()[1:])] = None
        else:
            lines.append(line.partition("//")[0])
    return "\n".join(lines) + "\n"
