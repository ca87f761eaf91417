"""An array of depth maps, each with a view of its own, that are drawn only when they are out of date."""

from dataclasses import dataclass

import numpy as np

from tussock.engine.gpu import private
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.shader import Commands
from tussock.engine.render.lists import DrawGroup
from tussock.engine.render.pipeline import DrawTarget
from tussock.engine.render.records import CULL_OUTSIDE
from tussock.engine.render.renderer import Drawable, WorldRenderer
from tussock.engine.render.screen_pass import depth_attachment
from tussock.engine.render.viewport import Viewport


@dataclass
class RedrawPolicy:
    """Decides when a cached map is redrawn.

    A map that has moved is always redrawn. A change of contents waits until the map is `max_delay` frames
    old. An `animated` map shows each change at once, and is also redrawn every `max_delay` frames, to show
    things sway.
    """

    max_delay: int
    animated: bool = False
    place: object = None
    contents: object = None
    age: int = 0

    def is_due(self, place: object, contents: object, *, at_once: bool) -> bool:
        self.age += 1
        changed, waited = contents != self.contents, at_once or self.age >= self.max_delay
        due = place != self.place or ((changed or waited) if self.animated else (changed and waited))
        if due:
            self.place, self.contents, self.age = place, contents, 0
        return due


def casting(gathered: private.GatheredScene) -> list[Drawable]:
    return [each for each in gathered.self_drawn if isinstance(each, Drawable) and each.cast_shadow]


def casters_of(renderer: WorldRenderer, gathered: private.GatheredScene) -> object:
    """A value that changes whenever any shadow caster outside the heap does."""
    return (
        renderer.visible_groups(gathered),
        [(each.world.matrix.tobytes(), each.version) for each in casting(gathered)],
        [private.pose_of(caster) for caster in gathered.casters],
    )


class DepthMaps:
    """A depth texture array that shaders bind as `name`. The owner calls `aim`, and then `draw`."""

    def __init__(self, renderer: WorldRenderer, viewport: Viewport, name: str, size: int, count: int) -> None:
        self._renderer, self._resources, self._name = renderer, viewport.resources, name
        self._numbers = viewport.take_views(count)
        self.views: Records = viewport.views[self._numbers.start : self._numbers.stop]
        self.views["mode"] = CULL_OUTSIDE
        maps = self._resources.texture(
            name, (size, size, count), private.DEPTH_FORMAT, view="2d-array", usage="RENDER_ATTACHMENT"
        )
        self._targets = [
            maps.create_view(dimension="2d", base_array_layer=index, array_layer_count=1)
            for index in range(count)
        ]
        self._matrices = np.zeros((count, 4, 4))
        self._buffers = [
            self._resources.buffer(f"{name}_matrix{index}", 64, "UNIFORM") for index in range(count)
        ]
        self._patches = [*map(private.light_matrix, self._buffers)]

    def aim(self, rows: slice, matrices: Records, toward: Records, texels: Records | float) -> None:
        """Sets some maps' matrices, from metres from the eye. A map skips casters under six texels wide."""
        views, self._matrices[rows] = self.views[rows], matrices
        views["matrix"] = views["cull_matrix"] = matrices.transpose(0, 2, 1)
        views["toward"], views["texel"] = toward, texels

    def draw(
        self, commands: Commands, gathered: private.GatheredScene, index: int, *, only_ground: bool = False
    ) -> None:
        renderer, number = self._renderer, self._numbers[index]
        renderer.culler.cull(commands, number)
        with commands.render(
            f"{self._name} {index}", [], depth_attachment(self._targets[index], 1.0)
        ) as encoder:
            target = DrawTarget(encoder, number, (), renderer.draws, self._resources, shadow=True)
            shown = renderer.visible_groups(gathered) - ({DrawGroup.GENERATED} if only_ground else set())
            renderer.culler.draw(target, shown, smallest=6 * float(self.views["texel"][index]))
            if only_ground:
                return
            for drawable in casting(gathered):
                drawable.cast(target)
            if gathered.casters:
                matrix = self._matrices[index].copy()
                matrix[:, 3] -= matrix[:, :3] @ (renderer.eye + renderer.shift)
                self._resources.write(self._buffers[index], matrix.T.astype(np.float32))
                gathered.draw_casters(encoder, self._patches[index])
                renderer.draws.calls += len(gathered.casters)
