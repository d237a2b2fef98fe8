"""Whether a month's ridership is all there: each day, hour, station and destination against its usual level.

The usual level is that of the month's better days of the same type. A holiday lowers a whole day, and a
closure lowers both the starts and the ends of a station's trips. Lost data does neither, and that is what
tells them apart.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES, day_type_of, days_of
from data_contracts.checked_inbox import Legs, PreviousRelease
from data_contracts.errors import Finding
from data_contracts.ridership_counts import NOT_GIVEN, RidershipCounts
from data_contracts.settings.workspace import Settings
from railbalance.arrays import Bools, Floats, Ints
from railbalance.network.network import Network
from railbalance.ridership.demand import Ridership
from railbalance.ridership.gaps import MIDNIGHT, DailyCounts, Gaps, daily_counts

# Shares of the usual level.
THIN_DAY, LOST_HOUR, LOST_STATION = 0.2, 0.1, 0.05
LOW, NORMAL, HIGH, FAR_TOO_HIGH = 0.6, 0.8, 1.7, 3
# Where fewer usually travel, a count of nobody may be chance, and so may a low count.
USUAL_FOR_NONE, USUAL_FOR_LOW, USUAL_FOR_EMPTY_HOUR = 30, 200, 300
# One or two low days may be a storm or a breakdown.
LASTING_DAYS = 3
SHORT_DAY_SHARE = 0.15
ABRUPT_END_SHARE = 0.3
MAX_ESTIMATED_HOURS = 2
MIN_HOURS_OF_A_DAY = 4
MIN_DAYS = 7
MAX_TRIAL_ROWS = 50
MAX_LISTED = 8


def find_gaps(
    counts: RidershipCounts, network: Network, settings: Settings
) -> tuple[list[Gaps], list[Finding]]:
    """Return what each dated grain lacks, and the warnings that say so."""
    months = [
        _Month(each, counts, network, settings) for each in daily_counts(counts, network.size, settings)
    ]
    findings = [*_too_few_days(months, counts), *_never_a_destination(counts, network)]
    return [month.gaps for month in months], [
        *findings,
        *(each for month in months for each in month.findings),
    ]


class _Month:
    """Examines one grain from the whole to the parts: days, then hours, then stations."""

    def __init__(
        self, daily: DailyCounts, counts: RidershipCounts, network: Network, settings: Settings
    ) -> None:
        self.daily, self.network, self.month, self.texts = daily, network, counts.month, counts.texts
        dates = days_of(counts.month)
        self.is_holiday = np.array([day in settings.holidays for day in dates])
        self.weekdays = np.where(self.is_holiday, -1, [day.weekday() for day in dates])
        self.is_daytime = daily.hours < MIDNIGHT
        self.trains_run = np.asarray(network.in_service.any(axis=(0, 2)))[daily.day_types]
        """By day and hour."""
        self.findings: list[Finding] = []
        thin = self._thin_days()
        self.is_counted = daily.has_rows & ~thin
        lost_hours = self._lost_hours()
        self._unusual_days(lost_hours)
        starts, ends = self._station_gaps(lost_hours)
        self.gaps = Gaps(daily, thin, starts | lost_hours[:, :, None], ends | lost_hours[:, :, None])

    def _warn(self, check: str, message: str, line: str = "") -> None:
        self.findings.append(Finding(check, "ridership", message, line))

    def _usual(self, values: Floats, days: Bools) -> Floats:
        """For each day, the upper quartile of the days of its type that have any, holidays aside."""
        usual = np.zeros_like(values)
        for day_type in np.unique(self.daily.day_types[days]):
            of_type = self.daily.day_types == day_type
            ordinary = of_type & days & ~self.is_holiday
            best_first = -np.sort(-values[ordinary if ordinary.any() else of_type & days], axis=0)
            # A trickle, as of staff at a closed station, is no level at all.
            having = (best_first > LOST_STATION * best_first[:LASTING_DAYS][-1]).sum(axis=0)
            rank = np.where(having > 2, np.maximum(1, having // 4), 0)
            usual[of_type] = np.take_along_axis(best_first, np.asarray(rank)[None], axis=0)
        return usual

    def _thin_days(self) -> Bools:
        totals = self.daily.starts[:, self.is_daytime].sum(axis=(1, 2))
        usual = self._usual(totals, self.daily.has_rows)
        thin = self.daily.has_rows & (totals <= THIN_DAY * usual * (usual >= USUAL_FOR_LOW))
        if thin.any():
            self._warn(
                "missing_days",
                f"In {self.month}, {_days_have(thin)} next to no passengers, so the means are of the other "
                "days. Add the missing rows, or list a holiday under `holidays`.",
            )
        return np.asarray(thin)

    def _lost_hours(self) -> Bools:
        """By day and slot, where the whole network's count is missing."""
        daily, totals = self.daily, self.daily.starts.sum(axis=2)
        usual = self._usual(totals, self.is_counted)
        served = np.where(daily.hours == NOT_GIVEN, True, self.trains_run[:, daily.hours.clip(0, 47)])
        lost, at_edge = np.zeros((2, *totals.shape), dtype=bool)
        dips = np.zeros_like(lost)
        levels = np.zeros(len(totals))
        for day in np.flatnonzero(self.is_counted):
            slots = np.flatnonzero(served[day] & (usual[day] >= USUAL_FOR_NONE))
            ratio = totals[day, slots] / usual[day, slots]
            if not (there := ratio > LOST_HOUR).any():
                continue
            levels[day] = level = min(1, np.median(ratio[there]))
            gone = (ratio <= LOST_HOUR * level) & (usual[day, slots] * level >= USUAL_FOR_NONE)
            inside = np.maximum.accumulate(there) & np.maximum.accumulate(there[::-1])[::-1]
            inside &= daily.hours[slots] != NOT_GIVEN
            lost[day, slots] = gone & inside
            # A holiday may start late or end early, and so may each Monday or each Friday.
            if level >= LOW and not self.is_holiday[day]:
                alike = self.is_counted & (self.weekdays == self.weekdays[day])
                is_usual = (totals[alike][:, slots] > LOW * usual[day, slots]).any(axis=0)
                is_usual &= np.count_nonzero(totals[:, slots] > LOST_HOUR * usual[day, slots], axis=0) > 1
                at_edge[day, slots] = gone & ~inside & is_usual & self.is_daytime[slots]
            if daily.hours[0] != NOT_GIVEN:
                # A feed seldom stops on the hour, so the hours beside a gap may be only partly there.
                missing = np.pad((lost | at_edge)[day, slots], 1)
                partial = (missing[:-2] | missing[2:]) & ~missing[1:-1] & (ratio < NORMAL * level)
                partial &= usual[day, slots] >= USUAL_FOR_LOW
                (lost if lost[day].any() else at_edge)[day, slots[partial]] = True
                dips[day, slots] = _dips(totals[day, slots], usual[day, slots])
        lost |= dips & (dips.sum(axis=0) >= LASTING_DAYS)
        share = (usual * at_edge).sum(axis=1) / usual.sum(axis=1).clip(min=1)
        is_minor = (share < SHORT_DAY_SHARE) | (at_edge.sum(axis=1) == 1) | (levels < NORMAL)
        minor = (
            at_edge & is_minor[:, None] & ((at_edge & (levels >= NORMAL)[:, None]).sum(axis=0) < LASTING_DAYS)
        )
        for check, cells, advice in (
            ("missing_hours", (lost | at_edge) & ~minor, "Add the missing rows. Without them, each"),
            ("short_days", minor, "Each"),
        ):
            for alike_slots, days in _grouped(cells):
                self._warn(
                    check,
                    f"In {self.month}, {_days_have(days)} no passengers, or far too few, "
                    f"{self._slot_names(alike_slots)}. {advice} hour is the mean of the days that have it.",
                )
        return np.asarray(lost | at_edge)

    def _slot_names(self, slots: Sequence[int]) -> str:
        hours, periods = self.daily.hours[slots], self.daily.periods[slots]
        if hours[0] == NOT_GIVEN:
            return "in " + _listed(f"'{self.texts[period]}'" for period in periods.tolist())
        return f"at {_hours(hours)}"

    def _unusual_days(self, lost_hours: Bools) -> None:
        """A day is judged by its median station, so that an event or a new line does not move it."""
        whole = self.is_counted & ~lost_hours.any(axis=1)
        by_station = self.daily.starts[:, self.is_daytime].sum(axis=1)
        medians = pd.DataFrame(np.where(whole[:, None] & (by_station > 0), by_station, np.nan))
        typical = medians.groupby(self.daily.day_types).transform("median").fillna(0).to_numpy()
        level = _median_ratio(by_station, typical)
        judged = whole & (typical.sum(axis=1) >= USUAL_FOR_LOW) & (level > 0)
        absent = np.pad(~self.is_counted & self.trains_run.any(axis=1), 1)
        added = (level >= HIGH) & (absent[:-2] | absent[2:]) & ~self.is_holiday
        added |= (
            _median_ratio(by_station, np.broadcast_to(typical.max(axis=0), typical.shape)) >= FAR_TOO_HIGH
        )
        if (added := added & judged & (whole.sum() >= MIN_DAYS)).any():
            self._warn(
                "days_added",
                f"In {self.month}, {_days_have(added)} {level[added].max():.1f} times the usual "
                "passengers, as if several days were added up under one date. Give each day its own rows.",
            )
        judged &= ~added & ~self.is_holiday
        low = _median_ratio(by_station, self._usual(by_station, whole))
        for days, words, levels in (
            (judged & (low <= LOW), "only", low),
            (judged & (level >= HIGH), "fully", level),
        ):
            if days.any():
                self._warn(
                    "unusual_days",
                    f"In {self.month}, {_days_have(days)} {words} {levels[days].mean():.0%} of the usual "
                    "passengers. The means include that. List any holiday under `holidays`, and remove the "
                    "rows of a day that is not rightly counted.",
                )

    def _station_gaps(self, lost_hours: Bools) -> tuple[Bools, Bools]:
        """By day, slot and station, where the starts of trips are missing, and where their ends are."""
        sound = self.is_counted[:, None] & ~lost_hours
        sides = [values * sound[:, :, None] for values in (self.daily.starts, self.daily.ends)]
        totals = [values[:, self.is_daytime].sum(axis=1) for values in sides]
        usual_cells = [self._usual(values, self.is_counted) * sound[:, :, None] for values in sides]
        # A day that lost some hours is expected to lack their share.
        usual = [self._usual_without(values, lost_hours) for values in (self.daily.starts, self.daily.ends)]
        level = np.maximum(*map(_median_ratio, totals, usual)).clip(max=1)
        expected = np.array(usual) * (level * self.is_counted)[:, None]
        expected[:, :, -1] = 0
        ratio = np.divide(totals, expected, out=np.ones_like(expected), where=expected > 0)
        silent = (ratio <= LOST_STATION) & (expected >= USUAL_FOR_NONE)
        is_outage = np.array([self._is_outage(side) for side in silent])[:, None]
        is_known = (np.count_nonzero(totals, axis=1) >= LASTING_DAYS) | (
            expected.max(axis=1) >= USUAL_FOR_LOW
        )
        is_outage &= is_known[:, None]
        silent &= is_outage | (ratio == 0)
        low = (ratio <= LOW) & (expected >= USUAL_FOR_LOW) & ~silent
        # One station's loss lowers the other end of its trips too, so only the day's worst side is believed.
        one_sided = low & (ratio[::-1] >= NORMAL) & (expected[::-1] > 0) & ~silent.any(axis=(0, 2))[:, None]
        worst = ((expected - totals) * one_sided).max(axis=2)
        one_sided &= (worst >= worst[::-1])[:, :, None]
        one_sided = np.array([self._lasting(side) for side in one_sided])
        missing = silent & is_outage | one_sided
        closed = silent[0] | (ratio[0] <= LOW) | (expected[0] < USUAL_FOR_NONE) & (totals[0] == 0)
        # All of a station's arrivals may have come from the stations that are silent.
        closed |= expected[1] <= (expected[0] * silent[0]).sum(axis=1, keepdims=True)

        left_out = "The means there are of the other days."
        self._name_stations(
            "silent_station", silent[0] & is_outage[0], "no passengers, unlike the other days", left_out
        )
        self._name_stations(
            "silent_station", silent[0] & ~is_outage[0], "no passengers, unlike the other days"
        )
        self._name_stations(
            "silent_station", one_sided[0], "far fewer passengers leaving than arriving", left_out
        )
        self._name_stations(
            "missing_destination",
            missing[1] & ~closed,
            "no arrivals, or far too few, though passengers set out from there as usual",
            "Add the missing rows. Without them, its arrivals are the mean of the other days.",
        )
        self._name_stations("unusual_station", missing[1] & closed & ~silent[0], "no arrivals", left_out)
        self._name_stations(
            "unusual_station",
            self._lasting(low[0] & ~one_sided[0]) & ~missing.any(axis=(0, 2))[:, None],
            f"under {LOW:.0%} of its usual passengers",
            "The means include that.",
        )
        self._lines_without_days(silent[0] & is_outage[0])
        starts, ends = (
            days[:, None, :] | self._station_hours(values, cells, days, verb)
            for days, values, cells, verb in zip(
                missing, sides, usual_cells, ("sets out", "arrives"), strict=True
            )
        )
        return starts, ends

    def _usual_without(self, values: Floats, lost_hours: Bools) -> Floats:
        """Each station's usual day, less the share of the hours that each day lost."""
        cells = self._usual(values, self.is_counted)[:, self.is_daytime]
        kept = (cells * ~lost_hours[:, self.is_daytime, None]).sum(axis=1) / cells.sum(axis=1).clip(min=1e-9)
        whole_days = values[:, self.is_daytime].sum(axis=1) / np.where(kept > 0, kept, np.inf)
        usual = self._usual(whole_days, self.is_counted)
        # A station that is silent on every day of one type is held to its share on the others.
        share = usual.max(axis=0) / max(usual.max(axis=0).sum(), 1)
        by_share = share * usual.sum(axis=1, keepdims=True)
        return np.asarray(np.where(usual > LOST_STATION * by_share, usual * kept, by_share))

    def _station_hours(self, values: Floats, usual: Floats, silent: Bools, verb: str) -> Bools:
        """By day, slot and station, the hours in which one station has nobody and the others have."""
        level = (values.sum(axis=2) / usual.sum(axis=2).clip(min=1)).clip(max=1)
        gone = (values == 0) & (usual * level[:, :, None] >= 2 * USUAL_FOR_NONE) & ~silent[:, None, :]
        gone &= self.is_daytime[:, None] & ~self.is_holiday[:, None, None]
        gone[:, :, -1] = False
        # It is no outage if the station has the hour only now and then, as for a match.
        gone &= self._is_outage(gone | silent[:, None, :]) & ((values > 0).sum(axis=0) >= LASTING_DAYS)
        if len(stations := np.flatnonzero(gone.any(axis=(0, 1)))):
            first = gone[:, :, stations[0]]
            others = f" The same goes for {self._station_names(stations[1:])}." if len(stations) > 1 else ""
            self._warn(
                "unusual_station",
                f"At {self._station_names(stations[:1])}, {_days_have(first.any(axis=1))} nobody who {verb} "
                f"{self._slot_names(np.flatnonzero(first.any(axis=0)).tolist())}, unlike the other "
                f"days.{others} Such an hour is the mean of the days that have it.",
            )
        return np.asarray(gone)

    def _is_outage(self, silent: Bools) -> Bools:
        """Whether silent days are the exception, or one stretch. Otherwise being open is the exception."""
        days = silent[self.is_counted]
        changes = (days[1:] != days[:-1]).sum(axis=0)
        is_stretch = (changes <= 1) | (changes == 2) & ~days[:1].any(axis=0)
        return np.asarray((2 * days.sum(axis=0) <= len(days)) | is_stretch)

    def _lasting(self, cells: Bools) -> Bools:
        """The cells of the stations that are marked on several counted days in a row."""
        days = cells[self.is_counted]
        if len(days) < LASTING_DAYS:
            return np.zeros_like(cells)
        runs = np.lib.stride_tricks.sliding_window_view(days, LASTING_DAYS, axis=0)
        return np.asarray(cells & runs.all(axis=-1).any(axis=0))

    def _name_stations(self, check: str, cells: Bools, what: str, then: str = "") -> None:
        for line, stops in zip(self.network.names, self.network.stops, strict=True):
            own = cells & np.isin(np.arange(cells.shape[1]), list(stops))
            for stations, days in _grouped(own):
                message = f"At {self._station_names(stations)}, {_days_have(days)} {what}. {then}"
                self._warn(check, message.strip(), line)

    def _station_names(self, stations: Iterable[int]) -> str:
        return _listed(self.network.station_name(int(station)) for station in stations)

    def _lines_without_days(self, silent: Bools) -> None:
        lines_at = np.bincount(np.concatenate([list(set(stops)) for stops in self.network.stops]))
        for line, stops, planned in zip(
            self.network.names, self.network.stops, self.network.planned, strict=True
        ):
            own = [stop for stop in stops if lines_at[stop] == 1]
            if planned and own and (days := np.asarray(silent[:, own].all(axis=1))).any():
                self.findings.append(_line_lacks_days(self.month, line, days))


