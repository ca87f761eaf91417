"""What all settings classes share: checking, immutability, comparison and building from a TOML table."""

import inspect
import threading
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar, NoReturn, Self, TypeVar

import pydantic

from tussock.engine.errors import ConfigError
from tussock.engine.settings.checks import choice
from tussock.engine.settings.field_types import Convert
from tussock.engine.settings.mistakes import Mistake, at, config_error, show

_building = threading.RLock()


class Settings(pydantic.BaseModel):
    """An immutable, checked group of settings.

    A field's annotation is the type that is stored. Where a class accepts more than it stores, it
    declares `__init__` for type checkers as well.
    """

    # Each class's validator is built at first use, which keeps `import tussock` quick.
    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", defer_build=True)

    _positional: ClassVar[tuple[str, ...]] = ()
    """The keys that may be given without their keyword, in order."""

    def __init__(self, /, *args: object, **given: object) -> None:
        try:
            with at(type(self).__name__):
                if len(args) > len(self._positional):
                    extra = show(args[len(self._positional)])
                    raise ConfigError(
                        f"{extra} needs a keyword: one of {', '.join(type(self).model_fields)}."
                    )
                for key, value in zip(self._positional, args, strict=False):
                    if key in given:
                        raise Mistake(key, "given both by position and by keyword. Give it once.")
                    given[key] = value
                self._fill(given)
        except Mistake as mistake:
            raise ConfigError(str(mistake)) from None

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls._set_signature()

    @classmethod
    def __pydantic_on_complete__(cls) -> None:
        cls._set_signature()

    @classmethod
    def _set_signature(cls) -> None:
        """Pydantic's own signature, which it sets on building the validator, has no positional keys."""
        keys = dict.fromkeys([*cls._positional, *cls.model_fields])
        cls.__signature__ = inspect.Signature([cls._parameter(key) for key in keys])

    @classmethod
    def _parameter(cls, key: str) -> inspect.Parameter:
        field, parameter = cls.model_fields[key], inspect.Parameter
        kind = parameter.POSITIONAL_OR_KEYWORD if key in cls._positional else parameter.KEYWORD_ONLY
        if field.is_required():
            return parameter(key, kind)
        return parameter(key, kind, default=... if field.default_factory else field.default)

    def _fill(self, given: Mapping[str, object]) -> None:
        with _building:  # Pydantic's deferred build is not safe from two threads at once.
            self.model_rebuild()
        try:
            super().__init__(**{str(key): value for key, value in given.items()})
        except pydantic.ValidationError as error:
            raise config_error(error, type(self).model_fields) from None
        self._check_together()

    def _check_together(self) -> None:
        """Checks what depends on more than one key."""

    def replace(self, **changes: object) -> Self:
        """A checked copy with some keys changed."""
        given: dict[str, Any] = {key: getattr(self, key) for key in self.model_fields_set} | changes
        return type(self)(**given)

    def _identity(self) -> Hashable:
        """What equality and hashing go by. A class that holds an array gives a digest of the array."""
        return tuple(getattr(self, key) for key in type(self).model_fields)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Settings):
            return NotImplemented
        return type(self) is type(other) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((type(self), self._identity()))

    def __setattr__(self, key: str, value: object) -> NoReturn:
        place = f"{type(self).__name__}.{key}"
        raise ConfigError(f"{place}: settings cannot change. Make a copy with .replace({key}=...).")

    def __delattr__(self, key: str) -> NoReturn:
        self.__setattr__(key, None)

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        return self


S = TypeVar("S", bound=Settings)


def from_table(cls: type[S], keys: Mapping[str, object]) -> S:
    """Builds settings from a TOML table. A mistake's place is relative to that table."""
    settings = cls.__new__(cls)
    settings._fill(keys)
    return settings


def table(cls: type[Settings]) -> Convert:
    """The annotation for an instance of `cls`, or a table of its keys.

    Pydantic would build the table through `__init__`, whose ConfigError loses the place in the outer class.
    """

    def check(value: object) -> Settings:
        if isinstance(value, cls):
            return value
        if isinstance(value, Mapping):
            return from_table(cls, value)
        raise ConfigError(f"expected a {cls.__name__}, or a table of its keys, got {show(value)}.")

    return Convert(check, f"a `{cls.__name__}`")


def kind_of(*classes: type[Settings]) -> Convert:
    """The annotation for an instance of one of `classes`, or a table whose `kind` names one.

    Pydantic's discriminated union would need `kind` to be a field of each class, in one letter case.
    """
    kinds = {cls.__name__.lower(): cls for cls in classes}

    def check(value: object) -> Settings:
        if isinstance(value, classes):
            return value
        if not isinstance(value, Mapping):
            names = ", ".join(cls.__name__ for cls in classes)
            raise ConfigError(f"expected one of {names}, or a table with a kind, got {show(value)}.")
        keys = dict(value)
        with at("kind"):
            if "kind" not in keys:
                raise ConfigError(f"missing. Add kind = one of {', '.join(map(show, kinds))}.")
            cls = kinds[choice(*kinds)(keys.pop("kind"))]
        return from_table(cls, keys)

    return Convert(check, ", ".join(f"`{cls.__name__}`" for cls in classes))
