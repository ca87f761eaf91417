"""Tussock: a data-oriented voxel terrain engine for Python games.

Public names are those in `__all__`; docs/interface.md says what about them is promised. Only a World makes
its Terrain, Input, Hud, Stats, hits, events and default systems, so their constructors may change.
"""

from tussock.engine.colliders.component import Collider
from tussock.engine.ecs.components import (
    Body,
    Chunk,
    Density,
    Geo,
    Hidden,
    Mesh,
    ReadMesh,
    Regrow,
    Remesh,
    Trampler,
    Transform,
    Viewer,
)
from tussock.engine.ecs.events import ChunkChanged, ChunkRemoved, ChunkShown, Edited
from tussock.engine.ecs.input import Input
from tussock.engine.errors import ConfigError, DeviceError, Error, SaveError, ShaderError
from tussock.engine.geo.mesh_base import geoshade
from tussock.engine.instances.component import Instances
from tussock.engine.instances.emitter import Emitter
from tussock.engine.instances.flock import Flock
from tussock.engine.meshing.mesh_data import MeshData
from tussock.engine.meshing.volume import mesh_volume
from tussock.engine.props.prop import Prop
from tussock.engine.props.props import Props
from tussock.engine.render.coat import Coat
from tussock.engine.render.mesh_light import use_world_light
from tussock.engine.rigid.component import Collided, RigidBody
from tussock.engine.settings import (
    Blades,
    Config,
    Field,
    GeoShader,
    Heightmap,
    Landmark,
    Landscape,
    Material,
    Modifier,
    Pyramids,
    Quads,
    Scatter,
    Shell,
    Sky,
    Snow,
    Stamp,
    Tessellate,
    Volume,
    Wind,
)
from tussock.engine.shapes import Box, Capsule, Cylinder, Sphere
from tussock.engine.shaping.crumbling import Piece
from tussock.engine.shaping.yields import Yield
from tussock.engine.window.hud import Hud
from tussock.engine.window.view import View
from tussock.hits import Hit, Hits
from tussock.stats import Stats
from tussock.systems.bodies import MoveBodies
from tussock.systems.cameras import Follow, Orbit
from tussock.systems.chunks import StreamChunks
from tussock.systems.chunks.build import GenerateGeo, MeshChunks, SampleDensity
from tussock.systems.chunks.retire import RetireChunks
from tussock.systems.chunks.select import SelectLod
from tussock.systems.chunks.swap import SwapChunks
from tussock.systems.digging import Dig
from tussock.systems.drawing import Draw, TurnDay
from tussock.systems.flying import Fly
from tussock.systems.instances import RunInstances
from tussock.systems.materials import ReloadShaders
from tussock.systems.objects import PlaceObjects, Trample
from tussock.systems.rigid import MoveRigidBodies, Physics
from tussock.systems.saves import Autosave
from tussock.systems.terrain import FollowViewers
from tussock.systems.walking import Walk
from tussock.systems.water import Spring, Water
from tussock.terrain import Terrain
from tussock.world import World

__all__ = [
    "Autosave",
    "Blades",
    "Body",
    "Box",
    "Capsule",
    "Chunk",
    "ChunkChanged",
    "ChunkRemoved",
    "ChunkShown",
    "Coat",
    "Collided",
    "Collider",
    "RigidBody",
    "MoveRigidBodies",
    "Config",
    "ConfigError",
    "Cylinder",
    "Density",
    "DeviceError",
    "Dig",
    "Draw",
    "Edited",
    "Emitter",
    "Error",
    "Field",
    "Flock",
    "Fly",
    "Follow",
    "FollowViewers",
    "GenerateGeo",
    "Geo",
    "GeoShader",
    "Heightmap",
    "Hidden",
    "Hit",
    "Hits",
    "Hud",
    "Input",
    "Instances",
    "Landmark",
    "Landscape",
    "Material",
    "Mesh",
    "MeshChunks",
    "MeshData",
    "Modifier",
    "MoveBodies",
    "Orbit",
    "Physics",
    "Piece",
    "PlaceObjects",
    "Prop",
    "Props",
    "Pyramids",
    "Quads",
    "ReadMesh",
    "Regrow",
    "ReloadShaders",
    "Remesh",
    "RetireChunks",
    "RunInstances",
    "SampleDensity",
    "SaveError",
    "Scatter",
    "SelectLod",
    "ShaderError",
    "Shell",
    "Sky",
    "Snow",
    "Sphere",
    "Spring",
    "Stamp",
    "Stats",
    "StreamChunks",
    "SwapChunks",
    "Terrain",
    "Tessellate",
    "Trample",
    "Trampler",
    "Transform",
    "TurnDay",
    "Viewer",
    "View",
    "Volume",
    "Walk",
    "Water",
    "Wind",
    "World",
    "Yield",
    "geoshade",
    "mesh_volume",
    "use_world_light",
]
