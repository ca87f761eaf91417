"""Props: a game can list, hit and remove scattered copies, and bodies meet the solid ones."""

from collections import defaultdict
from functools import partial

import esper
import numpy as np

from tussock.engine.colliders.obstacles import Obstacles
from tussock.engine.colliders.solids import Solids
from tussock.engine.ecs.app import App, Backlog
from tussock.engine.edits.store import EditStore
from tussock.engine.props.index import PropIndex, PropIndices
from tussock.engine.props.props import Props
from tussock.engine.props.watch import PropWatch
from tussock.engine.shapes import Floats
from tussock.engine.streaming.anchors import Anchors
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.threads import locked


def add_props(app: App) -> Props:
    indices = app.insert(PropIndices(all=app.make(PropIndex, False), solid=app.make(PropIndex, True)))
    app[Obstacles].append(app.make(SolidProps))
    app[Backlog].append(lambda: sum(index.in_flight for index in indices))
    app.add_systems("streaming", ReadProps, also_in=("settle",))
    return Props(app)


class SolidProps:
    """The `ObstacleSource` through which bodies meet solid props."""

    def __init__(self, indices: PropIndices, plan: LodPlan, edits: EditStore) -> None:
        self._index = indices.solid
        self._watches: defaultdict[object, PropWatch] = defaultdict(
            partial(PropWatch, self._index, plan, edits)
        )

    @property
    def any(self) -> bool:
        return bool(self._index.layers)

    def near(self, asker: object, places: Floats, margin: float) -> Solids | None:
        self._watches[asker].follow(places, margin)
        return self._watches[asker].solids()


class ReadProps(esper.Processor):
    """Reads back the props around the viewers: the solid ones, and all once the game has listed any."""

    def __init__(self, indices: PropIndices, anchors: Anchors, plan: LodPlan, edits: EditStore) -> None:
        self._anchors, self._voxel = anchors, edits.voxel_size
        self._watches = {index: PropWatch(index, plan, edits) for index in (indices.solid, indices.all)}

    @locked
    def process(self, dt: float) -> None:
        for index, watch in self._watches.items():
            if index.read_ahead and index.layers and self._anchors.points:
                watch.follow(np.array([*self._anchors.points.values()]) * self._voxel, 0)
