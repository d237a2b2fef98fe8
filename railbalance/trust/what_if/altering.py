"""A line's inputs and incident classes with a dwell, a cause or the demand changed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from data_contracts.line_tables import FIXED_TRAIN_PASSENGERS, MEASURED_DELAYS, SECTIONS, STATIONS
from data_contracts.names import NameIndex, fold
from data_contracts.tables import Table
from railbalance.line_model import LineInputs
from railbalance.reliability.classes import Reliability
from railbalance.trust.what_if.changes import DURATION, DWELL, RATE, NamedChange, bad_change, given_twice


@dataclass(frozen=True, eq=False)
class Case:
    """What a line is planned from. The rates are history's: a new dwell does not change past train-hours."""

    inputs: LineInputs
    reliability: Reliability


def resolve(
    changes: Sequence[NamedChange], cases: Mapping[str, Case], cause_names: Mapping[str, str]
) -> list[NamedChange]:
    """Each change on each line that it touches, with the name as that line spells it."""
    resolved: dict[tuple[str, str, str], NamedChange] = {}
    for change in changes:
        indexes = {
            line: _index(change.kind, case, cause_names)
            for line, case in cases.items()
            if change.line in (None, line)
        }
        names = {
            line: change.name if change.name in index.names else index.find(change.name)
            for line, index in indexes.items()
        }
        if not any(names.values()):
            raise bad_change(change.key, *_unknown(change, list(indexes.values())))
        for line, name in names.items():
            if name and (change.kind, line, name) in resolved:
                raise given_twice(change.key)
            if name:
                resolved[change.kind, line, name] = replace(change, line=line, name=name)
    return list(resolved.values())


def altered(case: Case, change: NamedChange) -> Case:
    if change.kind == DWELL:
        stations = case.inputs.line[STATIONS]
        dwells_s = stations[DWELL].astype(float).mask(stations["station"] == change.name, change.value)
        return replace(case, inputs=_with_table(case.inputs, STATIONS, stations.assign(dwell_s=dwells_s)))
    rate, duration = (change.value if change.kind == kind else 1 for kind in (RATE, DURATION))
    classes = tuple(
        replace(
            each,
            rate_per_train_hour=each.rate_per_train_hour * rate,
            durations_min=each.durations_min * duration,
        )
        if each.cause == change.name
        else each
        for each in case.reliability.classes
    )
    return replace(case, reliability=replace(case.reliability, classes=classes))


def with_demand(case: Case, factor: float) -> Case:
    """Every trip grows alike, on the fixed trains too."""
    fixed = case.inputs.line[FIXED_TRAIN_PASSENGERS]
    inputs = _with_table(
        case.inputs, FIXED_TRAIN_PASSENGERS, fixed.assign(passengers=fixed["passengers"] * factor)
    )
    return replace(case, inputs=replace(inputs, legs=inputs.legs.scaled(factor)))


def described(case: Case, change: NamedChange, cause_names: Mapping[str, str]) -> Iterator[str]:
    """The change in words, and then whatever in the line's files mutes it."""
    line, measured = case.inputs.line, case.inputs.line[MEASURED_DELAYS]
    if change.kind == DWELL:
        before_s = line[STATIONS].set_index("station")[DWELL][change.name]
        yield f"the dwell at {change.name} on {line.name}: {before_s:g} s -> {change.value:g} s"
        beside = (line[SECTIONS][["from_station", "to_station"]] == change.name).any(axis=1)
        if line[SECTIONS].loc[beside, "capacity"].notna().any():
            yield f"  (a capacity that {line.file_of(SECTIONS)} gives stays as it is)"
        return
    name = f" ({cause_names[fold(change.name)]})" if fold(change.name) in cause_names else ""
    effect = "happen {:g} times as often" if change.kind == RATE else "last {:g} times as long"
    yield f"incidents of {change.name}{name} on {line.name} {effect.format(change.value)}"
    if change.kind == DURATION and (cap_min := case.inputs.settings.delay.max_duration_min):
        yield f"  (delay.max_duration_min still caps each at {cap_min:g} min)"
    if measured["incident_delay_min"].notna().any():
        yield f"  (a delay that {line.file_of(MEASURED_DELAYS)} gives stays as it is)"


def _with_table(inputs: LineInputs, contract: Table, frame: pd.DataFrame) -> LineInputs:
    return replace(inputs, line=replace(inputs.line, frames=inputs.line.frames | {contract.name: frame}))


def _index(kind: str, case: Case, cause_names: Mapping[str, str]) -> NameIndex:
    if kind == DWELL:
        return case.inputs.line.station_index()
    causes = (each.cause for each in case.reliability.classes)
    return NameIndex(
        {code: [cause_names[fold(code)]] if fold(code) in cause_names else [] for code in causes}
    )


def _unknown(change: NamedChange, indexes: Sequence[NameIndex]) -> tuple[str, str]:
    every = NameIndex({name: spelt for index in indexes for name, spelt in index.spellings.items()})
    where = change.line or "any planned line"
    if change.kind == DWELL:
        return (
            f"'{change.name}' is not a station of {where}.",
            f"{every.suggest(change.name)}See stations.csv.",
        )
    mend = f"{every.suggest(change.name)}The incident_classes table lists the causes."
    return f"'{change.name}' is not a cause of incidents on {where}.", mend
