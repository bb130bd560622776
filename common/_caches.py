"""A dictionary that forgets."""

from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Cache(dict[Key, Value]):
    """It is emptied whenever it is full. So a hit costs no more than a plain dictionary's."""

    def __init__(self, capacity: int) -> None:
        self._capacity, self._used = capacity, 0

    def keep(self, key: Key, value: Value, size: int = 1) -> Value:
        if size <= self._capacity:
            if self._used + size > self._capacity:
                self.clear()
            self[key], self._used = value, self._used + size
        return value

    def clear(self) -> None:
        super().clear()
        self._used = 0
