"""Starfall, the demo game of version 1.0. It is kept so that its saves still open.

`tussock demo game --save FILE` plays it in place of Millrace when FILE is a save of Starfall.
"""

import math
from pathlib import Path

import esper
import numpy as np
import pygfx as gfx

import tussock as tk
from tussock.demos import shader

SITES = [(3.0, 13.0), (-14.0, 5.0), (-9.0, -15.0), (12.0, -13.0), (19.0, 3.0)]
REACH, DEPTH, SWING_SECONDS = 6.0, 1.3, 0.25
GOLD, THORN = "#ffd76a", "#f266b4"
HINTS = {
    "overgrown": "Hold the right button to mow the thorns",
    "buried": "Hold the left button to dig in the middle of the rings",
    "loose": "Walk into the star",
}


def config(preset: str | None) -> tk.Config:
    """The island, with a crater full of thorns around each star."""
    cone = gfx.cylinder_geometry(0.07, 0.005, 1, 4, 3, open_ended=True)
    cone.positions.data[:, 2] += 0.5
    tints = {"foot": "#3a1d52", "tip": THORN}
    thorns = tk.GeoShader(shader("starfall/thorns"), params={"density": 9, **tints}, geometry=cone, reach=2)
    sites = ", ".join(f"vec2f{site}" for site in SITES)
    crater = f"{shader('starfall/crater').read_text('utf-8')}\nconst SITES = array({sites});"
    meadow = [
        tk.Blades(density=34, height=0.55, tip_color="#c6d664"),
        tk.Scatter("flower", density=0.5, sway=0.3),
        tk.Scatter("conifer", density=0.003, scale=(0.5, 0.9), sway=0.04, solid=True),
    ]
    return tk.Config(
        terrain=tk.Field(shader("starfall/island"), height_range=(-2, 9)),
        materials=[
            tk.Material("meadow", color="#5f9433", variation=0.6, geoshader=meadow),
            tk.Material("sand", color="#e2d09c", height=(-math.inf, 0.8), blend=0.4, variation=0.3),
            tk.Material("soil", color="#7a5a3c", depth=(0.3, math.inf), variation=0.6),
            tk.Material("crater", color="#54406b", variation=0.4, wgsl=crater, geoshader=thorns),
        ],
        preset=preset,
        voxel_size=0.5,
        sea_level=0,
        sky=tk.Sky(time_of_day=16.5),
    )


class Star:
    """A component. Its stage goes from "overgrown" through "buried" and "loose" to "home"."""

    def __init__(self, stage: str, ground: float, beam: gfx.Mesh) -> None:
        self.stage, self.ground, self.beam = stage, ground, beam


def place_star(x: float, z: float, stage: str, ground: float) -> None:
    """A star under the ground, and a beam of light that leads to it."""
    gem = gfx.Mesh(
        gfx.octahedron_geometry(0.4), gfx.MeshPhongMaterial(color=GOLD, emissive="#d89a20", flat_shading=True)
    )
    light = gfx.MeshBasicMaterial(color=GOLD, opacity=0.55, alpha_mode="blend", side="front")
    beam = gfx.Mesh(gfx.cylinder_geometry(0.1, 0.3, 80, 10), light)
    beam.local.euler_x, beam.local.y = -math.pi / 2, 40
    sparks = tk.Emitter(rate=20, velocity=(0, 1, 0), gravity=0, size=(0.12, 0), color=GOLD, glow=1)
    place = tk.Transform((x, ground - DEPTH, z), gem.add(beam))
    esper.create_entity(place, Star(stage, ground, beam), sparks)


class Tools(esper.Processor):
    """The right button swings the scythe and the left one the spade, at the middle of the view."""

    def __init__(self, world: tk.World) -> None:
        self.world, self.rest = world, 0.0
        self.tip, self.dust, self.clippings = tk.Transform(), tk.Emitter.dust(), tk.Emitter.clippings()
        esper.create_entity(self.tip, self.dust)
        esper.create_entity(self.tip, self.clippings)

    def process(self, dt: float) -> None:
        keys, terrain, eye = self.world.input, self.world.terrain, self.world.camera.world
        self.rest -= dt
        if self.rest > 0 or not (keys.held("mouse_left") or keys.held("mouse_right")):
            return
        if (hit := terrain.raycast(eye.position, eye.forward, REACH)) is None:
            return
        self.rest, self.tip.position = SWING_SECONDS, hit.position
        stars = esper.get_components(tk.Transform, Star)
        away, star = min((math.dist(at.position[::2], hit.position[::2]), star) for _, (at, star) in stars)
        if keys.held("mouse_right"):
            terrain.cut(tk.Sphere(hit.position, 2.4), height=0.08)
            self.clippings.color = THORN if hit.material == "crater" else "#b5dd5e"
            self.clippings.burst(60)
            if away < 1.8 and star.stage == "overgrown":
                star.stage = "buried"
        elif away > 3.5 or star.stage != "overgrown":
            terrain.dig(tk.Sphere(hit.position + 0.6 * hit.normal, 1.3))
            self.dust.burst(25)


