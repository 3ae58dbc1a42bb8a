"""`make bench`: us and our peers side by side, as a table and a figure."""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # NumPy reads it once, as it loads

import numpy as np

import precision_lab as pl
from benchmarks import growth, peers, solver, sweep_scale
from benchmarks.peers import Race
from benchmarks.timing import best_seconds, machine
from precision_lab.display.figure_style import COLOURS, new_figure, save_figure
from precision_lab.display.progress import progress
from precision_lab.display.terminal import print_table

HEADERS = ["work", "beside", "ours", "theirs", "speed ratio", "target", "met", "bits compared"]


def _whole_runs() -> Iterator[Race]:
    with pl.use_threads(1):
        plain, emulated, audited = best_seconds(*solver.workloads().values(), rounds=3)
    yield Race("MT at 100×200, es1061", "NumPy float64", emulated, plain, 1 / 3)
    yield Race("the same, audited", "no audit", audited, emulated, 1 / 3)


def _on_two_cores() -> Iterator[Race]:
    x = pl.arithmetic("es1061").array(np.random.default_rng(0).standard_normal((500, 500)))

    def product(threads: int) -> None:
        with pl.use_threads(threads):
            x @ x

    two, one = best_seconds(partial(product, 2), partial(product, 1))
    yield Race("500×500 product, two cores", "one core", two, one, 1.7)
    one, two = sweep_scale.two_cores_against_one()
    yield Race("sweep, two cores", "one core", two, one, 1.7)


def _row(race: Race) -> list[str]:
    def time(seconds: float) -> str:
        return (
            f"{float(format(seconds / race.operations * 1e9, '.3g')):,g} ns"
            if race.operations > 1
            else f"{seconds:.2f} s"
        )

    times, met = [time(race.ours), time(race.theirs)], race.ratio >= race.target
    ratios = [f"{race.ratio:.3g}", f"{race.target:.2g}"]
    return [race.work, race.peer, *times, *ratios, "yes" if met else "NO", "same" * race.same_bits]


def _draw(races: list[Race], path: Path) -> None:
    figure, (axes,) = new_figure(size=(8, 1.4 + 0.28 * len(races)))
    places, ratios = range(len(races)), [race.ratio for race in races]
    axes.hlines(places, 1, ratios, color=COLOURS[0], linewidth=2)
    axes.plot(ratios, places, "o", color=COLOURS[0], label="measured")
    axes.plot(
        [race.target for race in races], places, "|", color="black", markersize=12, label="target"
    )
    axes.axvline(1, color="#555555", linewidth=1)
    axes.set_yticks(places, [f"{race.work}  vs {race.peer}" for race in races])
    axes.set_xscale("log")
    axes.set_xticks([0.3, 1, 3, 10, 30], ["0.3", "1", "3", "10", "30"])
    axes.set_xlabel("their time / our time (further right is faster)")
    axes.invert_yaxis()
    axes.legend(loc="lower right")
    save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results"), help="folder for the figure")
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    races: list[Race] = []
    with progress("Racing") as update:
        for group in (peers.races, _whole_runs, _on_two_cores):
            for race in group():
                races.append(race)
                update(len(races))
    print(machine())
    print_table(HEADERS, [_row(race) for race in races], left=(0, 1))
    _draw(races, out / "speed.png")
    print_table(growth.HEADERS, list(growth.rows()))
    asking = [sys.executable, "-m", "precision_lab", "--help"]
    (seconds,) = best_seconds(partial(subprocess.run, asking, capture_output=True, check=True))
    print(f"precision-lab --help: {seconds:.2f} s\nThe figure is {out / 'speed.png'}")


if __name__ == "__main__":
    main()
