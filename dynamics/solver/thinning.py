"""Finding the samples that hold each signal's envelope."""

import numpy as np
from numpy.typing import NDArray

from dynamics.solver.layout import LANES
from dynamics.solver.simd import first_lane, load
from kinematics.tracing.compiled import inlined_kernel, inner_kernel
from kinematics.tracing.values import Flags, Floats

Places = NDArray[np.intp]


@inlined_kernel
def _may_be_records(samples: Floats, row: int, values: Floats, first: int) -> int:
    """Return the lanes, of the columns from `first` on, that may lie outside their values so far."""
    left = samples.shape[1] - first
    if left < LANES:
        return (1 << left) - 1
    vector = load(samples, row, first)
    return (vector < load(values, 0, first)) | (vector > load(values, 1, first))


@inlined_kernel
def _find_extremes(samples: Floats, rows: Places, values: Floats, places: Places) -> None:
    """Set `places` to those of the rows in which each column is least, and greatest."""
    for column in range(samples.shape[1]):
        values[0, column], values[1, column] = np.inf, -np.inf
    for row in rows:
        for first in range(0, samples.shape[1], LANES):
            lanes = _may_be_records(samples, row, values, first)
            while lanes:
                column, lanes = first + first_lane(lanes), lanes & lanes - 1
                value = samples[row, column]
                if value < values[0, column]:
                    values[0, column], places[0, column] = value, row
                if value > values[1, column]:
                    values[1, column], places[1, column] = value, row


@inner_kernel
def keep_extremes(
    samples: Floats, order: Places, edges: Places, keep: Flags, values: Floats, places: Places
) -> None:
    """Mark the rows with each column's extremes, in each span of `order`. The last two arrays are room."""
    for span in range(len(edges) - 1):
        _find_extremes(samples, order[edges[span] : edges[span + 1]], values, places)
        for column in range(samples.shape[1]):
            keep[places[0, column]] = keep[places[1, column]] = True
