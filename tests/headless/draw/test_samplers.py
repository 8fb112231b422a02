"""Blender binds a texture to slot -1 for a sampler that a program lacks, and raises nothing."""

import sys

import gpu
import numpy as np
from building import camera

from tools.inside.setup import module


def bindings(action):
    """How often an action calls Blender's `uniform_sampler`, as the profiler sees it."""
    calls = []
    sys.setprofile(lambda _frame, event, function: event == "c_call" and calls.append(function.__name__))
    try:
        action()
    finally:
        sys.setprofile(None)
    return calls.count("uniform_sampler")


def test_only_samplers_that_the_program_has_are_bound(monkeypatch):
    shaders, texture = module("shaders"), module("snap.device").upload(np.zeros((1, 4)))
    draw_target, read = module("draw.draw_target").DrawTarget(camera()), shaders._source

    def with_unread_sampler(name, declarations):
        declarations["sampler", "unread"] = None
        return read(name, declarations)

    shaders.forget()
    monkeypatch.setattr(shaders, "_source", with_unread_sampler)
    try:
        counts = [
            bindings(lambda name=name: draw_target.program("screen", "merge", **{name: texture}))
            for name in ("picture", "undeclared", "unread")
        ]
    finally:
        shaders.forget()
    # The other back ends keep a slot for every declared sampler, and want it filled.
    assert counts == [1, 0, int(gpu.platform.backend_type_get() != "OPENGL")]