class Quest(esper.Processor):
    """Frees the stars, says what to do next, and keeps the progress in the save."""

    def __init__(self, world: tk.World) -> None:
        self.world = world

    def process(self, dt: float) -> None:
        world, eye = self.world, self.world.camera.world
        left = []
        stars = [parts for _, parts in sorted(esper.get_components(tk.Transform, Star, tk.Emitter))]
        for at, star, sparks in stars:
            away = math.dist(at.position[::2], eye.position[::2])
            if star.stage == "buried" and world.terrain.density(at.position) < 0.3:
                star.stage = "loose"
            elif star.stage == "loose" and away < 1.5:
                star.stage = "home"
                sparks.burst(200)
            rise = {"loose": 1.2, "home": 22}.get(star.stage, -DEPTH)
            at.position[1] += (star.ground + rise - at.position[1]) * min(1.2 * dt, 1)
            at.object.local.euler_y = world.time
            star.beam.visible = star.stage in ("overgrown", "buried")
            if star.stage != "home":
                left.append((away, star.stage))
        world.data["stars"] = [(star.stage, star.ground) for _, star, _ in stars]
        world.data["player"] = eye.position.tolist(), eye.rotation.tolist()
        world.hud.show(f"Stars sent home: {len(stars) - len(left)} of {len(stars)}", size=20, color=GOLD)
        if left:
            away, stage = min(left)
            world.data["seconds"] += dt
            hint = HINTS[stage] if away < REACH else f"A star lies under each beam of light: {away:.0f} m"
            world.hud.show(hint, at="bottom", size=20)
        else:
            world.replace_system(self, Finale(world))


class Finale(esper.Processor):
    """The end: night falls, and the stars shower the island with sparks."""

    def __init__(self, world: tk.World) -> None:
        self.world = world
        for _, (_, sparks) in esper.get_components(Star, tk.Emitter):
            sparks.rate, sparks.spread, sparks.gravity, sparks.size = 600, 9, 4, (0.3, 0)
        minutes, seconds = divmod(round(world.data["seconds"]), 60)
        world.hud.show(f"All the stars are home, in {minutes}:{seconds:02}", at="centre", size=32, color=GOLD)
        world.hud.show("Look up! For another game, delete the save file.", at="bottom", size=20)

    def process(self, dt: float) -> None:
        if self.world.time_of_day < 20:
            self.world.time_of_day += 0.5 * dt
        for _, (at, star) in esper.get_components(tk.Transform, Star):
            at.position[1] += (star.ground + 22 - at.position[1]) * min(1.2 * dt, 1)


def resume(preset: str | None, save: Path) -> bool:
    """Goes on with the game in `save`, or returns False if there is none."""
    if not save.is_file():
        return False
    try:
        world = tk.World(config(preset), save=save)
    except tk.SaveError:
        return False
    with world:
        if "stars" in world.data:
            world.camera.local.position, world.camera.local.rotation = world.data["player"]
        else:
            world.data["stars"] = [("overgrown", world.terrain.height(x, z)) for x, z in SITES]
            world.data["seconds"] = 0
            world.camera.local.position = -3, world.terrain.height(-3, 2) + 1.7, 2
            world.camera.look_at(np.insert(SITES[0], 1, world.data["stars"][0][1] + 1))
        for (x, z), (stage, ground) in zip(SITES, world.data["stars"], strict=True):
            place_star(x, z, stage, ground)
        world.add_system(tk.Walk(world, speed=5.5, jump=8.5, swims=True))
        world.add_system(Tools(world))
        world.add_system(Quest(world))
        keys = "WASD walk  ·  Space jump\nright button mow\nleft button dig"
        world.hud.show(keys, at="top_right", size=13)
        world.hud.crosshair = True
        world.run(title="Starfall")
    print(f"The game is saved in {save}.")
    return True
