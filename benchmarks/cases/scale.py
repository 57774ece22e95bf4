"""A very long cycle, a very large sweep and a stiff one, beside release 0.1.0."""

import math
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks import inputs
from benchmarks.cases.waits import CHECKOUT, RELEASE, best_in_turn, install, released_sources, wait_for
from benchmarks.report import Section, Target, duration, figure, table

STEPS = 100_000
VARIANTS = 900_000  # The release refuses more than 909,090 of this machine.
HACKSAWS = 128
_TITLE = "A long cycle and large sweeps"

_LONG_CYCLE = f"""
format = 1
name = "Many steps"
body.table = {{ joint = "slide", axis = "x", mass = "5 kg" }}

[drive.x]
moves = "table"
motor = "servo-400w"
stages = [{{ type = "ball_screw", lead = "10 mm" }}]
limits = {{ speed = "0.5 m/s", acceleration = "5 m/s^2" }}

[[cycle]]
repeat = {STEPS // 4}
steps = [{{ move.table = "20 mm" }}, {{ wait = "0.1 s" }}, {{ move.table = 0 }}, {{ wait = "0.1 s" }}]
"""

_SWEEP = """
import pathlib, sys, numpy, machines, sim
radii = numpy.linspace(0.06, 0.08, int(sys.argv[2]))
table = sim.sweep(machines.load(sys.argv[1]), {"crank_radius": radii}, tolerance=1e-3, workers=2)
status = pathlib.Path("/proc/self/status")
print(len(table), status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else "nan")
"""

_HACKSAWS = """
import sys, time, numpy, machines, sim
saw = machines.load("hacksaw")
for count in 8, int(sys.argv[1]):
    began = time.perf_counter()
    sim.sweep(saw, {"bar_diameter": numpy.linspace(0.02, 0.1, count)}, tolerance=1e-5)
print(time.perf_counter() - began)
"""


class Peak(NamedTuple):
    columns: int
    megabytes: float  # NaN except on Linux.


def _printed(sources: Path, cache: Path, program: str, *arguments: object) -> list[float]:
    """Run a program on the dutysim in a folder, and return the numbers that it prints."""
    environment = os.environ | {"PYTHONPATH": str(sources), "DUTYSIM_CACHE": str(cache)}
    command = [sys.executable, "-P", "-c", program, *map(str, arguments)]
    return [float(word) for word in subprocess.check_output(command, env=environment).split()]


def _sweep(sources: Path, cache: Path, file: Path, variants: int) -> Peak:
    columns, kibibytes = _printed(sources, cache, _SWEEP, file, variants)
    return Peak(int(columns), kibibytes * 1024 / 1e6)


def _sweeps(sources: Path, cache: Path, crank: Path) -> tuple[Peak, float]:
    """Each is measured after a smaller one, which compiles what it needs."""
    peaks = [_sweep(sources, cache, crank, variants) for variants in (1000, VARIANTS)]
    return peaks[-1], _printed(sources, cache, _HACKSAWS, HACKSAWS)[0]


def measure(folder: Path) -> Section:
    release = released_sources(folder / "sources")
    if release is None:
        return Section(_TITLE, [f"Left out, since git does not have commit {RELEASE} here."])
    versions = (release, folder / "then"), (CHECKOUT, folder / "now")  # Each with its cache.
    for sources, _ in versions:
        install(sources)
    cycle, crank = folder / "steps.toml", inputs.slider_crank(folder, 1)
    cycle.write_text(_LONG_CYCLE, encoding="utf-8")
    command = "run", cycle, "--out", folder / "out"
    old_wait, wait = best_in_turn([partial(wait_for, *version, *command) for version in versions])
    (old_peak, old_saws), (peak, saws) = (_sweeps(*version, crank) for version in versions)
    then, now = old_wait.cpu or old_wait.wall, wait.cpu or wait.wall
    speedup, share = then / now, peak.megabytes / old_peak.megabytes
    steps, sweep = f"{STEPS:,} cycle steps", f"A sweep of {VARIANTS:,} variants"
    rows = [[f"{steps}: CPU time", duration(then), duration(now), figure(now / then)]]
    targets = [Target(f"{steps}: speed over release 0.1.0's", speedup, 3, "×")]
    stiff = f"A sweep of {HACKSAWS} hacksaws"
    rows.append([f"{stiff}: time", duration(old_saws), duration(saws), figure(saws / old_saws)])
    targets.append(Target(f"{stiff}: speed over release 0.1.0's", old_saws / saws, 2, "×"))
    if not math.isnan(share):
        sizes = (f"{figure(each.megabytes)} MB, {each.columns} columns" for each in (old_peak, peak))
        rows.append([f"{sweep}: peak memory", *sizes, figure(share)])
        targets.append(Target(f"{sweep}: memory over release 0.1.0's", share, 0.5, "×", at_most=True))
    job = (
        "The steps are the moves and waits of a servo axis, as one `dutysim run --out` command. "
        "The hacksaws cut bars of 20 to 100 mm, at a tolerance of 1e-05. The last sweep keeps the whole "
        "table of 1 s of the slider-crank, for about as many variants as the release accepts."
    )
    return Section(
        _TITLE, [job, table(["Work", "Release 0.1.0", "Now", "Over the release's"], rows)], targets
    )
