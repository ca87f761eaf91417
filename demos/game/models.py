"""The pygfx objects: a mill, its wheel, a log and the player's tool."""

import math

import pygfx as gfx

from tussock.demos.game.valley import CRYSTAL

Triple = tuple[float, float, float]
WOOD, BEAM, PLASTER, TILE, LAMPLIGHT = "#b5834c", "#4d3420", "#eadfc6", "#a5482f", "#ffc060"


def part(shape: gfx.Geometry, color: str, at: Triple = (0, 0, 0), turn: Triple = (0, 0, 0)) -> gfx.Mesh:
    mesh = gfx.Mesh(shape, gfx.MeshStandardMaterial(color=color, roughness=0.9, flat_shading=True))
    mesh.local.position, mesh.local.euler, mesh.cast_shadow = at, turn, True
    return mesh


def block(size: Triple, color: str, at: Triple = (0, 0, 0), turn: Triple = (0, 0, 0)) -> gfx.Mesh:
    return part(gfx.box_geometry(*size), color, at, turn)


def mill() -> gfx.Group:
    """A half-timbered house round its middle, 6 m each way. Its windows are named "window"."""
    house = gfx.Group().add(
        block((6, 6, 6), PLASTER), block((4.2, 4.2, 5.98), PLASTER, (0, 3, 0), (0, 0, 0.785))
    )
    house.add(block((6.3, 3, 6.3), "#8d8880", (0, -3.4, 0)), block((0.8, 3, 0.8), "#8d8880", (1.4, 5.4, -1)))
    house.add(*(block((6.16, 0.22, 6.16), BEAM, (0, y, 0)) for y in (-1.8, 0.6, 2.9)))
    for side in (-1, 1):
        house.add(block((5.3, 0.25, 7), TILE, (1.8 * side, 4.3, 0), (0, 0, -0.785 * side)))
        for along in (-3, -1, 1, 3):
            house.add(block((0.24, 5, 0.24), BEAM, (along, 0.5, 3 * side)))
            house.add(block((0.22, 5, 0.22), BEAM, (3 * side, 0.5, along)))
        for size, at in ((0.8, 1, 6.1), (2 * side, 1.8, 0)), ((6.1, 1, 0.8), (0, 1.8, 2 * side)):
            house.add(window := block(size, "#26323c", at))
            window.name = "window"
    return house.add(block((1.3, 2.2, 0.2), BEAM, (0, -0.8, 3)))


def paddle(number: int, count: int) -> gfx.Group:
    """One sector of a wheel whose axle is x: a board, with a spoke and a piece of rim on each side."""
    sector = gfx.Group().add(block((1.4, 0.7, 0.08), WOOD, (0, 2, 0), (0.4, 0, 0)))
    for x in (-0.7, 0.7):
        sector.add(block((0.12, 2, 0.14), BEAM, (x, 1, 0)), block((0.14, 0.4, 14 / count), WOOD, (x, 2, 0)))
    sector.local.euler_x = math.tau * number / count
    return sector


def log() -> gfx.Group:
    bark, wood = gfx.cylinder_geometry(0.24, 0.24, 1.5, 9), gfx.cylinder_geometry(0.2, 0.2, 1.52, 9)
    return gfx.Group().add(part(bark, "#6a4a30"), part(wood, "#e6c48a"))


def gem(at: Triple) -> gfx.Mesh:
    mesh = part(gfx.octahedron_geometry(0.18), CRYSTAL, at)
    mesh.local.scale_y, mesh.material.emissive = 2.4, CRYSTAL
    return mesh


def mattock() -> gfx.Group:
    """An axe on one side and a pick on the other, with the hand at the origin."""
    steel = "#aab2ba"
    tool = gfx.Group().add(
        block((0.03, 0.6, 0.035), WOOD, (0, 0.2, 0)), block((0.045, 0.06, 0.1), steel, (0, 0.46, 0))
    )
    blade = part(gfx.cylinder_geometry(0.085, 0.03, 0.11, 4), steel, (0, 0.46, -0.1))
    blade.local.scale_x = 0.2
    return tool.add(blade, part(gfx.cone_geometry(0.028, 0.18, 4), steel, (0, 0.46, 0.13)))