def _dips(counts: Floats, usual: Floats) -> Bools:
    """The one run of hours that is low in an otherwise normal day, and lower than the hours beside it."""
    ratio, found = counts / usual, np.zeros(len(counts), dtype=bool)
    low = np.flatnonzero((ratio < NORMAL) & (usual >= USUAL_FOR_LOW))
    if not len(low) or low[-1] - low[0] >= len(low) or low[0] == 0 or low[-1] == len(counts) - 1:
        return found
    beside = counts[[low[0] - 1, low[-1] + 1]].mean()
    found[low] = (ratio[low] <= LOW).all() and counts[low].mean() < beside
    return found


def _median_ratio(values: Floats, usual: Floats) -> Floats:
    """For each day, the median over the stations that have passengers. 0 if there are none."""
    ratios = np.divide(values, usual, out=np.full(values.shape, np.nan), where=(values > 0) & (usual > 0))
    return np.array([np.nanmedian(day) if np.isfinite(day).any() else 0 for day in ratios])


def _too_few_days(months: Sequence[_Month], counts: RidershipCounts) -> Iterator[Finding]:
    """A few rows are somebody's trial of the format, and `missing_days` says enough of them."""
    if not all(grain.dated for grain in counts.grains) or counts.frame["rows"].sum() <= MAX_TRIAL_ROWS:
        return
    days = np.any([month.is_counted for month in months], axis=0)
    if 0 < days.sum() < min(MIN_DAYS, months[0].trains_run.any(axis=1).sum() / 2):
        message = (
            f"In {counts.month}, only {_days_have(days)} ridership, which is too little for a month's plan. "
            "The files may be cut short: add the other days."
        )
        yield Finding("too_few_days", "ridership", message)


