"""Windows: every use of a private name of rendercanvas, and of glfw, which is loaded only when needed."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rendercanvas.base import BaseCanvasGroup

from tussock.engine.errors import Error


def loopless_window(**options: Any) -> Any:
    """A glfw canvas outside rendercanvas's event loop, for `process_events` and `force_draw` to drive."""
    from rendercanvas.glfw import RenderCanvas

    class Window(RenderCanvas):  # type: ignore[misc]
        _rc_canvas_group = BaseCanvasGroup(None)

    return Window(**options)


def glfw_handle(canvas: Any) -> Any:
    """None unless the canvas is an open glfw window."""
    backend = sys.modules.get("rendercanvas.glfw")
    return canvas._window if backend and isinstance(canvas, backend.RenderCanvas) else None


def process_events(canvas: Any) -> None:
    """Fetches a canvas's events and calls their handlers, as its event loop would."""
    getattr(canvas, "_subwidget", canvas)._process_events()


@contextmanager
def draw_callback_suspended(canvas: Any) -> Iterator[None]:
    """Meanwhile `force_draw` presents what was drawn, and does nothing else."""
    callback = getattr(canvas, "_subwidget", canvas)._draw_frame
    canvas.request_draw(lambda: None)
    try:
        yield
    finally:
        if not canvas.get_closed():
            canvas.request_draw(callback)


def missing_display() -> str | None:
    """Why no window can open, or None if one can."""
    try:
        import glfw
    except ImportError as error:
        return f"{error} Install glfw and the X11 or Wayland libraries".rstrip()
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        if glfw.init():
            return None
    return str(complaints[-1].message).partition(") ")[2].strip("b'.") if complaints else "glfw did not start"


def open_window(size: tuple[int, int], title: str) -> Any:
    """A rendercanvas window that no event loop drives."""
    if reason := missing_display():
        raise Error(
            f"run: there is no display to open a window on ({reason}). "
            "Start the game on a desktop, or use settle() and screenshot(), which need none."
        )
    return loopless_window(size=size, title=title)


class NativeWindow:
    """The glfw window behind a canvas. For any other canvas, or a closed one, nothing `exists`."""

    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas

    @property
    def exists(self) -> bool:
        return glfw_handle(self._canvas) is not None

    @property
    def focused(self) -> bool:
        return self._is("FOCUSED")

    @property
    def minimised(self) -> bool:
        return self._is("ICONIFIED")

    @property
    def cursor(self) -> tuple[float, float]:
        import glfw

        x, y = glfw.get_cursor_pos(glfw_handle(self._canvas))
        return x, y

    def hold_cursor(self, on: bool) -> None:
        """Hides the cursor and lets it move without bounds, or gives it back."""
        if (handle := glfw_handle(self._canvas)) is not None:
            import glfw

            glfw.set_input_mode(handle, glfw.CURSOR, glfw.CURSOR_DISABLED if on else glfw.CURSOR_NORMAL)

    def _is(self, attribute: str) -> bool:
        if (handle := glfw_handle(self._canvas)) is None:
            return False
        import glfw

        return bool(glfw.get_window_attrib(handle, getattr(glfw, attribute)))
