"""Cutting a thread with a tap or a die."""

from collections.abc import Iterator
from typing import Annotated, Literal

from dynamics.parts.drilling import Plate
from dynamics.parts.tapping import Tap, tapping
from kinematics.spatial import Vector
from kinematics.tracing.scalar import at_start
from machines.builder import Builder, Mechanism
from machines.drawings import CloseUp, Drawing
from machines.reading import kinds
from machines.reading.fields import Axis, Coefficient, Count, PositiveLength, Word, si
from machines.reading.quantities import Value
from machines.schema.common import Point, require
from machines.schema.defaults import list_defaults
from machines.schema.processes.cutters import RotaryProcess, work_material


class TappingProcess(RotaryProcess):
    """A tap in a drilled hole, or a die on a turned shank, that cuts an ISO metric thread."""

    type: Literal["tapping"]
    tool: Point
    """The middle of the tap's end, or of the die's mouth."""
    work: Point
    """Any point of the face at which the thread begins."""
    toward: Axis
    """The direction in which the tool goes in, in the work's frame."""
    hand: Literal["right", "left"] = "right"
    """Of the thread."""
    thickness: PositiveLength
    """Of the work, along the thread. For a blind hole or a shank, stop the feed before this."""
    diameter: PositiveLength
    """The thread's nominal one."""
    pitch: PositiveLength
    """The thread's."""
    material: Word
    """The work's, by its name in a catalog."""
    flutes: Count = 3.0
    """The tap's flutes, or the die's chasers."""
    chamfer: Annotated[Value, si(kinds.NUMBER, at_least=1)] = 2.5
    """The number of pitches over which the teeth rise to their full height."""
    rubbing: Coefficient = 0.5
    """The torque of friction in the thread, either way, over that of the cut. The default is assumed."""
    holder_float: PositiveLength | None = None
    """How far the holder lets the tool lead or lag the feed; a tenth of the pitch if left out."""
    opens: bool = False
    """Whether it lets go of the thread as the feed draws back, as a die head does, or must unscrew."""

    def drawings(self, mechanism: Mechanism, name: str) -> Iterator[Drawing]:
        yield CloseUp(mechanism.anchor(self.tool), self.diameter)

    def add_cut(self, builder: Builder, name: str) -> None:
        tool = self.rotary_tool(builder, name, self.tool, self.work.body, Vector(*self.toward))
        work = Plate(Vector(*self.work.at), self.thickness)
        cause = 'the tool starts inside or past the work; check "tool", "work" and "toward"'
        require(at_start((tool.tip - work.face).dot(tool.axis)) <= 1e-9, self.tool.origin, cause)
        require(self.pitch < self.diameter / 2, self.origin_of("pitch"), "must be below half the diameter")
        law = work_material(builder, self.material).cutting_law()
        play = self.pitch / 10 if self.holder_float is None else self.holder_float
        tap = Tap(self.diameter, self.pitch, self.flutes, self.chamfer, law, self.rubbing, play, self.opens)
        tapping(tool, tap, work)
        self.require_cut(builder, name, "depth")
        if "rubbing" not in self.model_fields_set:
            builder.scene.readout.assume(f"Thread {name}: friction is assumed to add half to its torque.")
        holder = "a holder that floats by a tenth of the pitch"
        list_defaults(builder.scene.readout, self, f"Thread {name}", holder_float=holder)
