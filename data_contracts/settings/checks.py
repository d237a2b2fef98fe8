"""Every warning by name, with what it means and whether it stops a run."""

from collections.abc import Iterable
from typing import Literal

from data_contracts.errors import Finding, InputError, LateError, Problem
from data_contracts.settings.base import Positive, SettingsGroup, Share

Level = Literal["fail", "warn", "ignore"]
# The rest of the month may still be published, so a scheduled run waits for it.
SIGNS_OF_LATE_FILES = ("log_ends_early", "missing_days", "month_not_ended", "too_few_days")


class WarningLevels(SettingsGroup):
    """The registry of warnings. A key is a `Finding.check`, and its docstring is its line in the manual."""

    # Files
    misplaced_file: Level = "warn"
    """A file lies directly in `inbox/`, and is not read."""
    not_a_table: Level = "warn"
    """A document, or a sheet without the wanted columns, is not read."""
    no_rows: Level = "warn"
    """A file has a header and no rows."""
    unreadable_rows: Level = "warn"
    """Some rows cannot be read, though no more than `max_unreadable_share`."""
    last_row_cut: Level = "fail"
    """A file ends in the middle of a row, so the rest of it is probably missing."""
    unknown_line: Level = "warn"
    """A name in the files may be another spelling of one of the lines."""
    column_not_read: Level = "warn"
    """A column that is not read may hold more counts, or may tell entries from exits."""

    # Movements
    no_movements: Level = "warn"
    """There are movement files, but they have no run in the month."""
    unknown_in_movements: Level = "warn"
    """Recorded calls name a station that no line has, or none of them names a known line."""
    movements_left_out: Level = "warn"
    """Over 5% of the month's calls run backwards, are off their line, or are in no run."""
    few_trains_recorded: Level = "warn"
    """The movements have under 80% of a line's scheduled trains, and its waits are priced so."""

    # Ridership
    counters_spread: Level = "warn"
    """Counters are read hours apart, so the profile decides the hours of their passengers."""
    counter_jumps: Level = "warn"
    """A counter falls, jumps or is long unread, so the passengers of that interval are not known."""
    missing_days: Level = "warn"
    """Days have no ridership, or next to none. They are left out of the means."""
    silent_station: Level = "warn"
    """Nobody boards at a station, all month or on some days. Such days are left out of its means."""
    total_change: Level = "warn"
    """A line's passengers a day differ from the last release's by over `max_total_change`."""
    too_few_days: Level = "fail"
    """Dated ridership covers fewer than 7 days of the month."""
    month_not_ended: Level = "fail"
    """The month is not over, so its files cannot be complete."""
    missing_hours: Level = "fail"
    """Some days lack hours that the others have. Each hour is the mean of the days that have it."""
    short_days: Level = "warn"
    """A day or two start late or end early, as a holiday does. Those hours are left out of the means."""
    empty_hours: Level = "fail"
    """No day has passengers in an hour with trains, though the hour beside it is busy."""
    missing_destination: Level = "fail"
    """Passengers set out from a station, but none or too few arrive. Such days are left out of its means."""
    unusual_days: Level = "warn"
    """Days have under 60% or over 170% of the usual passengers. They count."""
    unusual_station: Level = "warn"
    """A station has nobody in some hours, or far fewer than usual for days on end."""
    absurd_count: Level = "fail"
    """One count is far above its usual level and above every other, like 999999."""
    rising_counters: Level = "fail"
    """The counts only rise, as the readings of counters do."""
    overload: Level = "fail"
    """A section's load is over 2.5 times the places of `max_trains_per_hour`."""
    repeated_rows: Level = "fail"
    """One file has a block of rows twice, and they would be added up."""
    days_added: Level = "fail"
    """The counts of several days seem to be added up as one day's."""
    totals_added: Level = "fail"
    """Rows that say `Total` or `All` in a column that is not read are added to the others."""
    repeating_sheets: Level = "warn"
    """Two sheets of one file count the same times and stations, and are added up."""
    pooled_counts: Level = "warn"
    """Counts over different numbers of days are pooled."""
    unknown_stations: Level = "warn"
    """Some passengers are at unknown stations, though no more than `max_unknown_station_share`."""
    no_ridership: Level = "warn"
    """A line has no ridership, and gets no plan."""
    no_route: Level = "warn"
    """Passengers travel between stations that no lines connect."""
    outside_service_hours: Level = "warn"
    """Over 5% of the passengers travel when the timetable has no train."""
    estimated_demand: Level = "warn"
    """The trips' stations or hours are estimated, not counted."""
    counts_do_not_fit: Level = "warn"
    """Over 5% of the exits or alightings cannot be matched with entries or boardings."""

    # The incident log
    no_incident_log: Level = "warn"
    """There is no incident log, so the plans count no incident delay."""
    incident_log_lost: Level = "fail"
    """There is no incident log, though a source should bring one or an earlier release had one."""
    placeholder_duration: Level = "warn"
    """Incidents have a duration in `placeholder_minutes`. They still count."""
    log_ends_early: Level = "fail"
    """The log stops well before the run's month ends. The months that it lacks are left out."""
    duration_unit: Level = "fail"
    """A file's durations are so short or so long that they seem not to be minutes."""
    absurd_duration: Level = "fail"
    """An incident lasts for months, or for weeks where no other does, as when an end has the wrong year."""
    line_alias: Level = "fail"
    """Many incidents at a line's own stations name a line that is not known, or none, and are left out."""
    conflicting_incidents: Level = "fail"
    """Rows with one `id` differ, and nothing says which is the correction. The last is taken."""
    repeated_incidents: Level = "fail"
    """A log with no `id` seems to hold corrections, or a row for each delayed train."""
    months_not_covered: Level = "warn"
    """The log, or one line's part of it, lacks months of the window."""
    month_partly_covered: Level = "warn"
    """The log has only a part of its first or last month."""
    no_times: Level = "warn"
    """A log has dates but no times, so one day's incidents that are alike count once."""
    no_duration_found: Level = "warn"
    """The duration of some rows is blank, or `extract` finds none. They count as no delay."""
    incidents_without_line: Level = "warn"
    """Incidents with a delay name no line."""
    unknown_places: Level = "warn"
    """Most incidents are at places that are not known."""
    cause_named_twice: Level = "warn"
    """The table of cause codes gives one code several names."""

    # Incident rates and delay
    no_incidents: Level = "warn"
    """A line has no incident in the window, so its incident delay is 0."""
    no_known_places: Level = "warn"
    """None of a line's incidents is at a known place."""
    incidents_outside_timetable: Level = "warn"
    """Many incidents happened when the timetable has no train."""
    unsteady_rate: Level = "warn"
    """Incidents of some classes do not come at a steady rate."""
    dominant_incident: Level = "warn"
    """One incident makes up much of a line's incident delay."""
    backtest_misses: Level = "warn"
    """The rates of earlier months foretell later months badly."""
    unknown_two_track_cause: Level = "warn"
    """No incident has a cause that `delay.two_track_causes` lists."""
    two_track_capacity_assumed: Level = "warn"
    """The capacity with two tracks lost is not given, and counts as 0."""
    no_location_effects: Level = "warn"
    """`delay.location_effects` is set for a line with no log."""
    measured_delay_blank: Level = "warn"
    """Rows of `measured_delays.csv` give no delay."""

    # Capacity
    capacity_input_unused: Level = "warn"
    """A figure of the trains or the track has no effect, because another is missing."""
    capacity_above_turnback: Level = "warn"
    """A given capacity is above the trains that can turn at the terminal beside it."""
    terminal_without_turnback: Level = "warn"
    """A terminal has no turnback figures, so turning does not limit its capacity."""
    gradient_same_both_ways: Level = "warn"
    """Both directions of a section climb, or both fall."""
    running_time_too_short: Level = "warn"
    """The train cannot keep a section's running time."""
    train_longer_than_section: Level = "warn"
    """The train is longer than a section."""
    block_shorter_than_braking: Level = "warn"
    """The train cannot stop within two signal blocks."""
    incident_capacity_above_normal: Level = "warn"
    """A section's capacity in an incident is above its normal one."""
    incident_capacity_unknown: Level = "warn"
    """A section's capacity in an incident is not known, and counts as 0."""
    class_headways_unknown: Level = "warn"
    """The headways between classes of train cannot be worked out."""
    class_without_running_times: Level = "warn"
    """A class of train has no running times of its own."""
    class_not_in_train_order: Level = "warn"
    """A class of train runs, but the order of trains leaves it out."""

    # Plans
    closing_section_length: Level = "warn"
    """The section that closes a ring has no length of its own."""
    period_without_passengers: Level = "warn"
    """An hour has trains but no passengers."""
    passengers_without_fixed_train: Level = "warn"
    """Fixed trains' passengers are given where no fixed train runs."""
    places_given_twice: Level = "warn"
    """A line has both `train_capacity` and `accommodation`."""
    rule_without_effect: Level = "warn"
    """A whole-day rule is set, but can have no effect."""
    shared_track_over_limit: Level = "warn"
    """The lines' plans together put more trains on a shared section than it takes."""
    no_operable_plan: Level = "warn"
    """No plan of a day meets the whole-day rules."""
    no_same_budget_plan: Level = "warn"
    """No plan of a day meets the rules within today's train-km."""
    solve_time_limit: Level = "warn"
    """A solve stopped at its time limit, so its plan is not proven."""
    frontier_time_limit: Level = "warn"
    """The fleet frontier ends early, at the time limit."""

    # Studies
    study_failed: Level = "warn"
    """An optional study failed."""
    repair_hours_exceed_exposure: Level = "warn"
    """Asset RAMS: the repairs take more hours than the system ran."""
    cause_not_in_the_log: Level = "warn"
    """Asset RAMS: no incident has a component's cause."""
    part_year_left_out: Level = "warn"
    """Demand forecast: a year with months missing is left out."""
    year_outside_bands: Level = "warn"
    """Demand forecast: years beyond the outer bands pull the trend with them."""
    renewal_not_proven: Level = "warn"
    """Facility renewal: the plan is not proven optimal."""
    schedule_breaks_limits: Level = "warn"
    """Facility renewal: the supplied schedule breaks a limit."""
    event_without_probability: Level = "warn"
    """Fault tree: an event has no probability, so only cut sets are found."""
    event_not_used: Level = "warn"
    """Fault tree: no gate uses an event."""
    top_without_failure: Level = "warn"
    """Fault tree: the top event occurs when nothing has failed."""
    life_shorter_than_horizon: Level = "warn"
    """Life-cycle cost: an option wears out before the horizon, and is not replaced."""
    group_without_exposure: Level = "warn"
    """Security risk: a group has no passengers, and so no rate."""
    riskier_than_benchmark: Level = "warn"
    """Tunnel evacuation: a layout is riskier than the benchmark."""
    verdict_within_noise: Level = "warn"
    """Tunnel evacuation: the simulation is too short to settle a verdict."""
    limit_above_past_practice: Level = "warn"
    """Wear limit: the best limit is well above past practice."""


