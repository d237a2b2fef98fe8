"""Warnings about capacity inputs that can be used, but are unlikely to be meant or have no effect."""

from collections.abc import Iterator, Mapping

from data_contracts.errors import Finding
from data_contracts.line_tables import FIXED_TRAINS
from data_contracts.track_tables import SIGNAL_HEADWAYS
from railbalance.capacity.given import INCIDENT_COLUMNS, Modelled, Unknown
from railbalance.capacity.results import SectionCapacity
from railbalance.capacity.track import Ends, Track, filled_rows, listed


def doubts(
    track: Track, modelled: Mapping[Ends, Modelled], sections: tuple[SectionCapacity, ...]
) -> list[Finding]:
    return [
        *_unlikely_track(track),
        *_unlikely_trains(track),
        *_unused_inputs(track, modelled),
        *_doubtful_incidents(track, modelled, sections),
    ]


def _unlikely_track(track: Track) -> Iterator[Finding]:
    if same_way := [
        ends
        for ends in track.outward
        if track.legs[ends].gradient_permille * track.legs[ends[::-1]].gradient_permille > 0
    ]:
        message = f"Both directions climb, or both fall, on {listed(same_way)}. Check the gradients' signs."
        yield track.finding("gradient_same_both_ways", message)


def _unlikely_trains(track: Track) -> Iterator[Finding]:
    settings = track.line.settings
    block_m = settings.signalling and settings.signalling.block_length_m
    for key, train in track.trains_by_setting().items():
        motions = {ends: track.motion(train, ends) for ends in track.legs}
        if short := [ends for ends in track.outward if track.legs[ends].length_m < train.length_m]:
            message = f"`{key}` is longer than the section from {listed(short)}. Check length_m and the km."
            yield track.finding("train_longer_than_section", message)
        if overrun := [
            ends for ends, motion in motions.items() if block_m and motion.braking_m > 2 * block_m
        ]:
            message = (
                f"`{key}` cannot stop within two signal blocks on {listed(overrun)}, so computed headways "
                "are too short. Check `signalling.block_length_m`, or give them in signal_headways.csv."
            )
            yield track.finding("block_shorter_than_braking", message)
    planned = settings.train or settings.train_classes.get(settings.planned_train_class)
    if too_quick := [
        ends
        for ends, leg in track.legs.items()
        if planned and leg.length_m > leg.run_s * track.motion(planned, ends).speed
    ]:
        message = f"The train cannot keep run_min at its highest speed on {listed(too_quick)}. Check both."
        yield track.finding("running_time_too_short", message)


def _unused_inputs(track: Track, modelled: Mapping[Ends, Modelled]) -> Iterator[Finding]:
    """Inputs that lack a partner. Had no capacity been given, the lack would have been an error."""
    line, trains = track.line, track.trains_by_setting()
    unknown = {
        ends: model.capacity for ends, model in modelled.items() if isinstance(model.capacity, Unknown)
    }
    signalling = line.settings.signalling
    supplied = [f"`{key}`" for key in trains]
    # On a regional line the rest of the signalling, and meeting_s, still serve single-line working.
    if signalling and (line.settings.mode == "metro" or signalling.block_length_m):
        supplied.append("`signalling`")
    headways = [name for name in SIGNAL_HEADWAYS.column_names if name.endswith("_s") and name != "meeting_s"]
    if line[SIGNAL_HEADWAYS][headways].notna().to_numpy().any():
        supplied.append("signal_headways.csv")
    if unknown and supplied:
        message = (
            f"Nothing is computed from {' or '.join(supplied)} on {listed(list(unknown))}. For that, add "
            f"{next(iter(unknown.values())).to_add}."
        )
        yield track.finding("capacity_input_unused", message)
    for column in ("gradient_permille", "speed_limit_kmh"):
        if not trains and any(row.get(column) for row in track.section_rows.values()):
            message = f"{column} has no effect without a train's figures. Add them to the line's settings."
            yield track.finding("capacity_input_unused", message)
    if not line.settings.train_classes and any(
        "train_class" in row for row in filled_rows(line[FIXED_TRAINS])
    ):
        message = "train_class has no effect without `train_classes`: all trains are taken to be alike."
        yield track.finding("capacity_input_unused", message, FIXED_TRAINS)


def _doubtful_incidents(
    track: Track, modelled: Mapping[Ends, Modelled], sections: tuple[SectionCapacity, ...]
) -> Iterator[Finding]:
    above_normal, closed = [], {}
    for (ends, row), section in zip(track.section_rows.items(), sections, strict=True):
        if any(row.get(column, 0) > section.capacity for column in INCIDENT_COLUMNS):
            above_normal.append(ends)
        if unknown := _unknown_incidents(modelled[ends], section):
            closed[ends] = unknown[0]
    if above_normal:
        message = (
            f"An incident capacity is above the normal one on {listed(above_normal)}. It is used as given."
        )
        yield track.finding("incident_capacity_above_normal", message)
    if closed:
        message = (
            f"An incident is taken to stop all trains on {listed(list(closed))}. If trains can pass one, "
            f"give the incident capacities in sections.csv, or add {next(iter(closed.values())).to_add}."
        )
        yield track.finding("incident_capacity_unknown", message)


def _unknown_incidents(model: Modelled, section: SectionCapacity) -> list[Unknown]:
    used = [model.single_line] if section.line_incident_source == "computed" else []
    if section.station_incident_source == "computed":
        used += [case for end in model.one_track_lost for case in end]
    return [case for case in used if isinstance(case, Unknown)]
