"""The keyboard and the mouse, as they stand in one frame."""

from dataclasses import dataclass, field

from tussock.engine.errors import Error
from tussock.engine.limits import check_number
from tussock.engine.settings.mistakes import unknown

BUTTONS = ("mouse_left", "mouse_right", "mouse_middle", "mouse_back", "mouse_forward")
_NAMED = (
    *"space shift control alt meta escape enter tab backspace delete insert home end".split(),
    *"page_up page_down up down left right caps_lock num_lock scroll_lock print_screen pause".split(),
    *(f"f{number}" for number in range(1, 13)),
    *BUTTONS,
)
_SPELLINGS = {
    **{name.replace("_", ""): name for name in _NAMED},
    **{f"arrow{way}": way for way in ("up", "down", "left", "right")},
    **{"ctrl": "control", "esc": "escape", "return": "enter"},
}
# Shift may be let go before the key is, and both events must name the same key.
_UNSHIFTED = {" ": "space", **dict(zip('~!@#$%^&*()_+{}|:"<>?', "`1234567890-=[]\\;',./", strict=True))}


def key_name(key: object) -> str | None:
    """The one spelling of a key or a mouse button, or None if it is neither."""
    if not isinstance(key, str):
        return None
    if len(key) == 1:
        return _UNSHIFTED.get(key, key.lower())
    return _SPELLINGS.get(key.lower().replace("_", "").replace(" ", ""))


def checked_key(what: str, key: object) -> str:
    """As `key_name`, but an unknown key is an Error that names `what`."""
    if (name := key_name(key)) is None:
        raise Error(f"{what}: {unknown(key, _NAMED, 'key')}")
    return name


@dataclass
class _Changes:
    pressed: set[str] = field(default_factory=set)
    released: set[str] = field(default_factory=set)
    motion: tuple[float, float] = (0.0, 0.0)
    wheel: float = 0.0


class Input:
    """`world.input`: the keyboard and the mouse. It changes only between frames.

    Read `pressed`, `released`, `motion` and `wheel` outside the stage "fixed_update", which may run several
    times in a frame, or not at all. `press`, `release`, `move` and `scroll` script the input for the next
    frame, for tests and replays.

    A key is one character, or one of these names: `space`, `shift`, `control`, `alt`, `meta`, `escape`,
    `enter`, `tab`, `backspace`, `delete`, `insert`, `home`, `end`, `page_up`, `page_down`, `up`, `down`,
    `left`, `right`, `caps_lock`, `num_lock`, `scroll_lock`, `print_screen`, `pause`, `f1` to `f12`,
    `mouse_left`, `mouse_right`, `mouse_middle`, `mouse_back` and `mouse_forward`. Any other raises `Error`.
    Letter case and Shift make no difference. In a glfw window, a key is named for its place on a US keyboard,
    so WASD keeps its shape on every layout.

    Attributes:
        pointer (tuple): The mouse's (x, y) in logical pixels from the top left, while it is not captured.
        capture_mouse (bool): Set it for mouse look, as `Fly`, `Walk` and `Follow` do. A click then captures
            the mouse, and Escape frees it. Systems see neither of those two, and no `motion` while the mouse
            is free.
    """

    def __init__(self) -> None:
        self.pointer = (0.0, 0.0)
        self.capture_mouse = False
        self._down: set[str] = set()
        self._held: set[str] = set()
        self._now, self._coming = _Changes(), _Changes()

    def held(self, key: str) -> bool:
        """Whether a key is down. A tap that is shorter than a frame counts for one frame."""
        return checked_key("input.held", key) in self._held

    def pressed(self, key: str) -> bool:
        """Whether a key went down since the frame before."""
        return checked_key("input.pressed", key) in self._now.pressed

    def released(self, key: str) -> bool:
        """Whether a key came up since the frame before."""
        return checked_key("input.released", key) in self._now.released

    @property
    def motion(self) -> tuple[float, float]:
        """The pixels (right, down) that the mouse has moved since the frame before."""
        return self._now.motion

    @property
    def wheel(self) -> float:
        """Notches that the wheel turned away from the player since the frame before."""
        return self._now.wheel

    def press(self, *keys: str) -> None:
        """Acts as if these keys went down. They stay down until `release`."""
        names = {checked_key("input.press", key) for key in keys}
        self._coming.pressed |= names - self._down
        self._down |= names

    def release(self, *keys: str) -> None:
        """Acts as if these keys came up. With no keys, it releases all of them."""
        names = {checked_key("input.release", key) for key in keys} or set(self._down)
        self._coming.released |= names & self._down
        self._down -= names

    def move(self, right: float, down: float) -> None:
        """Acts as if the mouse moved by so many pixels."""
        x, y = self._coming.motion
        self._coming.motion = x + check_number("input.move", right), y + check_number("input.move", down)

    def scroll(self, notches: float) -> None:
        """Acts as if the wheel turned away from the player by so many notches."""
        self._coming.wheel += check_number("input.scroll", notches)


def begin_frame(state: Input) -> None:
    """Shows systems what has happened since the last call."""
    state._now, state._coming = state._coming, _Changes()
    state._held = state._down | state._now.pressed