class DataChecks(WarningLevels):
    max_unreadable_share: Share = 0.01
    """The run fails above this share of any file's rows."""
    max_unknown_station_share: Share = 0.01
    """The run fails above this share of the month's passengers."""
    max_total_change: Positive = 0.25
    """The change that `total_change` reports, as a share of the last release's passengers."""
    placeholder_minutes: tuple[Positive, ...] = (999, 9999, 99999)
    """Durations that stand for "not known"."""

    def level(self, check: str) -> Level:
        level: Level = getattr(self, check, "warn")
        return level

    def fails(self, check: str) -> bool:
        return self.level(check) == "fail"

    def enforce(self, findings: Iterable[Finding]) -> list[Finding]:
        """Raise the warnings that are set to `fail`, and return those that are set to `warn`."""
        found = list(dict.fromkeys(findings))
        if failed := [finding for finding in found if self.fails(finding.check)]:
            is_late = all(finding.check in SIGNS_OF_LATE_FILES for finding in failed)
            raise (LateError if is_late else InputError)(*map(_stop, failed))
        return [finding for finding in found if self.level(finding.check) == "warn"]


def _stop(finding: Finding) -> Problem:
    line = f"Line {finding.line}: " if finding.line and finding.line not in finding.message else ""
    folder = f"inbox/{finding.table}/" if finding.table in ("incidents", "ridership", "movements") else ""
    hint = f"To go on with the data as it is, set inputs.checks.{finding.check} to warn."
    return Problem(line + finding.message, hint, "" if finding.message.startswith("inbox/") else folder)