def _never_a_destination(counts: RidershipCounts, network: Network) -> Iterator[Finding]:
    frame = counts.frame
    starts, ends = np.zeros((2, network.size))
    for sums, station, count in (
        (starts, "origin", "passengers"),
        (ends, "destination", "passengers"),
        (ends, "origin", "leaving"),
    ):
        sums += np.bincount(frame[station].to_numpy().clip(min=-1) + 1, frame[count], network.size + 1)[1:]
    unreached = np.flatnonzero((ends == 0) & (starts >= USUAL_FOR_EMPTY_HOUR))
    # Counts of one direction have a station that nobody leaves, too.
    if 0 < len(unreached) <= np.count_nonzero(ends) / 3 and not ((starts == 0) & (ends > 0)).any():
        names = _listed(network.station_name(station) for station in unreached.tolist())
        message = f"Passengers set out from {names}, but nobody travels there. Add the missing rows."
        yield Finding("missing_destination", "ridership", message)


def with_empty_hours_estimated(demand: Ridership, network: Network) -> tuple[Ridership, list[Finding]]:
    """Find the busy hours that no day has. One or two between others become the mean of those beside them."""
    table, findings, estimates, legs = demand.table, [], [], [demand.legs.table]
    totals = table.groupby(["line", "day_type", "hour"], sort=False)["passengers"].sum()
    for line, day_type in dict.fromkeys(key[:2] for key in totals.index):
        by_hour = totals[line][day_type]
        running = network.in_service[network.names.index(str(line)), DAY_TYPES.index(day_type)].all(axis=0)
        passengers = by_hour.to_dict()
        for run in _runs(hour for hour in np.flatnonzero(running).tolist() if hour not in passengers):
            beside = [hour for hour in (run[0] - 1, run[-1] + 1) if hour in passengers]
            least = max(USUAL_FOR_EMPTY_HOUR, ABRUPT_END_SHARE * by_hour.max() * (len(beside) < 2))
            can_estimate = len(beside) == 2 and len(run) <= MAX_ESTIMATED_HOURS
            # Counts of an hour or two are plainly a study of the peak, and no day that breaks off.
            is_study = len(passengers) < MIN_HOURS_OF_A_DAY and not can_estimate
            if is_study or not beside or min(passengers[hour] for hour in beside) < least:
                continue
            then = "Without them, nobody is taken to travel then, and the saving is not real."
            if can_estimate:
                then = "Without them, the mean of the hours on either side is taken, as an estimate."
                estimates += _mean_of_hours(table, line, day_type, beside, run)
                legs += _mean_of_hours(demand.legs.table, line, day_type, beside, run)
            message = (
                f"No {day_type} has passengers on line {line} at {_hours(run)}, though trains run and "
                f"{passengers[beside[0]]:,.0f} travel at {_hours(beside[:1])}. Add the missing rows. {then}"
            )
            findings.append(Finding("empty_hours", "ridership", message, str(line)))
    if estimates:
        table = pd.concat([table, *estimates], ignore_index=True)
        day_types = table["day_type"].map(DAY_TYPES.index)
        table = table.iloc[np.lexsort((table["hour"], day_types, pd.factorize(table["line"])[0]))]
        methods = (*demand.methods, "hours with no count are the mean of those beside them")
        all_legs = Legs(pd.concat(legs, ignore_index=True), demand.legs.paths)
        demand = replace(demand, table=table.reset_index(drop=True), legs=all_legs, methods=methods)
    return demand, findings


