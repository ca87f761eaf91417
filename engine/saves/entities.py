"""The entities that a game has asked to keep in its save."""

import dataclasses
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import esper

from tussock.engine.colliders.component import Collider
from tussock.engine.ecs.components import Body, Trampler, Transform, Viewer
from tussock.engine.ecs.context import EsperContext
from tussock.engine.errors import Error
from tussock.engine.rigid.component import RigidBody
from tussock.engine.saves.records import Damage, Unstorable, parse
from tussock.engine.saves.values import Classes, classes_within, decode_fields, encode_fields
from tussock.engine.shapes import Box, Capsule, Shape, Sphere

Stored = dict[str, dict[str, Any]]
"""An entity: each component's fields, by the name of its class."""

_OURS = "tussock."
"""What the names of the engine's own components start with. No class's own name can."""
_SHAPES: dict[str, Any] = {
    "mesh": lambda positions, indices: SimpleNamespace(positions=positions, indices=indices),
    **{kind.__name__: kind for kind in (Sphere, Box, Capsule)},
}


@dataclass
class UnclaimedComponents:
    """Saved components of an entity whose classes have not been named yet. They are saved as they are."""

    components: Stored


class SavedEntities:
    """The save's row of entities, and the classes that the game has named in `World.persist`."""

    name, too_large = "entities", "Persist fewer."

    def __init__(self, context: EsperContext) -> None:
        self._context = context
        self.engine_components: list[type] = [Body, RigidBody, Trampler, Viewer]
        """Those that are saved with a game's own. A feature appends its dataclasses."""
        self._kinds: Classes = {}
        self._classes: Classes = {}
        self._unclaimed: list[Stored] = []

    def load(self, row: bytes) -> None:
        stored = parse(row)
        if not isinstance(stored, list) or not all(
            isinstance(entity, dict) and all(isinstance(fields, dict) for fields in entity.values())
            for entity in stored
        ):
            raise Damage("its entities are not a list of components")
        self._unclaimed = stored

    def persist(self, kinds: tuple[type, ...]) -> list[int]:
        """Saves entities with these components from now on, and returns those that it brings back."""
        classes = dict(self._classes)
        for kind in kinds:
            if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)) or kind.__module__.startswith(
                "tussock.engine"
            ):
                raise Error(f"persist: expected a dataclass of the game's own, got {kind!r}.")
            try:
                classes_within(kind, classes)
            except Unstorable as error:
                raise Error(f"persist: {error}") from None
        named = {kind.__name__: kind for kind in kinds}

        # All are made before anything changes, so that a constructor that raises loses nothing.
        def made(stored: Stored) -> list[object]:
            return [
                _component(name, stored[name], named[name], classes) for name in stored.keys() & named.keys()
            ]

        woken = [
            (entity, each, made(each.components)) for entity, each in esper.get_component(UnclaimedComponents)
        ]
        claimed = [
            (each, made(each) + _engine_components(each, self.engine_components))
            for each in self._unclaimed
            if each.keys() & named.keys()
        ]
        self._kinds, self._classes = self._kinds | named, classes
        self._unclaimed = [each for each in self._unclaimed if not each.keys() & named.keys()]
        for entity, unclaimed, components in woken:
            unclaimed.components = self._unnamed(unclaimed.components)
            for component in components:
                esper.add_component(entity, component)
        return [entity for entity, _, components in woken if components] + [
            self._create(components, self._unnamed(stored)) for stored, components in claimed
        ]

    def encode(self, mistakes: list[str]) -> bytes:
        entities = list(self._unclaimed)
        for components in self._context.components_of_any(
            [*self._kinds.values(), UnclaimedComponents]
        ).values():
            stored: Stored = (
                dict(components[UnclaimedComponents].components) if UnclaimedComponents in components else {}
            )
            for name, kind in self._kinds.items():
                if kind in components:
                    stored[name] = encode_fields(components[kind], self._classes, mistakes)
            if not stored:
                continue
            for kind in self.engine_components:
                if kind in components:
                    stored[_OURS + kind.__name__] = encode_fields(components[kind], {}, mistakes)
            if (place := components.get(Transform)) is not None:
                stored[f"{_OURS}Transform"] = encode_fields(
                    _Pose(place.position, place.rotation), {}, mistakes
                )
            if (collider := components.get(Collider)) is not None:
                stored[f"{_OURS}Collider"] = encode_fields(_Solid.of(collider), {}, mistakes)
            entities.append(stored)
        return json.dumps(entities, separators=(",", ":")).encode()

    def _create(self, components: list[object], rest: Stored) -> int:
        return (
            esper.create_entity(*components, UnclaimedComponents(rest))
            if rest
            else esper.create_entity(*components)
        )

    def _unnamed(self, stored: Stored) -> Stored:
        return {
            name: fields for name, fields in stored.items() if name not in self._kinds and "." not in name
        }


@dataclass
class _Pose:
    position: Any
    rotation: Any = None


@dataclass
class _Solid:
    kind: str
    arguments: tuple[Any, ...]

    @classmethod
    def of(cls, collider: Collider) -> "_Solid":
        shape: Any = collider.shape
        if isinstance(shape, Shape):
            return cls(type(shape).__name__, tuple(vars(shape).values()))
        return cls("mesh", (shape.positions, shape.indices))

    def collider(self) -> Collider:
        return Collider(_SHAPES[self.kind](*self.arguments))


def _engine_components(stored: Stored, known: list[type]) -> list[object]:
    kinds = {_OURS + kind.__name__: kind for kind in known}
    components = [_component(name, stored[name], kinds[name], {}) for name in stored.keys() & kinds.keys()]
    if (fields := stored.get(f"{_OURS}Transform")) is not None:
        pose = _component("Transform", fields, _Pose, {})
        components.append(Transform(pose.position, rotation=pose.rotation))
    if (fields := stored.get(f"{_OURS}Collider")) is not None:
        with _explained("Collider"):
            components.append(decode_fields(_Solid, fields, {}).collider())
    return components


def _component(name: str, fields: dict[str, Any], kind: type, classes: Classes) -> Any:
    with _explained(name):
        return decode_fields(kind, fields, classes)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise Error(
            f"persist: the saved {name} cannot be made again ({error}). It stays in the save."
        ) from error
