"""What every `[check.NAME]` table shares, and how an element's aspects are judged."""

from pathlib import Path
from typing import Annotated, Any

from dynamics.readout import Readout
from kinematics.pins import in_words
from kinematics.tracing.graph import Expr
from kinematics.tracing.scalar import Scalar
from machines.builder import Builder
from machines.errors import NoSuchNameError
from machines.reading import kinds
from machines.reading.document import BUNDLED
from machines.reading.fields import Ratio, si
from machines.reading.quantities import Value
from machines.schema.part_type import PartType, Plotted

STRESS = "N/m^2"  # Not "Pa", which is shown in bar.
Stress = Annotated[Value, si(kinds.STRESS, above=0)]


class Judged(PartType, table="check", rank=1000, plotted=Plotted.NEVER):
    """A limit on a signal, or a machine element to size from the run's loads."""

    margin: Ratio = 1.0
    """The margin that it needs to pass."""
    advice: bool = False
    """Advice is shown, but never fails a run."""

    def add_checks(self, builder: Builder, name: str) -> None:
        """Add its checks. A bundled machine's may outlive their part, in a file that extends that machine."""
        try:
            self.check(builder, name)
        except NoSuchNameError as error:
            if Path(error.problems[0].origin.file).parent != BUNDLED:
                raise
            builder.scene.readout.cannot_check(name, f"it is inherited, and this machine has no {error.name}")

    def check(self, builder: Builder, name: str) -> None:
        raise NotImplementedError

    @property
    def options(self) -> dict[str, Any]:
        return {"required": self.margin, "advice": self.advice}

    def has(self, builder: Builder, check: str, *keys: str) -> bool:
        """Return whether the keys that a check needs are given. If not, list it as not checked."""
        missing = [f'"{key}"' for key in keys if getattr(self, key) is None]
        if missing:
            builder.scene.readout.cannot_check(check, f"it needs {in_words(missing)}")
        return not missing

    def hold(self, builder: Builder, check: str, unit: str, demand: Scalar, key: str, phrase: str) -> None:
        """Hold a demand's peak to the value of a key, and offer the demand as a signal of the same name."""
        readout = builder.scene.readout
        readout.offer(check, demand, unit)
        if self.has(builder, check, key):
            readout.check_peak(check, unit, demand, getattr(self, key), phrase=phrase, **self.options)

    def hold_stress(self, builder: Builder, check: str, stress: Scalar, key: str, subject: str) -> None:
        """Hold a stress to the one that a key allows. `subject` names it, such as "its hoop stress"."""
        self.hold(
            builder, check, STRESS, stress, key, subject + " reaches {demand}, and {capacity} is allowed"
        )


def extremes(readout: Readout, load: Scalar, unit: str) -> tuple[Scalar, Scalar]:
    """Return the least and the greatest value that a load takes in the cycle."""
    if not isinstance(load, Expr):
        return load, load
    return readout.statistic(load, unit, "min"), readout.statistic(load, unit, "max")
