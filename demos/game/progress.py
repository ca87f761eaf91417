"""What the save remembers of a game, besides the ground, the water and the felled trees."""

from dataclasses import dataclass, field


@dataclass
class Progress:
    """A component, of which there is one."""

    bag: dict[str, float] = field(default_factory=lambda: {"logs": 0, "crystals": 0, "earth": 0})
    built: dict[str, int] = field(default_factory=dict)
    """How many parts each of the works has."""
    goal: int = 0
    seconds: float = 0
    eye: tuple[list[float], list[float]] | None = None
    """The camera's position and rotation."""
