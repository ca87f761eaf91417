"""Props: a game can list, hit and remove scattered copies, and bodies meet the solid ones."""

from collections import defaultdict
from functools import partial

import esper
import numpy as np

from tussock.engine.colliders.obstacles import Obstacles
from tussock.engine.colliders.solids import Solids
from tussock.engine.ecs.app import App, Backlog
from tussock.engine.edits.store import EditStore
from tussock.engine.props.index import PropIndex
from tussock.engine.props.props import PropIndices, Props
from tussock.engine.props.watch import Watch
from tussock.engine.shapes import Floats
from tussock.engine.streaming.layout import Anchors
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.threads import locked


def add_props(app: App) -> Props:
    app.insert(PropIndices(app.make(PropIndex, False), app.make(PropIndex, True)))
    props = app.insert(Props(app))
    app[Obstacles].append(app.make(SolidProps))
    app[Backlog].append(lambda: props._all.in_flight + props._solid.in_flight)
    app.add_systems("streaming", ReadProps, also_in=("settle",))
    return props


class SolidProps:
    """The source of obstacles."""

    def __init__(self, props: Props, plan: LodPlan, edits: EditStore) -> None:
        self._index = props._solid
        self._watches: defaultdict[object, Watch] = defaultdict(partial(Watch, self._index, plan, edits))

    @property
    def any(self) -> bool:
        return bool(self._index.layers)

    def near(self, asker: object, places: Floats, margin: float) -> Solids | None:
        self._watches[asker].follow(places, margin)
        return self._watches[asker].solids()


class ReadProps(esper.Processor):
    """Reads back the props around the viewers: the solid ones, and all once the game has listed any."""

    def __init__(self, props: Props, anchors: Anchors, plan: LodPlan, edits: EditStore) -> None:
        self._props, self._anchors, self._voxel = props, anchors, edits.voxel_size
        self._watches = {index: Watch(index, plan, edits) for index in (props._solid, props._all)}

    @locked
    def process(self, dt: float) -> None:
        for index, watch in self._watches.items():
            if (index.solid or self._props._asked) and index.layers and self._anchors.points:
                watch.follow(np.array([*self._anchors.points.values()]) * self._voxel, 0)
