"""The solver's kernels as Python calls them. Nothing here imports Numba."""

from dynamics.solver.layout import Batch, Members
from kinematics.tracing.entries import Entry, Packed

keep_extremes = Entry("dynamics.solver.thinning", "keep_extremes")
_advance_all = Entry("dynamics.solver.advance", "advance_all")
_gather = Entry("dynamics.solver.advance", "gather")
_coast = Entry("dynamics.solver.coasting", "coast")


def advance(batch: Batch, share: Members, scratch: Packed, simd: Packed, tries: Packed, budget: int) -> None:
    """Take some variants to the end of one of their tracks, or on by about so much work.

    Those of a SIMD batch take turns, a step each. `gather` and `coast` are called by address, so that only a
    sweep that needs them waits for them to compile. Keep their examples like their arguments.
    """
    packed, program = Packed(batch), batch.program[0]
    gatherer = _gather.address(packed, share, simd, True) if program["together"] else 0
    coaster = _coast.address(packed, share, simd, 0) if program["observe_together"] else 0
    _advance_all(packed, share, scratch, tries, simd.address, gatherer, coaster, budget)
