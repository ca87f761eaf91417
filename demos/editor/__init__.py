"""The sculpting tool that `tussock edit` opens, on the public names alone."""

from collections.abc import Sequence
from pathlib import Path

import tussock as tk
from tussock.demos.editor.camera import OrbitCamera
from tussock.demos.editor.sculpting import Sculpt


def main(
    config: tk.Config, *, save: Path, size: tuple[int, int] = (1280, 720), at: Sequence[float] | None = None
) -> None:
    """Edits the world in a window, and keeps the edits in `save`. The camera starts above `at`."""
    with tk.World(config, size=size, save=save) as world:
        world.add_system(Sculpt(world, OrbitCamera(world, at)))
        world.run(title=f"Tussock: {save.name}", controls=False)
    print(f"The edits are saved in {save}.")
