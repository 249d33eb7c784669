"""The points that have been paid for. Models are built from them, and none is paid for again."""

from itertools import islice

import numpy as np

from workbench import Array

# It keeps at least half of this many points, and no more than this many numbers.
_MOST_POINTS, _MOST_NUMBERS = 4000, 1_000_000


class History:
    """The latest points with their values. The steps of differences are not among them."""

    def __init__(self, width: int):
        self._width, self._capacity = width, max(2, min(_MOST_POINTS, _MOST_NUMBERS // width))
        self._values: dict[bytes, float] = {}
        self.recall, self.additions = self._values.get, 0

    def __len__(self) -> int:
        return len(self._values)

    def add(self, key: bytes, value: float) -> None:
        self._values[key] = value
        self.additions += 1
        if len(self._values) > self._capacity:
            for old in list(islice(self._values, self._capacity // 2)):
                del self._values[old]

    def latest(self, count: int) -> tuple[Array, Array]:
        """Those of the latest `count` points that have a finite value, and their values."""
        points = np.frombuffer(b"".join(islice(reversed(self._values), count))).reshape(-1, self._width)
        values = np.fromiter(reversed(self._values.values()), float, len(points))
        is_finite = values < np.inf
        return (points, values) if is_finite.all() else (points[is_finite], values[is_finite])
