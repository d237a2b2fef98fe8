"""A rerun with nothing changed beside the first run, and the time that `railbalance --help` takes.

python -m benchmarks.rerun [WORKSPACE]    on a copy, by default of the demo

Prefect's start-up is left out. So are the imports, which only a first run needs, by one run beforehand.
"""

import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.timing import timed, workspace_folder
from flows.runtime.session import prefect_session
from flows.scaffold.examples import write_example


def first_run_and_rerun_s(source, reruns):
    from flows.monthly import monthly

    with workspace_folder() as folder:
        made_by_runs = shutil.ignore_patterns("results", "warehouse.duckdb*", ".railbalance")
        shutil.copytree(source, folder, ignore=made_by_runs, dirs_exist_ok=True)
        first, first_s = timed(monthly, folder)
        again, again_s = timed(monthly, folder, repeats=reruns)
    if not first.is_new or again.is_new:
        sys.exit("The first run must publish, and the rerun must not.")
    return first_s, again_s


def help_s():
    command = [Path(sys.executable).with_name("railbalance"), "--help"]
    return timed(partial(subprocess.run, command, check=True, capture_output=True), repeats=5)[1]


if __name__ == "__main__":
    print(f"--help: {help_s():.2f} s, the least of 5")
    with prefect_session(), workspace_folder() as examples:
        for name in ("taiwan-metro", "demo"):
            write_example(examples / name, name)
        first_run_and_rerun_s(examples / "taiwan-metro", reruns=1)
        first_s, again_s = first_run_and_rerun_s(sys.argv[1] if sys.argv[1:] else examples / "demo", reruns=3)
    print(f"First run {first_s:.1f} s, rerun {again_s:.2f} s (the least of 3): {again_s / first_s:.2f} of it")