def _mean_of_hours(
    table: pd.DataFrame, line: object, day_type: object, beside: list[int], hours: Sequence[int]
) -> list[pd.DataFrame]:
    """Return, for each of `hours`, the mean of a line's rows in the hours beside them."""
    rows = table[(table["line"] == line) & (table["day_type"] == day_type) & table["hour"].isin(beside)]
    counts = [name for name in ("passengers", "changing") if name in table]
    keys = [name for name in table if name not in ("hour", "estimated", *counts)]
    mean = (rows.groupby(keys, sort=False)[counts].sum() / len(beside)).reset_index()
    return [mean.assign(hour=np.int32(hour), estimated=True) for hour in hours]


def line_findings(
    month: str,
    demand: Ridership,
    gaps: Sequence[Gaps],
    network: Network,
    settings: Settings,
    previous: PreviousRelease | None,
) -> Iterator[Finding]:
    """What shows only once the trips are on their lines."""
    dates = days_of(month)
    day_types = [DAY_TYPES.index(day_type_of(day, settings.holidays)) for day in dates]
    thin = np.any([np.zeros(len(dates), dtype=bool), *(each.days for each in gaps)], axis=0)
    for name, bits in demand.day_bits.items():
        running = network.in_service[network.names.index(name)].any(axis=(1, 2))[day_types]
        if bits and (missing := running & ~thin & (bits >> np.arange(len(dates)) & 1 == 0)).any():
            yield _line_lacks_days(month, name, missing)
    boarded = demand.table.groupby("line")["origin"].unique()
    for line in network.lines:
        if line.name in boarded.index:
            origins = set(boarded[line.name])
            if names := [name for name in line.station_names() if name not in origins]:
                message = f"Nobody boards line {line.name} at {', '.join(names)} all month."
                yield Finding("silent_station", "ridership", message, line.name)
    if previous:
        yield from _total_changes(demand.table, previous, settings.inputs.checks.max_total_change)


