"""The risk that escape from a stranded train takes too long, against the longest tunnel without passages."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv, ndtr, ndtri

from data_contracts.errors import Finding, InputError, Problem, refuse
from data_contracts.studies import tunnel_evacuation as contracts
from data_contracts.studies.results import Answer, Chart, StudyInputs
from data_contracts.studies.tunnel_evacuation import TunnelEvacuation
from railbalance.arrays import Bools, Floats

POSITION = re.compile(r"-?\d+(\.\d+)?")


@dataclass(frozen=True)
class Layout:
    tunnel: str
    name: str
    length_m: float
    passages_m: tuple[float, ...]

    @property
    def longest_gap_m(self) -> float:
        return max(far - near for near, far in pairwise((0, *self.passages_m, self.length_m)))


def layouts_of(tunnels: pd.DataFrame, train_length_m: float, file: str) -> list[Layout]:
    layouts: list[Layout] = []
    problems: list[Problem] = []
    shares_a_name = tunnels["tunnel"].duplicated(keep=False)
    for row, shared in zip(tunnels.to_dict("records"), shares_a_name, strict=True):
        tunnel = f"{row['tunnel']} (row {row['source_row']})" if shared else row["tunnel"]
        try:
            layouts += _layouts(row, tunnel, train_length_m, file)
        except InputError as error:
            problems += error.problems
    refuse(problems)
    return layouts


def _layouts(row: dict[Any, Any], tunnel: str, train_length_m: float, file: str) -> list[Layout]:
    def fault(column: str, what: str, mend: str) -> InputError:
        return InputError(Problem(what, mend, file, row=row["source_row"], column=column))

    length = row["length_m"]
    if length <= train_length_m:
        raise fault(
            "length_m", f"The tunnel is no longer than the train ({train_length_m:g} m).", "Check both."
        )
    layouts = []
    for name in ("designed", "kept"):
        column, number = f"positions_{name}_m", row[f"cross_passages_{name}"]
        if pd.notna(row[column]):
            cells = [cell for cell in re.split(r"[;\s]+", row[column]) if cell]
            if not all(POSITION.fullmatch(cell) for cell in cells):
                raise fault(column, f"'{row[column]}' cannot be read.", "Write metres such as 300; 650.5.")
            positions = tuple(sorted({float(cell) for cell in cells}))
            if not all(0 < position < length for position in positions):
                raise fault(column, "A passage is outside the tunnel.", f"Put it between 0 and {length:g} m.")
            if len(positions) != (len(cells) if pd.isna(number) else number):
                raise fault(
                    column, "The positions repeat, or differ from the count.", "Give each passage once."
                )
            layouts.append(Layout(tunnel, name, length, positions))
        elif pd.notna(number):
            evenly = tuple(length * (index + 1) / (number + 1) for index in range(number))
            layouts.append(Layout(tunnel, name, length, evenly))
    if not layouts:
        raise fault(
            "cross_passages_designed", "No layout is given.", "Give a count (0 for none) or positions."
        )
    return layouts


@dataclass(frozen=True, eq=False)
class Draws:
    place: Floats
    """Where the train stops, as a share of the room that it has."""
    towards_start: Bools
    speed_m_per_s: Floats
    unloading_s: Floats


def allowed_time_s(settings: TunnelEvacuation) -> float:
    walk_s = (settings.benchmark_tunnel_length_m - settings.train_length_m) / settings.speed_mean_m_per_s
    return settings.allowed_time_s or settings.passengers_max / (settings.ramp_flow_per_min / 60) + walk_s


def draw(settings: TunnelEvacuation) -> Draws:
    place, wind, speed, load = np.random.default_rng(settings.random_state).random((4, settings.runs))

    def normal(uniform: Floats, mean: float, deviation: float, least: float, most: float) -> Floats:
        if deviation == 0:
            return np.full_like(uniform, mean)
        if settings.beyond_limits == "redrawn":
            below, within = ndtr((least - mean) / deviation), ndtr((most - mean) / deviation)
            uniform = below + uniform * (within - below)
        return np.clip(mean + deviation * ndtri(uniform), least, most)

    speeds = normal(
        speed,
        settings.speed_mean_m_per_s,
        settings.speed_sd_m_per_s,
        settings.speed_min_m_per_s,
        settings.speed_max_m_per_s,
    )
    loads = normal(load, settings.passengers_mean, settings.passengers_sd, 0, settings.passengers_max)
    return Draws(place, wind < 0.5, speeds, loads / (settings.ramp_flow_per_min / 60))


def escape_times_s(
    draws: Draws, settings: TunnelEvacuation, length_m: float, passages_m: Sequence[float]
) -> Floats:
    """People leave by the train's upwind end, and walk to the first exit at or beyond it."""
    exits = np.array([0, *sorted(passages_m), length_m])
    doors = np.array([0, *[settings.door_distance_m] * len(passages_m), 0])
    rear = draws.place * (length_m - settings.train_length_m)
    front = np.minimum(rear + settings.train_length_m, length_m)
    used = np.where(
        draws.towards_start, np.searchsorted(exits, rear, "right") - 1, np.searchsorted(exits, front)
    )
    walk_m = np.abs(exits[used] - np.where(draws.towards_start, rear, front)) + doors[used]
    times: Floats = draws.unloading_s + walk_m / draws.speed_m_per_s
    return times


