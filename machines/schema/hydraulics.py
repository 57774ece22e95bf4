"""`[oil]`, the ports of a circuit, and its pumps. Valves have a module of their own."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from dynamics.parts.accumulators import Accumulator, add_accumulator
from dynamics.parts.hydraulics import ATMOSPHERE, Circuit, Node, Oil, PistonRod, check_rod
from dynamics.parts.pumps import Compensator, Pump, set_flow_pump, shaft_pump
from kinematics.tracing.scalar import TURN, Scalar, at_start
from machines.builder import Builder, Mechanism
from machines.drawings import Drawing, Ram
from machines.errors import all_of, refusal
from machines.reading import kinds
from machines.reading.fields import (
    FROM_WORD,
    Damping,
    Density,
    Efficiency,
    Flow,
    Name,
    Part,
    PositiveAngularSpeed,
    PositiveLength,
    PositivePressure,
    PositiveVolume,
    Pressure,
    Time,
    si,
)
from machines.reading.nodes import origin_of
from machines.reading.quantities import Value
from machines.schema.common import LINEAR, ElasticStop, Ends, ends_of, look_up, one_of, only_with, require
from machines.schema.defaults import list_defaults
from machines.schema.forces import Between
from machines.schema.part_type import PartType, Plotted

_USUAL_SPAN = 0.03  # Of a compensator's cutoff. Assumed.

Mounting = Annotated[Literal["pinned-pinned", "fixed-pinned", "fixed-fixed", "fixed-free"], FROM_WORD]


class OilTable(Part):
    """The oil in every circuit. The defaults are assumed, and typical of mineral oil."""

    density: Density = 870.0
    """Sets the flow through orifices. The oil's weight loads nothing."""
    bulk_modulus: PositivePressure = 1.2e9
    """The oil's stiffness. Lower it to allow for hoses and entrained air."""
    discharge_coefficient: Efficiency = 0.62
    """Of every orifice and valve."""
    least_pressure: PositivePressure = 0.8e5
    """The absolute pressure below which the cavitation check fails."""

    def make(self) -> Oil:
        return Oil(self.density, self.bulk_modulus, self.discharge_coefficient, self.least_pressure)


def circuit_of(builder: Builder) -> Circuit:
    """Return the one circuit that all the hydraulic parts share. The first of them makes it."""
    if not builder.kept(Circuit):
        oil = builder.tables(OilTable).get("oil") or OilTable()
        list_defaults(
            builder.scene.readout,
            oil,
            "Oil",
            density="a mineral oil's density",
            bulk_modulus="a bulk modulus without hoses or air",
            discharge_coefficient="a sharp orifice's discharge coefficient",
        )
        builder.keep("oil", Circuit(builder.scene, oil.make()))
    return builder.kept(Circuit)["oil"]


def port_of(builder: Builder, name: str) -> Node:
    return look_up(name, circuit_of(builder).nodes, "port")


class SupplyTable(PartType, table="supply", rank=70, plotted=Plotted.NEVER):
    """A port that keeps its pressure at any flow."""

    pressure: Pressure
    """Above the air's."""

    def add_ports(self, builder: Builder, name: str) -> None:
        circuit_of(builder).supply(name, self.pressure)


class ChamberTable(PartType, table="chamber", rank=80, plotted=Plotted.OIL):
    """A port with a fixed volume of oil, such as a hose or a manifold."""

    volume: PositiveVolume
    """Of the oil in it."""
    start_pressure: Pressure = 0.0
    """Above the air's, when the cycle starts."""
    max_pressure: PositivePressure | None = None
    """The greatest working pressure, for the check."""

    def add_ports(self, builder: Builder, name: str) -> None:
        circuit_of(builder).chamber(name, self.volume, self.start_pressure, self.max_pressure)