def _line_lacks_days(month: str, line: str, days: Bools) -> Finding:
    message = f"In {month}, {_days_have(days)} no ridership on line {line}. The means are of the other days."
    return Finding("missing_days", "ridership", message, line)


def _total_changes(table: pd.DataFrame, previous: PreviousRelease, max_change: float) -> Iterator[Finding]:
    now, before = (
        frame.groupby(["line", "day_type"])["passengers"].sum() for frame in (table, previous.demand)
    )
    both = pd.concat({"now": now, "before": before}, axis=1, join="inner").reset_index()
    for line, day_type, passengers, earlier in both.itertuples(index=False):
        if earlier and abs(change := passengers / earlier - 1) > max_change:
            message = (
                f"Line {line} has {passengers:,.0f} passengers on a {day_type}, {change:+.0%} on the "
                f"{earlier:,.0f} of the release for {previous.month}."
            )
            yield Finding("total_change", "ridership", message, line)


def _grouped(cells: Bools) -> Iterator[tuple[list[int], Bools]]:
    """The columns that are marked on the same days, with those days."""
    columns = defaultdict(list)
    for column in np.flatnonzero(cells.any(axis=0)).tolist():
        columns[cells[:, column].tobytes()].append(column)
    return ((alike, cells[:, alike[0]]) for alike in columns.values())


def _runs(numbers: Iterable[int]) -> list[list[int]]:
    return [
        [each for _, each in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ]


def _days_have(days: Bools) -> str:
    """Return "day 3 has", or "days 3, 7-9 have"."""
    runs = _runs((np.flatnonzero(days) + 1).tolist())
    listed = ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
    return f"day {listed} has" if listed.isdigit() else f"days {listed} have"


def _hours(hours: Iterable[int] | Ints) -> str:
    runs = _runs(map(int, hours))
    return ", ".join(f"{run[0]:02d}:00" + f"-{run[-1]:02d}:59" * (len(run) > 1) for run in runs)


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names[:MAX_LISTED]) + f" and {len(names) - MAX_LISTED} more" * (len(names) > MAX_LISTED)
