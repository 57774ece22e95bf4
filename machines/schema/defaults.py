"""Defaults that stand in for facts about a part, and so must be listed among a run's assumptions."""

from dynamics.readout import Readout
from kinematics.pins import in_words
from machines.reading.fields import Part


def list_defaults(readout: Readout, part: Part, title: str, **defaults: str) -> None:
    """Say in one sentence what a part is assumed to have, for each of these keys that it leaves out."""
    if used := [words for key, words in defaults.items() if key not in part.model_fields_set]:
        readout.assume(f"{title}: assumed to have {in_words(used)}.")
