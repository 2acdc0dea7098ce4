"""How `experiment` scales: two workers beside one, and ten times the cells beside the cells.

python -m benchmarks.studies

It needs two idle cores, and fails if the results of one and two workers differ.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import psutil

from benchmarks.tables import show

QUICK = (Path(__file__).parent.parent / "examples" / "studies" / "quick.toml").read_text(encoding="utf-8")


def run_study(folder: Path, replications: int, workers: int) -> tuple[float, float, bytes]:
    """The seconds, the peak MB of all its processes together, and results.csv."""
    study, out = folder / "study.toml", folder / f"{replications}-{workers}"
    study.write_text(QUICK.replace("replications = 30", f"replications = {replications}"), encoding="utf-8")
    words = [sys.executable, "-m", "streetturn", "experiment", study, "--out", out, "--workers", str(workers)]
    started, peak = time.perf_counter(), 0
    with psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as command:
        while command.poll() is None:
            try:
                peak = max(
                    peak, sum(p.memory_info().rss for p in [command, *command.children(recursive=True)])
                )
            except psutil.Error:
                continue
            time.sleep(0.5)  # looking costs processor time, which two workers would miss
    return time.perf_counter() - started, peak / 1e6, (out / "results.csv").read_bytes()


@click.command(help=__doc__)
def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        small, one, two = (run_study(Path(name), *case) for case in [(30, 1), (300, 1), (300, 2)])
    if one[2] != two[2]:
        raise click.ClickException("results.csv differs between one and two workers")
    cases = [(480, 1, small), (4800, 1, one), (4800, 2, two)]
    show(
        "Runs",
        ["cells", "workers", "s", "peak MB"],
        [[c, w, f"{r[0]:.1f}", f"{r[1]:.0f}"] for c, w, r in cases],
    )
    speed, memory = one[0] / two[0], one[1] / small[1]
    rows = [
        ["speed of two workers", "at least 1.7", f"{speed:.2f}", "yes" if speed >= 1.7 else "NO"],
        ["memory of ten times the cells", "at most 1.5", f"{memory:.2f}", "yes" if memory <= 1.5 else "NO"],
    ]
    show("Targets", ["ratio", "target", "reached", "met"], rows)


if __name__ == "__main__":
    main()
