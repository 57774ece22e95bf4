"""Fewer points that look the same: no peak is lost. Nothing here draws."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from kinematics.tracing.values import Floats

Window = tuple[float, float]
_Number = TypeVar("_Number", bound=np.number)

MAX_STROKES = 40  # In a plot. More would run together, so their envelope stands for them.
MAX_SWINGS = 80  # Likewise, of a signal that keeps to no rhythm.
_FINEST_SWING = 200  # An envelope bridges the gaps that are narrower than its plot over this.


class Polyline(NamedTuple):
    x: Floats
    y: Floats


class Envelope(NamedTuple):
    time: Floats
    low: Floats
    high: Floats

    def around(self) -> Polyline:
        """Return the way out along the top and back along the bottom."""
        return Polyline(np.r_[self.time, self.time[::-1]], np.r_[self.high, self.low[::-1]])


def within(time: Floats, values: Floats, window: Window) -> Polyline:
    """Return the samples in a window, with one on each of its edges."""
    first, last = np.searchsorted(time, window[0], "left"), np.searchsorted(time, window[1], "right")
    before, after = np.interp(window, time, values)
    inside = values[first:last]
    if len(inside):  # Where an edge falls on a jump, interpolation could pick the wrong side of it.
        before = inside[0] if time[first] == window[0] else before
        after = inside[-1] if time[last - 1] == window[1] else after
    return Polyline(np.r_[window[0], time[first:last], window[1]], np.r_[before, inside, after])


def thinned(time: Floats, values: Floats, window: Window, bins: int = 1500) -> Polyline:
    """Return the first, lowest, highest and last sample of each of so many equal spans of time."""
    time, values = within(time, values, window)
    if len(time) <= 4 * bins:
        return Polyline(time, values)
    starts = distinct(np.searchsorted(time, np.linspace(*window, bins, endpoint=False)))
    kept = distinct(np.r_[starts, starts[1:] - 1, len(time) - 1, extremes(values, starts)])
    return Polyline(time[kept], values[kept])


def distinct(values: NDArray[_Number]) -> NDArray[_Number]:
    """Return each value once, in order. For whole numbers `np.unique` hashes, which is many times slower."""
    ordered = np.sort(values)
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])


def extremes(values: Floats, starts: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the places of the lowest and the highest value from each start to the next. The first is 0."""
    counts = np.diff(starts, append=len(values))
    places = []
    for extreme in np.fmin, np.fmax:
        hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, starts), counts))
        places.append(hits[np.searchsorted(hits, starts).clip(max=len(hits) - 1)] if len(hits) else starts)
    return np.concatenate(places)


def swing_period(values: Floats, window: Window) -> float | None:
    """Estimate how long a signal's swings take, if so many are in a window that a line would be a blot.

    They are counted by how far the signal goes up and down, which errs toward a longer period.
    """
    known = values[np.isfinite(values)]
    spread = np.ptp(known) if len(known) else 0.0
    swings = abs(np.diff(known)).sum() / (2 * spread) if spread else 0.0
    return (window[1] - window[0]) * max(2 / swings, 1 / _FINEST_SWING) if swings > MAX_SWINGS else None


def envelope(time: Floats, values: Floats, window: Window, period: float, bins: int = 1200) -> Envelope:
    """Return the band that a signal fills as it swings with this period.

    Only gaps shorter than a period are bridged, so a lone spike stays narrow and a slow change stays a line.
    """
    time, values = within(time, values, window)
    edges = np.linspace(*window, bins + 1)
    at_edges = np.interp(edges, time, values)
    low, high = np.fmin(at_edges[:-1], at_edges[1:]), np.fmax(at_edges[:-1], at_edges[1:])
    starts = np.searchsorted(time, edges[:-1])
    filled = np.diff(starts, append=len(time)) > 0
    for band, extreme in (low, np.fmin), (high, np.fmax):
        band[filled] = extreme(band[filled], extreme.reduceat(values, starts[filled]))
    reach = math.ceil(0.6 * period / (edges[1] - edges[0]))
    return Envelope((edges[:-1] + edges[1:]) / 2, -_bridged(-low, reach), _bridged(high, reach))


def _bridged(values: Floats, reach: int) -> Floats:
    """Close gaps morphologically: take the running maximum, and then the running minimum of that."""
    padded = np.pad(values, 2 * reach, mode="edge")
    widened = sliding_window_view(padded, 2 * reach + 1).max(axis=1)
    return sliding_window_view(widened, 2 * reach + 1).min(axis=1)


def thinned_path(x: Floats, y: Floats, cells: int = 500) -> Polyline:
    """Keep each stretch once of a path that goes over the same ground many times. NaN marks its gaps."""
    is_known = np.isfinite(x) & np.isfinite(y)
    if not is_known.any():
        return Polyline(np.zeros(2), np.zeros(2))
    places = np.flatnonzero(is_known)
    x, y = x[places], y[places]
    column, row = (((each - each.min()) / (np.ptp(each) or 1.0) * cells).astype(int) for each in (x, y))
    cell = column * (cells + 1) + row
    is_joined = np.append(np.diff(places) == 1, False)  # To the next point.
    moves = np.flatnonzero(is_joined[:-1] & (cell[:-1] != cell[1:]))
    first_times = np.unique(cell[moves] * (cells + 1) ** 2 + cell[moves + 1], return_index=True)[1]
    leads_on = np.zeros(len(x), dtype=bool)  # Whether the line from a point to the next is kept.
    leads_on[moves[first_times]] = True
    # The extremes are kept exactly, and not just to within a cell.
    outermost = np.array([x.argmin(), x.argmax(), y.argmin(), y.argmax()])
    beside = np.r_[outermost - 1, outermost]
    leads_on[beside] = is_joined[beside]
    is_kept = leads_on | np.roll(leads_on, 1)
    is_kept[outermost] = True
    points = np.flatnonzero(is_kept)
    gaps = np.flatnonzero(~leads_on[points[:-1]] & (cell[points[:-1]] != cell[points[1:]])) + 1
    return Polyline(np.insert(x[points], gaps, np.nan), np.insert(y[points], gaps, np.nan))
