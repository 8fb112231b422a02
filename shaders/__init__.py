"""Compiles the .glsl files of this folder on first use.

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

import gpu

_FOLDER = Path(__file__).parent
_compiled: dict[tuple[str, ...], gpu.types.GPUShader | ShaderError] = {}


class ShaderError(RuntimeError):
    """A shader does not compile on this GPU."""


def _source(name: str, declarations: dict[tuple[str, ...], None]) -> str:
    """A file's code behind that of the files it uses. Its declarations are collected in order."""
    lines = []
    for line in (_FOLDER / f"{name}.glsl").read_text(encoding="utf-8").splitlines():
        if line.startswith("//! use "):
            lines.append(_source(line.split()[2], declarations))
        elif line.startswith("//! "):
            declarations[tuple(line.split()[1:])] = None
        else:
            lines.append(line.partition("//")[0])
    return "\n".join(lines) + "\n"


def _compile(vertex: str, fragment: str, defines: tuple[str, ...]) -> gpu.types.GPUShader:
    declarations: dict[tuple[str, ...], None] = {}
    info = gpu.types.GPUShaderCreateInfo()
    varyings = gpu.types.GPUStageInterfaceInfo("Varyings")
    info.vertex_source(_source(f"{vertex}.vert", declarations))
    info.fragment_source(_source(f"{fragment}.frag", declarations))
    info.vertex_in(0, "FLOAT", "corner_number")
    for define in defines:
        info.define(define, "1")
    samplers = outputs = 0
    for what, *words in declarations:
        if what == "sampler":
            info.sampler(samplers, "FLOAT_2D", words[0])
            samplers += 1
        elif what == "output":
            info.fragment_out(outputs, "VEC4", words[0])
            outputs += 1
        else:
            declare = info.push_constant if what == "constant" else getattr(varyings, what)
            declare(words[0].upper(), words[1])  # pyright: ignore[reportArgumentType]
    info.vertex_out(varyings)
    return gpu.shader.create_from_info(info)


def program(vertex: str, fragment: str = "", *defines: str) -> gpu.types.GPUShader:
    """The compiled program. One that failed is not compiled again."""
    key = (vertex, fragment or vertex, *defines)
    if key not in _compiled:
        try:
            _compiled[key] = _compile(key[0], key[1], defines)
        except Exception as error:  # Blender raises a bare Exception.
            backend = gpu.platform.backend_type_get()
            _compiled[key] = ShaderError(
                f'The "{key[1]}" shader does not compile on the {backend} back end ({error}).'
                " The system console has the details."
            )
    shader = _compiled[key]
    if isinstance(shader, ShaderError):
        raise shader.with_traceback(None)
    return shader


def forget() -> None:
    _compiled.clear()
