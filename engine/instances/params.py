"""The numbers that instances' WGSL reads, and that a game changes while it runs."""

from collections.abc import Callable, Iterator, MutableMapping
from typing import Any, Generic, TypeVar

import numpy as np

from tussock.engine.errors import ConfigError
from tussock.engine.gpu.layout import Struct
from tussock.engine.settings.mistakes import at, show, unknown
from tussock.engine.settings.params import to_params, wgsl_kinds

T = TypeVar("T")


class LiveParams(MutableMapping[str, Any]):
    """A dict whose names, and the lengths of whose values, are fixed. `record` is what the GPU gets."""

    def __init__(self, values: object) -> None:
        self._values = dict(to_params(values))
        # A struct inside a uniform must be aligned like a vec4, and may not be empty.
        self.struct = Struct("Params", tussock_alignment="vec4f", **wgsl_kinds(self._values))
        self.record = self.struct.zeros()
        for name, value in self._values.items():
            self.record[name] = value

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __setitem__(self, name: str, value: object) -> None:
        with at("params"):
            if not self._values:
                raise ConfigError("there are none. Declare them with Instances(..., params={...}).")
            if name not in self._values:
                raise unknown(name, self._values, "parameter")
            checked = to_params({name: value})[name]
            if np.shape(checked) != self.record[name].shape:
                raise ConfigError(f"{name} holds {self.record[name].size} numbers, so not {show(value)}.")
        self._values[name] = self.record[name] = checked

    def __delitem__(self, name: str) -> None:
        raise ConfigError(f"params: {show(name)} cannot be removed, since the WGSL was compiled with it.")

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)


class Option(Generic[T]):
    """A descriptor for an attribute that is checked when set. Setting it also sets its owner's `_stale`."""

    def __init__(self, check: Callable[[Any], T]) -> None:
        self._check = check

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> T:
        value: T = self if instance is None else vars(instance)[self._name]  # type: ignore[assignment]
        return value

    def __set__(self, instance: object, value: object) -> None:
        with at(type(instance).__name__), at(self._name):
            vars(instance).update({self._name: self._check(value), "_stale": True})
