"""AequilibraE's figures for the common-lines rule, which the tests hold ours to.

Run it in an environment of its own, after `pip install aequilibrae`:
`python benchmarks/common_lines.py > tests/cases/published/common_lines.csv`.
"""

import sys

import numpy as np
import pandas as pd
from aequilibrae.paths import HyperpathGenerating

WAITING_WEIGHT = 2
CASES = [
    ([20, 14], [6, 4]),
    ([32, 14], [6, 4]),
    ([30, 24, 15], [8, 3, 2]),
    ([34, 22, 18], [5, 4, 4]),
    ([28, 27, 20, 12], [10, 2, 1, 6]),
    ([25, 25, 19], [3, 2, 1]),
]


def hyperpath(ride_min, trains):
    """Return the expected minutes from stop 0 to stop 1, and each line's share of the riders."""
    lines = np.arange(len(trains)) + 2
    # Its wait is 1 / frequency, and ours is the weight × half a headway.
    per_min = np.array(trains) / 60 * 2 / WAITING_WEIGHT
    boarding = pd.DataFrame({"tail": 0, "head": lines, "trav_time": 0.0, "freq": per_min})
    riding = pd.DataFrame({"tail": lines, "head": 1, "trav_time": np.array(ride_min, float), "freq": np.inf})
    edges = pd.concat([boarding, riding], ignore_index=True)
    vertices = np.arange(len(lines) + 2)
    ends = {"o_vert_ids": np.array([0]), "d_vert_ids": np.array([1]), "nodes_to_indices": vertices}
    paths = HyperpathGenerating(edges, **ends)
    paths.run(origin=0, destination=1, volume=1.0)
    return paths.u_i_vec[0], paths._edges["volume"][: len(lines)]


if __name__ == "__main__":
    rows = [
        {
            "case": case,
            "ride_min": minutes,
            "trains_per_hour": count,
            "share": share,
            "expected_min": expected,
        }
        for case, (ride_min, trains) in enumerate(CASES, start=1)
        for expected, shares in [hyperpath(ride_min, trains)]
        for minutes, count, share in zip(ride_min, trains, shares, strict=True)
    ]
    pd.DataFrame(rows).round(8).to_csv(sys.stdout, index=False)
