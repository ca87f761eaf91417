"""Shadow maps for the sun and for lamps, and the sky map that darkens caves. Each camera has its own."""

from tussock.engine.ecs.app import App
from tussock.engine.planet.vertical import Vertical
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.render.viewport import Viewport
from tussock.engine.streaming.layout import LodRanges
from tussock.systems.shadows.lamps import LampShadows
from tussock.systems.shadows.sky import SkyMap
from tussock.systems.shadows.sun import SunShadows


def add_shadows(app: App) -> None:
    renderer = app[WorldRenderer]

    def sun_shadows(viewport: Viewport) -> SunShadows | None:
        horizon = viewport.quality.far_shadows and app[LodRanges].horizon > 0
        return SunShadows(renderer, viewport, horizon=horizon) if viewport.quality.shadows else None

    renderer.add_prepass(sun_shadows)
    renderer.add_prepass(lambda viewport: LampShadows(renderer, viewport))
    if not app[Vertical].is_planet:  # The map looks along y, and would take a planet's flank for a roof.
        renderer.add_prepass(lambda viewport: SkyMap(renderer, viewport))
