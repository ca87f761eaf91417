"""The sun's shadows."""

from tussock.engine.ecs.app import App
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.settings import Quality
from tussock.systems.shadows.maps import ShadowMaps


def add_shadows(app: App) -> None:
    if app[Quality].shadows:
        maps, renderer = app.add(ShadowMaps), app[WorldRenderer]
        renderer.specialise(**maps.constants)
        renderer.prepasses.append(maps.record)
