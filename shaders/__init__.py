"""Compiles the .glsl files of this folder on first use; sources.py tells how they declare their inputs."""

from __future__ import annotations

import gpu

from .sources import source as _source

_compiled: dict[tuple[str, ...], gpu.types.GPUShader | ShaderError] = {}
_samplers: dict[gpu.types.GPUShader, set[str]] = {}


class ShaderError(RuntimeError):
    """A shader does not compile on this GPU."""


def _is_dropped(shader: gpu.types.GPUShader, sampler: str) -> bool:
    """Only OpenGL's compilers drop what a program does not read. On Metal no sampler has a location to ask for."""
    if gpu.platform.backend_type_get() != "OPENGL":
        return False
    try:
        shader.uniform_from_name(sampler)
    except ValueError:
        return True
    return False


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
    shader = gpu.shader.create_from_info(info)
    _samplers[shader] = {
        words[0] for what, *words in declarations if what == "sampler" and not _is_dropped(shader, words[0])
    }
    return shader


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


def set_sampler(shader: gpu.types.GPUShader, name: str, texture: gpu.types.GPUTexture) -> None:
    """For a sampler that a program lacks, Blender raises nothing and binds slot -1, so it is left out here."""
    if name in _samplers[shader]:
        shader.uniform_sampler(name, texture)


def forget() -> None:
    _samplers.clear()
    _compiled.clear()