def risk_of(times_s: Floats, allowed_s: float) -> dict[str, object]:
    """The share of late escapes, with its Clopper-Pearson interval. With none, only the bound 3 / runs."""
    runs, failed = len(times_s), int((times_s > allowed_s).sum())
    risk = failed / runs
    high = 3 / runs if not failed else 1 if failed == runs else betaincinv(failed + 1, runs - failed, 0.975)
    return {
        "runs": runs,
        "failed_runs": failed,
        "risk": risk or None,
        "risk_standard_error": (risk * (1 - risk) / runs) ** 0.5 if failed else None,
        "risk_low": betaincinv(failed, runs - failed + 1, 0.025) if failed else 0,
        "risk_high": high,
        "risk_text": _plain(risk) if failed else f"below {_plain(float(high))}",
        "mean_escape_s": times_s.mean(),
    }


def differs_clearly(late: Bools, late_in_benchmark: Bools) -> bool:
    """McNemar's test at 95%, on the runs in which just one of the two tunnels fails."""
    worse, better = int((late & ~late_in_benchmark).sum()), int((~late & late_in_benchmark).sum())
    return bool(abs(worse - better) - 1 > 1.96 * (worse + better) ** 0.5)


def _plain(risk: float) -> str:
    return np.format_float_positional(risk, precision=3, fractional=False, trim="-")


CAVEATS = (
    "This compares layouts. It does not certify a tunnel as safe or compliant.",
    "The default deviations of load and speed and the allowed time are calibrated to a published risk of "
    "0.004, not measured. Other choices move the risks greatly, so trust the comparison, not the level.",
    "The risk is for one evacuation, not a trip or a year. The allowed time is a yardstick and no survival "
    "time: smoke, fire and queues at the door are not modelled.",
)
SHOWN = (
    *("tunnel", "layout", "length_m", "cross_passages"),
    *("risk_text", "acceptable", "longest_gap_m", "within_spacing_limit"),
)


