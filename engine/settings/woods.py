"""Meadow, heath and forest, grown from the textured built-in models."""

from importlib import resources

from tussock.engine.settings.geoshaders import Blades, Scatter
from tussock.engine.settings.materials import Material


def vegetation() -> tuple[Material, Material, Material]:
    """The materials "grass", "heath" and "forest". Their trees, logs and boulders are solid."""
    grass = Blades(density=32, height=0.5, width=0.045, tip_color="#a9c653")
    flower = Scatter("flower", sway=0.3, distance=45)
    spruce = Scatter("spruce", sway=0.02, scale=(0.6, 1.3), solid=True)
    pine = Scatter("pine", sway=0.02, scale=(0.85, 1.25), solid=True)
    birch = Scatter("birch", sway=0.04, scale=(0.75, 1.3), solid=True)
    shrub = Scatter("shrub", sway=0.06, scale=(0.55, 1.2))
    boulder = Scatter("boulder", align=0.8, scale=(0.3, 1.7), solid=True)
    hooks = resources.files("tussock.shaders") / "materials"
    return (
        Material(
            "grass",
            color="#689637",
            variation=0.7,
            geoshader=[
                grass,
                flower.replace(density=0.3),
                flower.replace(density=0.16, color="#f0563c"),
                Scatter("oak", density=0.0003, sway=0.025, scale=(0.85, 1.4), solid=True),
                birch.replace(density=0.0007, patchiness=0.85, map_size=120),
            ],
        ),
        Material(
            "heath",
            color="#8c9c3d",
            biome="heath",
            variation=0.8,
            geoshader=[
                grass.replace(density=24, height=0.6, tip_color="#e0cd7c"),
                flower.replace(density=0.45, color="#a671d6"),
                shrub.replace(density=0.012, patchiness=0.5, distance=200),
                boulder.replace(density=0.006, patchiness=0.4, distance=200),
                pine.replace(density=0.0008, patchiness=0.7, map_size=160, scale=(0.6, 1)),
            ],
        ),
        Material(
            "forest",
            color="#3d5c2e",
            biome="forest",
            wgsl=(hooks / "forest_floor.wgsl").read_text(encoding="utf-8"),
            low_wgsl=(hooks / "forest.wgsl").read_text(encoding="utf-8"),
            variation=0.6,
            geoshader=[
                Scatter("sedge", density=1.2, patchiness=0.35, map_size=7, sway=0.25, align=0.6),
                Scatter(
                    "fern", density=0.4, patchiness=0.5, map_size=16, sway=0.12, align=0.6, scale=(0.6, 1.3)
                ),
                shrub.replace(density=0.012, patchiness=0.4),
                Scatter("log", density=0.002, align=1, solid=True, distance=100),
                boulder.replace(density=0.004, distance=100),
                spruce.replace(density=0.01, patchiness=0.3, map_size=130),
                pine.replace(density=0.004, patchiness=0.4, map_size=160),
                birch.replace(density=0.007, patchiness=0.55, map_size=100),
            ],
        ),
    )
