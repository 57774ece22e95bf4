"""Fixtures that turn a few lines of TOML into a machine or a result."""

import math
import textwrap

import pytest
from hypothesis import settings

import machines
import sim
from dynamics import batching
from machines.schema import machine, part_type

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    """Write a file into the test's folder, and return its path."""

    def write(name, text):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    return write


@pytest.fixture
def own_part_types(monkeypatch):
    """Forget the part types that the test declares."""
    machine.machine_file()
    monkeypatch.setattr(part_type, "DECLARED", part_type.DECLARED.copy())


@pytest.fixture
def load(write):
    """A machine from the text of its file, less `format` and `name`, which take lines 1 and 2."""

    def load(text, **parameters):
        header = 'format = 1\nname = "Test"\n'
        return machines.load(write("machine.toml", header + textwrap.dedent(text).lstrip("\n")), **parameters)

    return load


@pytest.fixture
def run(load):
    """The result of such a machine. Every run must also balance its energy."""

    def run(text, tolerance=1e-9, **parameters):
        result = sim.run(load(text, **parameters), tolerance=tolerance)
        assert result.summary()["energy"]["residual"] < max(1000 * tolerance, 1e-6)
        return result

    return run


@pytest.fixture
def refusal(load):
    """The message with which such a machine is refused."""

    def refusal(text, **parameters):
        with pytest.raises(machines.InputError) as caught:
            load(text, **parameters)
        return str(caught.value)

    return refusal


@pytest.fixture(params=["narrow", "wide"])
def each_width(request, monkeypatch):
    """Run a test of sweeps twice: as it is, and in the wide vectors of a small machine's large sweep."""
    if request.param == "wide":
        monkeypatch.setattr(batching, "_LEAST_WIDE_BATCH", 0)
        monkeypatch.setattr(batching, "_FEW_OPERATIONS", math.inf)