def run(settings: TunnelEvacuation, inputs: StudyInputs) -> Answer:
    tunnels = inputs.table(settings.tunnels, contracts.TUNNELS)
    draws, allowed_s = draw(settings), allowed_time_s(settings)
    benchmark_m, limit_m = settings.benchmark_tunnel_length_m, settings.spacing_limit_m
    benchmark_times = escape_times_s(draws, settings, benchmark_m, ())
    benchmark = {"length_m": benchmark_m, "allowed_time_s": allowed_s, **risk_of(benchmark_times, allowed_s)}
    late_in_benchmark = benchmark_times > allowed_s
    rows = []
    for layout in layouts_of(tunnels, settings.train_length_m, settings.tunnels):
        times = escape_times_s(draws, settings, layout.length_m, layout.passages_m)
        no_longer = not layout.passages_m and layout.length_m <= benchmark_m
        rows.append(
            {
                "tunnel": layout.tunnel,
                "layout": layout.name,
                "length_m": layout.length_m,
                "cross_passages": len(layout.passages_m),
                **risk_of(times, allowed_s),
                "acceptable": (times > allowed_s).sum() <= late_in_benchmark.sum(),
                "verdict_is_clear": no_longer or differs_clearly(times > allowed_s, late_in_benchmark),
                "longest_gap_m": layout.longest_gap_m,
                "within_spacing_limit": None if limit_m is None else layout.longest_gap_m <= limit_m + 1e-9,
            }
        )
    layouts = pd.DataFrame(rows)
    by_length = [
        {"length_m": length, **risk_of(escape_times_s(draws, settings, length, ()), allowed_s)}
        for length in _lengths_m(settings, tunnels["length_m"].max())
    ]
    return Answer(
        tables={
            contracts.BENCHMARK: pd.DataFrame([benchmark]),
            contracts.LAYOUTS: layouts,
            contracts.BY_LENGTH: pd.DataFrame(by_length),
        },
        headlines=_headlines(layouts, benchmark, limit_m),
        caveats=CAVEATS,
        charts=(
            Chart(
                "bar",
                "Risk by layout",
                contracts.LAYOUTS,
                "tunnel",
                "risk_high",
                "Tunnel",
                "Risk per evacuation (upper 95% limit)",
                "layout",
            ),
            Chart(
                "line",
                "Risk with no cross-passage",
                contracts.BY_LENGTH,
                "length_m",
                "risk",
                "Tunnel length (m)",
                "Risk per evacuation",
            ),
        ),
        shown={contracts.LAYOUTS: SHOWN},
        findings=tuple(_findings(layouts)),
    )


def _lengths_m(settings: TunnelEvacuation, longest_m: float) -> list[float]:
    """At most 30 round lengths, and the benchmark's."""
    reach = max(2 * settings.benchmark_tunnel_length_m, longest_m)
    step = 100 * (int(reach // 3000) + 1)
    lengths = {*range(step, int(reach) + 1, step), settings.benchmark_tunnel_length_m}
    return sorted(length for length in lengths if length > settings.train_length_m)


def _headlines(layouts: pd.DataFrame, benchmark: dict[str, object], limit_m: float | None) -> tuple[str, ...]:
    worst = layouts.sort_values(["failed_runs", "longest_gap_m"]).iloc[-1]
    gaps = f"The longest gap between exits is {layouts['longest_gap_m'].max():,.0f} m."
    if limit_m:
        too_wide = len(layouts) - layouts["within_spacing_limit"].sum()
        gaps += f" Layouts past the spacing limit of {limit_m:,g} m: {too_wide}."
    return (
        f"Layouts no riskier than the {benchmark['length_m']:,g} m benchmark, whose risk is "
        f"{benchmark['risk_text']}: {layouts['acceptable'].sum()} of {len(layouts)}.",
        f"The highest risk is {worst['risk_text']}, in {worst['tunnel']} as {worst['layout']}.",
        gaps,
    )


def _findings(layouts: pd.DataFrame) -> Iterator[Finding]:
    names = layouts["tunnel"] + " as " + layouts["layout"]
    if riskier := ", ".join(names[~layouts["acceptable"]]):
        message = f"These layouts are riskier than the benchmark tunnel: {riskier}."
        yield Finding("riskier_than_benchmark", contracts.LAYOUTS.name, message)
    if unclear := ", ".join(names[~layouts["verdict_is_clear"]]):
        message = (
            f"The simulation cannot tell these from the benchmark: {unclear}. "
            "Raise `runs` before relying on them."
        )
        yield Finding("verdict_within_noise", contracts.LAYOUTS.name, message)
