"""Attributes that a game may change while it runs, and that refuse a wrong value on the spot."""

from tussock.engine.limits import check_number


class Number:
    """An attribute that holds a finite number from `low` to `high`."""

    def __init__(self, low: float, high: float) -> None:
        self._range = low, high

    def __set_name__(self, owner: type, name: str) -> None:
        self._name, self._place = name, f"{owner.__name__}.{name}"

    def __get__(self, instance: object, owner: type | None = None) -> float:
        value: float = self if instance is None else vars(instance)[self._name]  # type: ignore[assignment]
        return value

    def __set__(self, instance: object, value: float) -> None:
        vars(instance)[self._name] = check_number(self._place, value, *self._range)
