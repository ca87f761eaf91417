"""What is hidden from the sun, from lamps and from the sky. Each camera has maps of its own."""

from tussock.engine.ecs.app import App
from tussock.engine.render.renderer import WorldRenderer
from tussock.systems.shadows.lamps import LampShadows
from tussock.systems.shadows.sky import SkyMap
from tussock.systems.shadows.sun import SunShadows


def add_shadows(app: App) -> None:
    renderer = app[WorldRenderer]
    renderer.add_prepass(
        lambda viewport: SunShadows(renderer, viewport) if viewport.quality.shadows else None
    )
    renderer.add_prepass(lambda viewport: LampShadows(renderer, viewport))
    renderer.add_prepass(lambda viewport: SkyMap(renderer, viewport))
