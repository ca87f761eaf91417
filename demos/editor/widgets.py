"""The panel's buttons and sliders: where each lies, what it shows, and what a click on it does."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import tussock as tk
from tussock.demos.editor.brush import RADII, TOOLS, Brush

WIDTH, PAD = 190, 8
_ROW, _GAP = 22, 3
_SWATCH_ROWS = 12


@dataclass(frozen=True)
class Widget:
    """`box` is (left, top, width, height) in pixels. `act` is told how far across the pointer is, 0 to 1."""

    box: tuple[int, int, int, int]
    text: str = ""
    act: Callable[[float], object] | None = field(default=None, compare=False)
    chosen: bool = False
    share: float | None = None
    """How full a slider is."""
    color: str | None = None
    """The colour of a material's swatch."""

    def holds(self, x: float, y: float) -> bool:
        left, top, width, height = self.box
        return left <= x < left + width and top <= y < top + height


def widgets(brush: Brush, terrain: tk.Terrain) -> Iterator[Widget]:
    """The widgets that apply to the brush's tool."""
    for index, tool in enumerate(TOOLS):
        choose = partial(_choose_tool, brush, tool)
        yield Widget(_cell(*divmod(index, 2), 2), f"{index + 1}  {tool.title()}", choose, tool == brush.tool)
    yield Widget(_cell(4.3, 0, 2), "Undo", lambda _: terrain.undo())
    yield Widget(_cell(4.3, 1, 2), "Redo", lambda _: terrain.redo())

    least, span = RADII[0] * brush.config.voxel_size, RADII[1] / RADII[0]
    across = float(f"{2 * brush.radius:.2g}")
    size, share = f"Size  {across:g} m", math.log(brush.radius / least, span)
    yield Widget(_cell(5.6), size, lambda part: brush.resize(least * span**part), share=share)
    row = 6.6
    if (strength := brush.strengths.get(brush.tool)) is not None:
        name = "Density" if brush.tool == "plant" else "Strength"
        yield Widget(_cell(row), f"{name}  {strength:.0%}", brush.set_strength, share=strength)
        row += 1
    if brush.choices:
        yield from _swatches(brush, row)


def _swatches(brush: Brush, row: float) -> Iterator[Widget]:
    current = brush.materials[brush.tool]
    # A material that was given no colour takes its look from its texture, of which a swatch shows nothing.
    unset = tk.Material("unset").color
    colors: dict[str | None, str] = {m.name: _hex(m) for m in brush.config.materials if m.color != unset}
    yield Widget(_cell(row), f"Material: {current or 'by the rules'}")
    columns = max(math.ceil(len(brush.choices) / _SWATCH_ROWS), 2)
    for index, name in enumerate(brush.choices):
        box = _cell(row + 1 + index // columns, index % columns, columns)
        choose = partial(_choose_material, brush, name)
        yield Widget(box, name or "(rules)", choose, name == current, color=colors.get(name))


def _cell(row: float, column: int = 0, columns: int = 1) -> tuple[int, int, int, int]:
    pitch = (WIDTH - 2 * PAD + _GAP) / columns
    return PAD + round(column * pitch), PAD + round(row * (_ROW + _GAP)), round(pitch) - _GAP, _ROW


def _hex(material: tk.Material) -> str:
    return "#" + "".join(f"{round(255 * part):02x}" for part in material.color[:3])


def _choose_tool(brush: Brush, tool: str, _: float) -> None:
    brush.tool = tool


def _choose_material(brush: Brush, name: str | None, _: float) -> None:
    brush.materials[brush.tool] = name
