"""Records the render passes that draw a scene's objects, in pygfx's order."""

from itertools import groupby

import pygfx as gfx

from tussock.engine.gpu.private import GatheredScene
from tussock.engine.gpu.shader import Commands
from tussock.engine.render.viewport import Viewport


def draw_scene(
    commands: Commands, viewport: Viewport, gathered: GatheredScene, lit: set[gfx.WorldObject]
) -> int:
    """Draws every object, those in `lit` with the world's light. Returns the draws that nothing else counts.

    Water refracts what was drawn before it, so the scene stops there for a copy of the picture.
    """
    objects = gathered.objects
    first = next((objects.index(each) for each in gathered.self_drawn if each.reads_backdrop), None)
    calls = _draw_objects(commands, viewport, gathered, objects[:first], lit)
    if first is not None:
        viewport.targets.keep_backdrop(commands)
        calls += 1 + _draw_objects(commands, viewport, gathered, objects[first:], lit)
    return calls


def _draw_objects(
    commands: Commands,
    viewport: Viewport,
    gathered: GatheredScene,
    objects: list[gfx.WorldObject],
    lit: set[gfx.WorldObject],
) -> int:
    """Uses one pass, except that objects whose alpha method is "weighted" need a pass with other targets."""
    targets, calls = viewport.targets, 0
    runs = [(key, list(run)) for key, run in groupby(objects, _is_weighted)]
    if not runs or runs[-1][0]:  # Only an ordinary pass composites weighted objects and resolves the picture.
        runs.append((False, []))
    for number, (weighted, things) in enumerate(runs):
        attachments = targets.weighted() if weighted else targets.scene(last=number == len(runs) - 1)
        with commands.render("the scene", *attachments) as encoder:
            if number and not weighted:
                targets.composite.draw(encoder)
            for thing in things:
                calls += gathered.draw(
                    encoder, thing, viewport.samples, viewport.light if thing in lit else None
                )
    return calls


def _is_weighted(thing: gfx.WorldObject) -> bool:
    return bool(thing.material.alpha_method == "weighted")
