"""The stored samples of a run. Their number is bounded, and thinning keeps every signal's envelope."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from dynamics.solver.entries import keep_extremes
from kinematics.tracing.values import Floats

MAX_VALUES = 6_000_000
MAX_ARCHIVED = 25_000_000  # Values, which take 200 MB.
# Memory this small is reused, whereas fresh pages would slow a short run by a quarter.
_FIRST_VALUES = 500_000
_VALUES_AT_A_TIME = 16_000

Thin = Callable[[Floats], int]
"""Makes room among full samples, by moving those that stay to the front. It returns their number."""


def _rows(values: int, width: int) -> int:
    return max(values // width, 32 * width)


def empty_samples(signals: int) -> Floats:
    """Return room for the first rows of the time and each signal."""
    return np.empty((_rows(min(_FIRST_VALUES, MAX_VALUES), signals + 1), signals + 1))


def enlarged(samples: Floats) -> Floats | None:
    """Return a copy with all the room that is allowed, unless they have that already."""
    rows, width = samples.shape
    if rows >= _rows(MAX_VALUES, width):
        return None
    larger = np.empty((_rows(MAX_VALUES, width), width))
    larger[:rows] = samples
    return larger


def thin(samples: Floats) -> int:
    """Move at most about half of the rows to the front, in order of time, and return their number.

    A quarter are evenly spread in time. The rest hold each signal's extremes in equal spans of time.
    """
    order = np.argsort(samples[:, 0], kind="stable")
    times = samples[order, 0]
    quarter = len(samples) // 4

    def starts(spans: int) -> np.ndarray:
        return np.searchsorted(times, np.linspace(times[0], times[-1], spans, endpoint=False))

    keep = np.zeros(len(samples), dtype=bool)
    keep[order[starts(quarter)]] = keep[order[-1]] = True
    width = samples.shape[1]
    edges = np.append(starts(max(quarter // (2 * width), 1)), len(samples))
    keep_extremes(samples, order, edges, keep, np.empty((2, width)), np.zeros((2, width), dtype=np.intp))
    return len(sort_by_time(_moved_to_the_front(samples, np.flatnonzero(keep))))


def _moved_to_the_front(samples: Floats, rows: NDArray[np.intp]) -> Floats:
    """Move some rising rows, a few at a time, so that their copies need no fresh memory."""
    front, stride = samples[: len(rows)], math.ceil(_VALUES_AT_A_TIME / samples.shape[1])
    for first in range(0, len(rows), stride):
        front[first : first + stride] = samples[rows[first : first + stride]]
    return front


def sort_by_time(samples: Floats) -> Floats:
    """Put rows in order of time, in place, and return them. Few are out of order."""
    order = np.argsort(samples[:, 0], kind="stable")
    misplaced = np.flatnonzero(order != np.arange(len(order)))
    samples[misplaced] = samples[order[misplaced]]
    return samples


class Archive:
    """Saves a run's samples before they are thinned, for as long as there is room for all of them."""

    def __init__(self) -> None:
        self._rows: Floats | None = None
        self._count = 0
        self._survivors = 0  # The first so many samples are left from a thinning, and so are saved already.

    def thin(self, samples: Floats) -> int:
        """Save the new samples, and then do as `thin` does."""
        self._save(samples)
        self._survivors = thin(samples)
        return self._survivors

    def completed(self, samples: Floats) -> Floats | None:
        """Return a thinned run's rows in order, given those that it ended with, unless they are too many."""
        if not self._count:
            return None
        self._save(samples)
        return None if self._rows is None else sort_by_time(self._rows[: self._count])

    def _save(self, samples: Floats) -> None:
        new, width = samples[self._survivors :], samples.shape[1]
        if not self._count:
            self._rows = np.empty((MAX_ARCHIVED // width, width))  # It takes memory only as it is filled.
        first = self._count
        self._count += len(new)
        if self._rows is not None and self._count <= len(self._rows):
            self._rows[first : self._count] = new
        else:
            self._rows = None