class AccumulatorTable(PartType, table="accumulator", rank=85, plotted=Plotted.OIL):
    """A port that stores oil against a gas, which keeps p Vⁿ in absolute pressure."""

    volume: PositiveVolume
    """Of the gas while it holds no oil: its nominal size."""
    precharge: Pressure
    """Of the gas while it holds no oil, above the air's."""
    exponent: Annotated[Value, si(kinds.NUMBER, at_least=1, at_most=3)] = 1.4
    """n: 1.4 for changes within a minute or so, and 1 for very slow ones."""
    start_pressure: Pressure = 0.0
    """Of the oil when the cycle starts. Up to the precharge, it starts empty."""
    dead_volume: PositiveVolume | None = None
    """The oil in its port and its line, which is all that yields while it is empty; by default 1 % of it."""
    max_pressure: PositivePressure | None = None
    """The greatest working pressure, for the check."""
    max_ratio: Annotated[Value, si(kinds.NUMBER, above=1)] | None = None
    """The most that the pressure may be over the precharge, both absolute. About 4 for a bladder."""

    def add_ports(self, builder: Builder, name: str) -> None:
        scene, circuit = builder.scene, circuit_of(builder)
        port = self.volume / 100 if self.dead_volume is None else self.dead_volume
        shell = Accumulator(self.volume, self.precharge, self.exponent, port / circuit.oil.bulk_modulus)
        pressure = add_accumulator(scene, circuit, name, shell, self.start_pressure, self.max_pressure)
        if self.max_ratio is not None:
            ratio = (pressure + ATMOSPHERE) / (self.precharge + ATMOSPHERE)
            phrase = "the pressure reaches {demand} times the precharge, against a limit of {capacity}"
            scene.readout.check_peak(f"{name}.pressure_ratio", "", ratio, self.max_ratio, phrase=phrase)


class CylinderTable(Between, PartType, table="cylinder", rank=90, plotted=Plotted.OIL):
    """A double-acting cylinder. Oil in its port `cap` extends it, and oil in its port `rod` retracts it."""

    bore: PositiveLength
    """The piston's diameter."""
    rod: PositiveLength
    """The rod's diameter."""
    length: Ends
    """Retracted and extended: the distance from `a` to `b`, or the position of the slide that it is `on`."""
    dead_volume: PositiveVolume
    """The oil left on each side at the end of the stroke, with that in its hose."""
    damping: Damping = 0.0
    """The drag of its seals, as force per speed."""
    start_cap_pressure: Pressure = 0.0
    """Behind the piston when the cycle starts. If it does not bear the load, the load drops and rings."""
    start_rod_pressure: Pressure = 0.0
    """Likewise, around the rod."""
    max_pressure: PositivePressure | None = None
    """The greatest working pressure, for the check."""
    stop: ElasticStop | None = None
    """Without it, the ends of the stroke are rigid."""
    mounting: Mounting = "pinned-pinned"
    """How the barrel and the rod's end are held, for buckling. The default is assumed."""
    free_length: PositiveLength | None = None
    """The length that can buckle, when fully extended. If it is left out, it is assumed to reach from `a` to
    `b`, or to be twice the stroke for a cylinder that is `on` a slide."""
    yield_strength: Annotated[Value, si(kinds.STRESS, above=0)] = 300e6
    """Of the steel rod. The default, 300 MPa, is assumed."""
    buckling_margin: Annotated[Value, si(kinds.NUMBER, at_least=1)] = 3.5
    """The margin that the rod needs against buckling. Makers ask for 3 to 5."""

    def add_ports(self, builder: Builder, name: str) -> None:
        coordinate, ends = self.coordinate(builder), ends_of(self.length, kinds.LENGTH)
        require(not coordinate.is_angle, self.origin_of("on"), 'a cylinder turns a hinge through "a" and "b"')
        require(self.rod < self.bore, self.origin_of("rod"), "must be less than the bore")
        start = at_start(coordinate.position)
        cause = f"the cylinder starts outside it, at {kinds.LENGTH.show(np.max(start))}"
        require((start >= ends[0] - 1e-12) & (start <= ends[1] + 1e-12), self.origin_of("length"), cause)
        circuit_of(builder).cylinder(
            name,
            coordinate,
            ends,
            bore=self.bore,
            rod=self.rod,
            dead_volume=self.dead_volume,
            damping=self.damping,
            start=(self.start_cap_pressure, self.start_rod_pressure),
            rating=self.max_pressure,
            spring=self.stop.spring(LINEAR) if self.stop else None,
        )
        self._check_rod(builder, name, ends[1] - coordinate.position, *ends)

    def drawings(self, mechanism: Mechanism, name: str) -> Iterator[Drawing]:
        yield Ram(self.span(mechanism), *ends_of(self.length, kinds.LENGTH), self.bore, self.rod)

    def _check_rod(self, builder: Builder, name: str, stroke_left: Scalar, low: Value, high: Value) -> None:
        if self.free_length is not None:
            longest, words = self.free_length, ""
            cause = "cannot be less than the stroke"
            require(longest >= (high - low) * (1 - 1e-9), self.origin_of("free_length"), cause)
        elif self.on is None:
            longest, words = high, "a free length from end to end"
        else:  # A slide's position tells nothing of the mounts, but the barrel is as long as the stroke.
            longest, words = 2 * (high - low), "a free length of twice its stroke when extended"
        rod = PistonRod(
            self.rod, longest - stroke_left, self.mounting, self.yield_strength, self.buckling_margin
        )
        readout = builder.scene.readout
        builder.scene.later(lambda solution: check_rod(readout, name, rod))
        list_defaults(
            readout,
            self,
            f"Cylinder {name}",
            mounting="a pinned-pinned mounting",
            free_length=words,
            yield_strength="a rod that yields at 300 MPa",
        )


