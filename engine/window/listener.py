"""Turns a canvas's events into input state, and captures the mouse."""

from typing import Any

from tussock.engine.ecs.input import BUTTONS, Input, key_name
from tussock.engine.window.native import NativeWindow

_EVENTS = (
    "key_down",
    "key_up",
    "pointer_down",
    "pointer_up",
    "pointer_move",
    "pointer_leave",
    "wheel",
    "close",
)
_NOTCH = -100.0
"""What rendercanvas reports for one notch of the wheel away from the user."""


class Listener:
    """Listens to the canvas itself: pygfx's events pick an object, and so wait for the GPU."""

    def __init__(self, canvas: Any, state: Input) -> None:
        self.window = NativeWindow(canvas)
        self.captured = False
        self._canvas = canvas
        self._input = state
        self._last: tuple[float, float] | None = None
        self._focused = False
        canvas.add_event_handler(self._handle, *_EVENTS)

    @property
    def awaits_click(self) -> bool:
        """Whether the game wants the mouse, and the next click will give it."""
        return self._input.capture_mouse and self.window.exists and not self.captured

    def poll(self) -> None:
        """Call before each frame, for what rendercanvas has no event for."""
        had_focus, self._focused = self._focused, self.window.focused
        if had_focus and not self._focused:
            self._input.release()
            self._capture(False)
        if self.captured and not (self._input.capture_mouse and self.window.exists):
            self._capture(False)
        if self.captured:
            self._travel(self.window.cursor, counts=True)

    def close(self) -> None:
        self._capture(False)
        self._input.release()
        self._canvas.remove_event_handler(self._handle, *_EVENTS)

    def _handle(self, event: dict[str, Any]) -> None:
        state, kind = self._input, event["event_type"]
        if kind == "key_down" and event["key"] == "Escape" and self.captured:
            self._capture(False)
        elif kind == "pointer_down" and self.awaits_click:
            self._capture(True)
        elif kind.endswith(("_down", "_up")):
            if name := key_name(event.get("key")) or dict(enumerate(BUTTONS, 1)).get(event.get("button", 0)):
                (state.press if kind.endswith("_down") else state.release)(name)
        elif kind == "wheel":
            state.scroll(event["dy"] / _NOTCH)
        elif kind == "close":
            state.release()
        elif kind == "pointer_move" and not self.captured:
            state.pointer = event["x"], event["y"]
            # Where the mouse cannot be captured, dragging stands in for that.
            drags = bool(event.get("buttons")) and not self.window.exists
            self._travel(state.pointer, counts=drags or not state.capture_mouse)
        elif not self.captured:
            self._last = None

    def _travel(self, to: tuple[float, float], *, counts: bool) -> None:
        if counts and self._last is not None:
            self._input.move(to[0] - self._last[0], to[1] - self._last[1])
        self._last = to

    def _capture(self, on: bool) -> None:
        if on != self.captured:
            self.captured, self._last = on, None
            self.window.hold_cursor(on)
