"""The longest waits, beside those of release 0.1.0, which is taken from the clone's history."""

import compileall
import importlib.util
import io
import os
import shutil
import subprocess
import sys
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import inputs
from benchmarks.report import Section, Target, cores, duration, figure, table
from benchmarks.timing import FEWEST_REPEATS, clocked

RELEASE = "7fbdd6b"
CHECKOUT = Path(__file__).parents[2]
_TITLE = "The first run, the results and a video"
_FIRST_RUN = "The first run, of the slider-crank"
_RESULTS = "`dutysim run hacksaw --out`"
_VIDEO = "`dutysim play hacksaw --out clip.mp4`"
SPEEDUPS = {_FIRST_RUN: 3, _RESULTS: 2, _VIDEO: 3}


class Wait(NamedTuple):
    wall: float
    cpu: float  # With that of its own processes. Windows does not tell it, and gives 0.


def released_sources(folder: Path) -> Path | None:
    """Unpack the release into a folder. Return None without git, or in a clone that lacks that commit."""
    command = ["git", "archive", "--format=zip", RELEASE]
    try:
        archive = subprocess.run(command, cwd=CHECKOUT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


def wait_for(sources: Path, cache: Path, *arguments: str | Path) -> Wait:
    """Time one whole command of the dutysim in a folder."""
    environment = os.environ | {"PYTHONPATH": str(sources), "DUTYSIM_CACHE": str(cache)}
    command = [sys.executable, "-P", "-c", "from sim.cli import main; main()", *map(str, arguments)]
    before = _childrens_time()
    wall, _ = clocked(partial(subprocess.run, command, env=environment, capture_output=True, check=True))
    return Wait(wall, _childrens_time() - before)


def _childrens_time() -> float:
    times = os.times()
    return times.children_user + times.children_system


def install(sources: Path) -> None:
    """Compile the bytecode, as pip does."""
    for package in "kinematics", "dynamics", "machines", "sim":
        compileall.compile_dir(sources / package, quiet=1)


def best_in_turn(versions: Sequence[Callable[[], Wait]]) -> list[Wait]:
    """Return each version's least times. They take turns, so that a busy spell does not hit only one."""
    rounds = [[version() for version in versions] for _ in range(FEWEST_REPEATS)]
    return [Wait(*least) for least in np.min(rounds, axis=0).tolist()]


def _first_run(sources: Path, folder: Path) -> Wait:
    shutil.rmtree(folder / "cache", ignore_errors=True)
    return wait_for(sources, folder / "cache", "run", inputs.SLIDER_CRANK)


def _results(sources: Path, folder: Path) -> Wait:
    return wait_for(sources, folder / "cache", "run", "hacksaw", "--out", folder / "results")


def _video(sources: Path, folder: Path) -> Wait:
    return wait_for(sources, folder / "cache", "play", "hacksaw", "--out", folder / "clip.mp4")


def measure(folder: Path) -> Section:
    release = released_sources(folder / "sources")
    if release is None:
        return Section(_TITLE, [f"Left out, since git does not have commit {RELEASE} here."])
    versions = (release, folder / "then"), (CHECKOUT, folder / "now")
    for sources, _ in versions:
        install(sources)
    waits = {
        work: best_in_turn([partial(wait, *version) for version in versions])
        for work, wait in {_FIRST_RUN: _first_run, _RESULTS: _results}.items()
    }
    if importlib.util.find_spec("pybullet"):
        waits[_VIDEO] = [_video(*version) for version in versions]
    rows, targets = [], []
    for work, (theirs, ours) in waits.items():
        speedup = theirs.wall / ours.wall
        rows.append([work, *map(duration, (*theirs, *ours)), figure(speedup)])
        targets.append(Target(f"{work}: speed over release 0.1.0's", speedup, SPEEDUPS[work], "×"))
    job = (
        f"Whole commands on {cores()} cores. The first run has an empty cache. "
        "Each version plays its own hacksaw, and today's has more shapes."
    )
    header = ["Work", "Release 0.1.0", "Its CPU time", "Now", "CPU time", "Speed over the release's"]
    return Section(_TITLE, [job, table(header, rows)], targets)