class TwoPorts(Part):
    source: Name = Field(alias="from")
    """The port that a positive flow leaves."""
    to: Name
    """The port that it enters."""

    def ports(self, builder: Builder) -> tuple[Node, Node]:
        require(self.source != self.to, origin_of(self.to), "leads back to the port that it comes from")
        source, sink = all_of(partial(port_of, builder, name) for name in (self.source, self.to))
        return source, sink


class CompensatorTable(Part):
    """Makes a pump pressure-compensated: it shortens its stroke to hold the pressure at its outlet."""

    cutoff: PositivePressure
    """The pressure at which its stroke is zero."""
    span: PositivePressure | None = None
    """How far below that it has its full stroke. If left out, 3 % of `cutoff` is assumed."""
    response: Time = 0.0
    """The time constant of its stroke. If left out, it is assumed to follow at once."""

    def make(self, builder: Builder, name: str) -> Compensator:
        span = _USUAL_SPAN * self.cutoff if self.span is None else self.span
        require(span <= self.cutoff, self.origin_of("span"), "cannot be more than the cutoff")
        list_defaults(
            builder.scene.readout,
            self,
            f"Pump {name}",
            span="its full stroke up to 3 % below the cutoff",
            response="a compensator that acts at once, and so lets no surge through",
        )
        return Compensator(self.cutoff, span, self.response)


class PumpTable(TwoPorts, PartType, table="pump", rank=100, plotted=Plotted.NEVER):
    """A set flow, which `set` turns on or off; or a pump or hydraulic motor on a hinge."""

    flow: Flow | None = None
    """What it delivers while it is on, before any leakage."""
    start: Literal["on", "off"] = "on"
    """With `flow`: whether it is switched on when the cycle starts."""
    ramp: Time | None = None
    """With `flow`: the time that it takes to run up, and to run down."""
    on: Name | None = None
    """The hinge that it turns with."""
    displacement: Annotated[Value, si(kinds.DISPLACEMENT, above=0)] | None = None
    """In place of `flow`: what it sweeps in each positive turn of that hinge."""
    volumetric_efficiency: Efficiency | None = None
    """At its rated pressure and speed. Its leakage grows in proportion to the pressure."""
    rated_pressure: PositivePressure | None = None
    """At which `volumetric_efficiency` holds."""
    rated_speed: PositiveAngularSpeed | None = None
    """With `displacement`: the speed at which `volumetric_efficiency` holds."""
    mechanical_efficiency: Efficiency = 1.0
    """The oil's torque over the shaft's. For a motor, it is the shaft's over the oil's."""
    compensator: CompensatorTable | None = None

    def add_forces(self, builder: Builder, name: str) -> None:
        one_of(self, "flow", "displacement")
        scene, circuit = builder.scene, circuit_of(builder)
        if self.flow is not None:
            only_with(self, 'with "displacement"', "on", "rated_speed")
            is_on = circuit_of(builder).command(float(self.start == "on"))
            builder.switches[name] = {"on": {is_on: 1.0}, "off": {is_on: 0.0}}
            set_flow_pump(scene, circuit, self._pump(builder, name), self.flow, is_on, self.ramp)
        elif self.on is None or not (shaft := builder.along(self.on)).is_angle:
            raise refusal(self.origin_of("on"), 'a pump with a displacement needs a hinge to be "on"')
        else:
            only_with(self, 'with "flow"', "start", "ramp")
            assert self.displacement is not None
            shaft_pump(scene, circuit, self._pump(builder, name), shaft, self.displacement)

    def _pump(self, builder: Builder, name: str) -> Pump:
        compensator = self.compensator.make(builder, name) if self.compensator else None
        return Pump(name, *self.ports(builder), self._leakage(), self.mechanical_efficiency, compensator)

    def _leakage(self) -> Value:
        """Return the flow that slips back for each pascal."""
        if self.volumetric_efficiency is None:
            only_with(self, 'with "volumetric_efficiency"', "rated_pressure", "rated_speed")
            return 0.0
        swept = self.flow
        if self.displacement is not None and self.rated_speed is not None:
            swept = self.displacement / TURN * self.rated_speed
        if swept is None or self.rated_pressure is None:
            key = "rated_speed" if swept is None else "rated_pressure"
            raise refusal(self.origin, f'missing key "{key}": say where the volumetric efficiency holds')
        return (1 - self.volumetric_efficiency) * swept / self.rated_pressure
