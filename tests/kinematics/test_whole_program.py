"""Inner kernels are compiled with their callers, and give what Numba's own compiler gives."""

import os
import subprocess
import sys

import pytest

NESTED = """
from collections import namedtuple
import numpy
from kinematics.tracing import compiled
from kinematics.tracing.references import by_reference
{before}
Room = namedtuple("Room", "values factor")
@compiled.inlined_kernel
def scale(room, k):
    room.values[k] *= min(room.factor, 5)
@compiled.inner_kernel
def scale_from(room, first):
    for k in range(first, len(room.values)):
        scale(room, k)
@compiled.lean_kernel
def lean(values):
    for factor in range(2, 4):
        room = by_reference(Room(values, factor))
        scale_from(room, 1)
        scale_from(room, 2)
@compiled.kernel
def allocating():
    values = numpy.ones(3)
    lean(values)
    scale_from(Room(values, 7), 0)
    return values
print(*allocating(), len(scale_from.signatures))
"""


def call(folder):
    environment = os.environ | {"DUTYSIM_CACHE": str(folder / "cache")}
    command = [sys.executable, str(folder / "caller.py")]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.split()


@pytest.mark.parametrize("before", ["", "compiled._TESTED_NUMBAS.clear()"], ids=["whole", "plain"])
def test_nested_kernels_share_arrays_by_reference_under_either_compiler(tmp_path, write, before):
    write("caller.py", NESTED.format(before=before))
    *values, copies = call(tmp_path)
    assert list(map(float, values)) == [5, 2 * 3 * 5, (2 * 3) ** 2 * 5]
    assert before or copies == "2"  # One by reference and one by value, but none for each constant.
    assert call(tmp_path) == [*values, "0"]


ASIDE = """
import os
from typing import Tuple  # Numba 0.62 does not know the built-in one.
import numpy
from kinematics.tracing import compiled
{before}
@compiled.inner_kernel
def doubled(value):
    return 2 * value
@compiled.compiled_aside
@compiled.inner_kernel
def double_at(values, k) -> None:
    if k >= len(values):
        raise IndexError("beyond")
    values[k] = doubled(values[k])
@compiled.compiled_aside
@compiled.inlined_kernel
def total(values, count) -> Tuple[{result}, bool]:
    for k in range(count):
        double_at(values, k)
    return doubled(values[0] + values[1]), count > 1
@compiled.lean_kernel
def lean(values, count):
    double_at(values, 1)
    return total(values, count)
try:
    for count in 1, 2, 3:
        print(*lean(numpy.array([1.0, 10.0]), count))
except Exception as error:
    print(error)
"""


@pytest.mark.parametrize(
    "before",
    ["", "os.sched_getaffinity = lambda process: {0}", "compiled._TESTED_NUMBAS.clear()"],
    ids=["two cores", "one core", "plain"],
)
def test_kernels_that_are_compiled_aside_return_and_raise_as_others_do(tmp_path, write, before):
    write("caller.py", ASIDE.format(before=before, result="float"))
    assert call(tmp_path) == ["44.0", "False", "84.0", "True", "beyond"]


def test_a_kernel_that_is_compiled_aside_must_return_what_its_annotation_says(tmp_path, write):
    write("caller.py", ASIDE.format(before="", result="int"))
    assert "total returns Tuple(float64, bool), but is annotated as" in " ".join(call(tmp_path))


def test_extremes_and_squares_in_a_lean_kernel_are_pythons(tmp_path, write):
    formula = "min(a, b), max(a, b), max(b, 2, a), min(3, int(b > 0)), a**2, int(b > 0) ** 2, a**3"
    pairs = "(1.5, -4.0), (-3.0, 2.5), (nan, 1.0), (1.0, nan)"
    write(
        "caller.py",
        f"""
from math import nan
from kinematics.tracing.compiled import lean_kernel
def plain(a, b):
    return {formula}
for function in lean_kernel(plain), plain:
    print(",".join(str(float(value)) for pair in [{pairs}] for value in function(*pair)))
""",
    )
    ours, pythons = call(tmp_path)
    assert ours == pythons
