"""A whole month of a network planned together, beside the same month line by line.

Run it with `python -m benchmarks.network DIR YYYY-MM`. Each side is one `railbalance run` of a copy.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.timing import workspace_folder
from tests.conftest import writable_copy
from tests.running import COMMAND, published, set_settings


def measure(source, month, together):
    with workspace_folder() as parent:
        folder = writable_copy(Path(source), parent / "network")
        set_settings(folder, {"inputs.network.plan_together": together})
        start = time.perf_counter()
        process = subprocess.Popen([COMMAND, "run", folder, "--month", month], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise SystemExit("The run failed.")
        gap = published(folder, "day_plan")["gap"].max()
    print(
        f"{'Together' if together else 'Line by line'}: {seconds:.0f} s, "
        f"{usage.ru_utime + usage.ru_stime:.0f} "
        f"processor s, {usage.ru_maxrss / 1024:,.0f} MB, largest gap {gap:.3%}",
        flush=True,
    )
    return seconds


if __name__ == "__main__":
    alone_s, together_s = (measure(*sys.argv[1:], together) for together in (False, True))
    print(f"Together takes {together_s / alone_s:.2f} times as long.")
