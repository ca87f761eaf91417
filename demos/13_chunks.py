"""Chunks are entities. A system reads each nearby one's mesh, and sets a beacon on its highest point."""

from dataclasses import dataclass

import esper
import pygfx as gfx

import tussock as tk

BEACON = gfx.box_geometry(0.3, 12, 0.3), gfx.MeshPhongMaterial(color="#ff5a2b", emissive="#802000")


@dataclass
class Surveyed:
    mesh: tk.MeshData


def ask_for_mesh(event: tk.ChunkShown) -> None:
    if event.chunk.level == 0:
        esper.add_component(event.entity, tk.ReadMesh())


class SetBeacons(esper.Processor):
    """The beacon is a Transform on the chunk's own entity, so it goes when the chunk does."""

    def process(self, dt: float) -> None:
        for entity, mesh in esper.get_component(tk.MeshData):
            # An edit gives the entity another MeshData, so digging a summit away moves its beacon.
            if esper.try_component(entity, Surveyed) != Surveyed(mesh):
                summit = mesh.positions[mesh.positions[:, 1].argmax()]
                esper.add_component(entity, tk.Transform(summit, gfx.Mesh(*BEACON)))
                esper.add_component(entity, Surveyed(mesh))


def main() -> None:
    with tk.World() as world:
        world.on(tk.ChunkShown, ask_for_mesh)
        world.add_system(SetBeacons(), after=tk.SwapChunks)
        world.run()


if __name__ == "__main__":
    main()
