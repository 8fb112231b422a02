"""Routes each event of a window: to the tool's gestures, or on to Blender."""

from __future__ import annotations

import bpy
from bpy.types import Event

from ..core.time_budget import TimeBudget, Unfinished
from ..core.tool import keys
from ..draw.cursor import Hover
from ..scene.stubs import Context, Operator
from ..store.settings import settings_of
from ..viewport import panes, regions
from . import session as sessions
from .hovering import Pointer
from .session import TOOL_ID, Session

_BUDGET = 0.014  # Seconds of preparation between two looks at the events.
_AIMING = ("MOUSEMOVE", "LEFT_CTRL", "RIGHT_CTRL")


def pointer_of(context: Context, event: Event) -> Pointer | None:
    """None while the pointer is over anything but the bare view."""
    pane = regions.pane_at(context.window, event.mouse_x, event.mouse_y)
    if pane is None or regions.is_on_gizmo(pane, event.mouse_x, event.mouse_y):
        return None
    return Pointer(pane, (event.mouse_x - pane.region.x, event.mouse_y - pane.region.y), event.ctrl)


def _is_over(context: Context, session: Session, pointer: Pointer | None) -> bool:
    before, session.tool = session.tool, sessions.active_tool(context)
    chose_another = session.tool.place == before.place and session.tool.name != before.name
    if session.tool.name != TOOL_ID and (session.from_toolbar or chose_another):
        return True
    # Blender does not autosave while a modal operator runs, and the toolbar starts us again on the next move.
    is_idle = session.from_toolbar and pointer is None and not session.gestures.is_busy
    return is_idle or not any(panes.panes())


def _catch_up(context: Context, session: Session, pointer: Pointer | None) -> bool:
    """Whether the scene has changed since the last event."""
    if pointer and session.scene != context.scene.session_uid:
        session.scene = context.scene.session_uid
        session.gestures.drop()
    context.evaluated_depsgraph_get()
    was_behind, session.is_behind = session.is_behind, False
    if was_behind:
        session.gestures.catch_up(context)
    return was_behind


def _hover(context: Context, session: Session, pointer: Pointer | None) -> None:
    session.set_crosshair(context.window, pointer is not None)
    session.region, is_unfinished = pointer.pane.region.as_pointer() if pointer else 0, False
    if pointer:
        try:
            session.gestures.move(context, pointer, TimeBudget(_BUDGET))
        except Unfinished as progress:
            session.gestures.hover = Hover(pointer.view.camera, pointer.pixel, notes=[str(progress), "Esc to cancel"])
            is_unfinished = True
    session.set_preparing(context, is_unfinished)


def _drop(session: Session, pointer: Pointer | None) -> None:
    if session.gestures.is_busy and not session.is_preparing:
        session.gestures.drop()
        return
    if pointer and session.tool.name == TOOL_ID:
        with pointer.pane.as_context():
            bpy.ops.wm.tool_set_by_id(name="builtin.select_box")
    sessions.end()


def _press(operator: Operator, context: Context, event: Event, session: Session, pointer: Pointer) -> bool:
    gestures, own, step = session.gestures, settings_of(context.scene), -1 if event.shift else 1
    match keys.action_for(event.type, event.ctrl, event.alt or event.oskey):
        case "PLACE":
            gestures.press_button(context, pointer)
        case "FINISH":
            gestures.finish(context)
        case "LOCK":
            gestures.placing.press_axis("XYZ".index(event.type), event.shift)
        case "NEXT":
            gestures.step(pointer, step)
        case "KIND":
            gestures.next_kind(context.scene, step)
        case "LOUPE":
            own.show_loupe = not own.show_loupe
        case "BACK":
            gestures.placing.take_back()
        case "COPY":
            context.window_manager.clipboard = text = gestures.shown_value(context.scene)
            operator.report({"INFO"}, f"Copied {text}")
        case "UNDO":
            return not event.shift and gestures.undo(context)
        case "DROP":
            _drop(session, pointer)
        case _:
            return False
    return True


def _act(operator: Operator, context: Context, event: Event, session: Session, pointer: Pointer | None) -> bool:
    if event.type == "LEFTMOUSE" and event.value == "RELEASE" and session.gestures.press:
        session.gestures.release_button(context, pointer)
        return True
    if event.value == "PRESS" and pointer:
        return _press(operator, context, event, session, pointer)
    if event.value == "PRESS" and event.type == "ESC":
        _drop(session, None)
        return True
    return False


def handle(operator: Operator, context: Context, event: Event, session: Session, is_start: bool = False) -> bool:
    """Whether the tool took the event. The one that started it only aims."""
    is_tick = event.type.startswith(("TIMER", "INBETWEEN", "NONE"))
    if is_tick and not (session.is_preparing or session.is_behind):
        return False
    pointer = pointer_of(context, event)
    if _is_over(context, session, pointer):
        sessions.end(keep_geometry=session.tool.name == TOOL_ID)
        return False
    must_aim = _catch_up(context, session, pointer) or is_start or is_tick or event.type in _AIMING
    is_taken = not is_start and _act(operator, context, event, session, pointer)
    if session.gestures.is_done:
        sessions.end()
    if sessions.running() is session and (is_taken or must_aim):
        _hover(context, session, pointer)
        if event.type != "MOUSEMOVE":  # Blender repaints the cursor layer only for a move.
            regions.repaint_cursor(context.window)
    return is_taken
