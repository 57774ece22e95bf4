"""How time and memory grow with ten times the work. Each size is measured in a process of its own."""

import multiprocessing
import shutil
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import machines
import sim
from benchmarks import inputs
from benchmarks.report import Section, Target, duration, figure, system_fact, table
from benchmarks.timing import best_time, clocked
from dynamics.native.library import CACHE_FOLDER
from kinematics.tracing.cache import writable_folder


class Growth(NamedTuple):
    work: str
    write: Callable[[Path, int], Path]
    size: int
    unit: str
    limit: float


class Cost(NamedTuple):
    first: float
    again: float
    samples: int
    memory: str


GROWTHS = (
    Growth("Cycle length", inputs.slider_crank, 2000, "s of the slider-crank", 12),
    Growth("Program length", inputs.grinder_program, 20_000, "moves of the grinder", 12),
    Growth("Imposed axes", inputs.imposed_axes, 3, "servo axes", 15),
    Growth("Free axes", inputs.free_axes, 3, "slider-cranks", 15),
)


def _stored_samples(file: Path) -> int:
    machine = machines.load("grinder").with_gcode(file) if file.suffix == ".nc" else machines.load(file)
    result = sim.run(machine)
    if result.summary()["status"] != "finished":
        raise RuntimeError(f"{file.name} did not finish: {result.cause}")
    return len(result.time)


def _cost(file: Path) -> Cost:
    # Start-up is a case of its own, and would flatter the ratio. So would a machine that is in the cache.
    sim.run(machines.load(inputs.DOUBLE_FOUR_BAR))
    if compiled := writable_folder(CACHE_FOLDER):
        shutil.rmtree(compiled, ignore_errors=True)
    first, samples = clocked(lambda: _stored_samples(file))
    peak = system_fact("self/status", "VmHWM")
    memory = f"{figure(int(peak.split()[0]) * 1024 / 1e6)} MB" if peak else "not measured"
    return Cost(first, best_time(lambda: _stored_samples(file)), samples, memory)


def measure(folder: Path) -> Section:
    rows, targets = [], []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for growth in GROWTHS:
            sizes = growth.size, 10 * growth.size
            files = [growth.write(folder, size) for size in sizes]
            costs = list(pool.map(_cost, files * 2))  # In turn, so that a busy spell does not hit only one.
            small, large = (min(costs[k::2], key=lambda cost: cost.again) for k in (0, 1))
            for size, cost in zip(sizes, (small, large), strict=True):
                times = duration(cost.first), duration(cost.again)
                rows.append([f"{size:,} {growth.unit}", *times, f"{cost.samples:,}", cost.memory])
            ratio = large.again / small.again
            targets.append(Target(f"{growth.work} × 10: time", ratio, growth.limit, "×", at_most=True))
    job = (
        "From the file to the summary, at the default tolerance. The first run also compiles the machine. "
        "Memory is the whole process's peak, up to the end of that run."
    )
    header = ["Work", "First run", "Later runs", "Stored samples", "Memory"]
    return Section("Growth", [job, table(header, rows)], targets)
