"""The regional model: mixed classes of train, on blocks between the stations where they can overtake."""

from itertools import product

from data_contracts.errors import Finding, Problem, refuse
from data_contracts.line_tables import STATIONS
from railbalance.capacity.given import Modelled, Unknown
from railbalance.capacity.layouts import (
    NO_TRACK,
    ONE_TRACK_EACH_WAY,
    WITH_ONE_TRACK_LOST,
    WITH_TWO_TRACKS_LOST,
    arrival_headway_s,
    departure_headway_s,
)
from railbalance.capacity.motion import practical_capacity
from railbalance.capacity.signal_headways import MissingFigureError, SignalHeadways, read_given_headways
from railbalance.capacity.track import Ends, Row, Track, listed
from railbalance.capacity.train_classes import Pair, TrainClasses


def pair_headway_s(departure_s: float, arrival_s: float, leader_run_s: float, follower_run_s: float) -> float:
    """T + Δ/2, where T = max(D, A − Δ) behind a faster leader and max(D − Δ, A) behind a slower one."""
    difference_s = abs(leader_run_s - follower_run_s)
    if leader_run_s <= follower_run_s:
        return max(departure_s, arrival_s - difference_s) + difference_s / 2
    return max(departure_s - difference_s, arrival_s) + difference_s / 2


def model_regional(classes: TrainClasses) -> tuple[dict[Ends, Modelled], list[Finding]]:
    """Each section's capacities, which are those of its block, and the warnings."""
    track = classes.track
    refuse([problem for row in track.station_rows.values() for problem in _station_problems(track, row)])
    regional = Regional(classes)
    track.block_paths = _block_paths(track)
    blocks = [regional.block(ends) for ends in track.block_paths]
    modelled = {ends: block for block in blocks for ends in track.legs_between(*block.block)}
    findings = list(classes.findings())
    unknown = {block.block: block.capacity for block in blocks if isinstance(block.capacity, Unknown)}
    if unknown and len(classes.trains) > 1:
        message = (
            f"All classes are taken to keep one headway on {listed(list(unknown))}. To tell them apart, add "
            f"{next(iter(unknown.values())).to_add}."
        )
        findings.append(track.finding("class_headways_unknown", message))
    return modelled, findings


def _block_paths(track: Track) -> dict[Ends, list[str]]:
    """Return the stations of each block, by its ends. A block runs on through halts, and ends at a fork."""
    halts = {name for name, row in track.station_rows.items() if row.get("halt")}
    halts = {name for name in halts if len(track.neighbours(name)) == 2}
    paths: dict[Ends, list[str]] = {}
    for path in (list(ends) for ends in track.legs if ends[0] not in halts):
        while path[-1] in halts:
            path.append(next(each for each in track.neighbours(path[-1]) if each != path[-2]))
        paths.setdefault((path[0], path[-1]), path)
    if sum(len(path) - 1 for path in paths.values()) < len(track.legs):
        what = "Two blocks have the same ends, so they cannot be told apart."
        hint = "Clear `halt` at one more station of the ring."
        refuse([Problem(what, hint, track.line.file_of(STATIONS), column="halt")])
    return paths


class Regional:
    def __init__(self, classes: TrainClasses) -> None:
        self.classes, self.track = classes, classes.track
        self.margin = self.track.line.settings.headway_margin
        self.given = read_given_headways(classes)

    def block(self, block: Ends) -> Modelled:
        rows = [self.track.station_rows[station] for station in block]
        if blank := [row["station"] for row in rows if "layout" not in row]:
            unknown = Unknown(
                f"the layout of {' and '.join(blank)} to stations.csv, or `halt` where trains cannot overtake"
            )
            return Modelled(
                block, unknown, ((unknown,), (unknown,)), (unknown, unknown), self.single_line_capacity(block)
            )
        first, last = (int(row["layout"]) for row in rows)
        capacity = self.capacity(block, first, last)
        has_classes = len(self.classes.trains) > 1 and not isinstance(capacity, Unknown)
        headways_s = self.headways_s(block, first, last) if has_classes else {}
        return Modelled(
            block=block,
            capacity=capacity,
            one_track_lost=(
                tuple(self.capacity(block, layout, last) for layout in WITH_ONE_TRACK_LOST[first]),
                tuple(self.capacity(block, first, layout) for layout in WITH_ONE_TRACK_LOST[last]),
            ),
            two_tracks_lost=(
                self.capacity(block, WITH_TWO_TRACKS_LOST[first], last),
                self.capacity(block, first, WITH_TWO_TRACKS_LOST[last]),
            ),
            single_line=self.single_line_capacity(block),
            class_headways_min={pair: headway_s / 60 for pair, headway_s in headways_s.items()},
        )

    def capacity(self, block: Ends, first_layout: int, last_layout: int) -> float | Unknown:
        """3600 / h, where h = (1 + β) Σ the pair's share × its headway."""
        if NO_TRACK in (first_layout, last_layout):
            return 0.0
        try:
            headways_s = self.headways_s(block, first_layout, last_layout)
        except MissingFigureError as missing:
            return Unknown(str(missing))
        mean_s = sum(share * headways_s[pair] for pair, share in self.classes.pair_shares(block).items())
        return practical_capacity(mean_s, self.margin)

    def headways_s(self, block: Ends, first_layout: int, last_layout: int) -> dict[Pair, float]:
        running_s = {name: self.classes.running_s(name, block) for name in self.classes.trains}
        return {
            (leader, follower): pair_headway_s(
                departure_headway_s(first_layout, self._signals(block[0], block, (leader, follower))),
                arrival_headway_s(last_layout, self._signals(block[1], block, (leader, follower))),
                running_s[leader],
                running_s[follower],
            )
            for leader, follower in product(running_s, repeat=2)
        }

    def single_line_capacity(self, block: Ends) -> float:
        """One train each way per (1 + β)(t_up + t_down + 2M), each a mean over the classes."""
        cycle_s = 0.0
        for way in (block, block[::-1]):
            arriving, waiting = self.classes.shares(way), self.classes.shares(way[::-1])
            for leader, follower in product(arriving, waiting):
                meeting_s = self._signals(way[1], way, (leader, follower)).meeting_s()
                cycle_s += (
                    arriving[leader] * waiting[follower] * (self.classes.running_s(leader, way) + meeting_s)
                )
        return practical_capacity(cycle_s, self.margin)

    def _signals(self, station: str, block: Ends, pair: Pair) -> SignalHeadways:
        direction = self.track.legs[self.track.legs_between(*block)[0]].direction
        return SignalHeadways(self.classes, self.given, station, direction, pair)


def _station_problems(track: Track, row: Row) -> list[Problem]:
    station, layout = row["station"], row.get("layout", ONE_TRACK_EACH_WAY)
    if layout == NO_TRACK:
        column, what = "layout", f"Layout {NO_TRACK} has no track, so no train could pass {station}."
        mend = "Give the layout in normal running, 1 to 6."
    elif row.get("halt") and station in track.terminals:
        column, what, mend = (
            "halt",
            f"{station} ends the line, so it cannot be a halt.",
            "Give its layout instead.",
        )
    elif row.get("halt") and layout != ONE_TRACK_EACH_WAY:
        column, what = "layout", f"{station} is a halt, which has one track each way."
        mend = "Leave the layout blank, or clear `halt`."
    else:
        return []
    return [Problem(what, mend, track.line.file_of(STATIONS), row=row.get("source_row"), column=column)]
