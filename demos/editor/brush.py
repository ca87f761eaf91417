"""The brush's settings, which the panel and the keys change."""

from dataclasses import dataclass, field

import tussock as tk

TOOLS = {
    "raise": "Drag to add ground, and hold still to build up. Shift digs.",
    "dig": "Drag to dig, and hold still to go deeper. Shift raises.",
    "smooth": "Drag or hold to even out the ground.",
    "flatten": "Drag to spread the height at which you start.",
    "paint": "Drag to paint the material.",
    "plant": "Drag to set how much of the material's plants grows. Shift clears them.",
    "road": "Drag along its course, and let go. Shift makes a straight ramp.",
}
"""Each tool's name, and its line of help."""
RADII = 2.0, 16.0
"""The brush's least and greatest radius, in voxels."""
LEAST_STRENGTH = 0.1


@dataclass
class Brush:
    """`radius` is in metres. Each tool keeps its own strength and material, if it has any use for them."""

    config: tk.Config
    tool: str = "raise"
    radius: float = field(init=False)
    strengths: dict[str, float] = field(init=False)
    materials: dict[str, str | None] = field(init=False)

    def __post_init__(self) -> None:
        self.radius = 4 * self.config.voxel_size
        self.strengths = {"raise": 0.5, "dig": 0.5, "smooth": 1.0, "plant": 1.0}
        # The first material covers the ground already, and a bare one shows best against it.
        first, *others = self.config.materials
        bare = min(others, key=lambda material: bool(material.geoshader), default=first).name
        self.materials = {"raise": None, "paint": bare, "road": bare}

    @property
    def choices(self) -> list[str | None]:
        """The materials that the tool can take. None leaves it to the materials' own rules."""
        names: list[str | None] = [material.name for material in self.config.materials]
        return [] if self.tool not in self.materials else names if self.tool == "paint" else [None, *names]

    def resize(self, radius: float) -> None:
        least, most = (voxels * self.config.voxel_size for voxels in RADII)
        self.radius = min(max(radius, least), most)

    def set_strength(self, strength: float) -> None:
        if self.tool in self.strengths:
            self.strengths[self.tool] = min(max(round(strength, 2), LEAST_STRENGTH), 1.0)

    def next_material(self, step: int) -> None:
        if choices := self.choices:
            index = choices.index(self.materials[self.tool])
            self.materials[self.tool] = choices[(index + step) % len(choices)]
