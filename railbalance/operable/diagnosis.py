"""Why a day has no plan: the rule, the hour, and the smallest change that would give one."""

from collections.abc import Iterator
from typing import Any

from railbalance.operable.constraints import fleet_limits, problem_of, within_stabling
from railbalance.operable.day import Day
from railbalance.operable.feasibility import has_plan
from railbalance.plan.limits import Constraint
from railbalance.plan.objective import NO_COST
from railbalance.plan.program import Program

BALANCE = "the balance of trains at each station"
LIFTED: dict[str, dict[str, Any]] = {
    BALANCE: {"balanced": False},
    "the turnbacks' capacity": {"turnbacks": {}},
    "`bands`": {"bands": {}},
    "`max_change_per_hour`": {"max_change_per_hour": None},
    "`min_pattern_trains_per_hour`": {"min_pattern_trains_per_hour": 1},
    "`allowed_trains_per_hour`": {"allowed_trains_per_hour": ()},
    "`fleet`": {"fleet": None},
}


ALL_LIFTED = {key: value for lifted in LIFTED.values() for key, value in lifted.items()}


class Diagnosis:
    """Of lines that are planned together, it looks at the first whose rules leave no plan beside those
    before."""

    def __init__(self, day: Day, time_limit_s: float) -> None:
        self._time_limit_s = time_limit_s
        for count, line in enumerate(day.lines, start=1):
            self._day, self._line = day.with_rules(day.lines[count:], **ALL_LIFTED), line
            if count == len(day.lines) or not has_plan(self._day, time_limit_s):
                break
        self._rules = day.rules[self._line]
        limits = next(period.limits for period in day.periods if self._line in period.limits)
        self._most = limits[self._line].max_trains_per_hour

    def explanation(self) -> str:
        rules = [name for name, lifted in LIFTED.items() if self._has_plan(**lifted)]
        broken = " together with ".join(rules or self._rules_to_lift())
        mends = [*self._more_stabling(), *self._more_turning(), *self._eased_settings()] if rules else []
        mend = f"There is a plan with {', or with '.join(mends)}." if mends else self._general_mend(rules)
        whose = f" on {self._line}" if len(self._day.lines) > 1 else ""
        return f"No plan keeps {broken}{whose} {self._when()}. {self._one_way_note(broken)}{mend}"

    def _has_plan(self, **changes: Any) -> bool:
        return has_plan(self._day.with_rules([self._line], **changes), self._time_limit_s)

    def _rules_to_lift(self) -> list[str]:
        """Several rules that each forbid the day: a set from which none can be spared."""
        names = list(LIFTED)
        for spared in reversed(LIFTED):
            others = [name for name in names if name != spared]
            if self._has_plan(**{key: value for name in others for key, value in LIFTED[name].items()}):
                names = others
        return names

    def _when(self) -> str:
        day = self._day.with_rules(ends_as_begun=False)
        for hour in day.hours():
            so_far = day.only(at for at, period in enumerate(day.periods) if period.hour <= hour)
            if not has_plan(so_far, self._time_limit_s):
                return f"at {hour:02d}:00"
        return f"by the day's end, at {day.hours(self._line)[-1] + 1:02d}:00"

    def _unbalanced_hours(self) -> list[int]:
        return [] if self._rules.frees_one_way_hours else self._day.one_way_hours(self._line)

    def _one_way_note(self, broken: str) -> str:
        hours = [f"{hour:02d}:00" for hour in self._unbalanced_hours()]
        if not hours or BALANCE not in broken:
            return ""
        when = "all day" if len(hours) == len(self._day.hours(self._line)) > 1 else f"at {', '.join(hours)}"
        return f"The timetable runs in one direction only {when}, so trains gather at the far end. "

    def _general_mend(self, rules: list[str]) -> str:
        if BALANCE in rules and self._unbalanced_hours():
            return "Add the other direction's trains to timetable.csv."
        return "Ease that, or add a pattern." if rules else "Ease each of them."

    def _more_stabling(self) -> Iterator[str]:
        day, line = self._day, self._line
        problem = problem_of(day.with_rules([line], balanced=False), NO_COST)
        program = Program(problem)
        program.require(problem.rows_of(fleet_limits(day)))
        more = {station: program.variable(None, whole=True) for station in day.turning_stations(line)}
        for station, extra in more.items():
            program.require(problem.rows_of(list(within_stabling(day, line, station, adding_up=True))), extra)
            program.require(problem.rows_of([Constraint(BALANCE, day.net_arrivals(line, station), 0, 0)]))
        if (
            program.solve(None, self._time_limit_s, extra_cost=[(each, 1.0) for each in more.values()]).point
            is not None
        ):
            needed = {
                name: self._rules.stabling.get(name, 0) + round(extra.value()) for name, extra in more.items()
            }
            yield f"`stabling: {{{', '.join(f'{name}: {n}' for name, n in needed.items() if n)}}}`"

    def _more_turning(self) -> Iterator[str]:
        """Each turnback in turn is drawn back to the least that leaves a plan."""
        given, most = self._rules.turnbacks, 2 * self._most
        room = dict.fromkeys(given, most)
        if not (given and self._has_plan(turnbacks=room)):
            return
        for station in sorted(given, key=given.__getitem__, reverse=True):
            room[station] = next(
                (
                    trains
                    for trains in range(int(given[station]), most)
                    if self._has_plan(turnbacks=room | {station: trains})
                ),
                most,
            )
        eased = [f"{room[each]} trains an hour at {each}" for each in given if room[each] > given[each]]
        if eased:
            yield f"room to turn {' and '.join(eased)}"

    def _eased_settings(self) -> Iterator[str]:
        for key, values in self._easings().items():
            if values and self._has_plan(**next(lifted for lifted in LIFTED.values() if key in lifted)):
                yield from next(([text] for text, value in values if self._has_plan(**{key: value})), [])

    def _easings(self) -> dict[str, list[tuple[str, Any]]]:
        """By rule: each way to ease it, in words and as its new value, the smallest first."""
        rules = self._rules
        frequencies, allowed = range(1, self._most + 1), rules.allowed_trains_per_hour
        return {
            "bands": [
                (f"the band {name} left out", {other: v for other, v in rules.bands.items() if other != name})
                for name in rules.bands
            ],
            "max_change_per_hour": [
                (f"`max_change_per_hour: {n}`", n)
                for n in frequencies
                if rules.max_change_per_hour is not None and n > rules.max_change_per_hour
            ],
            "min_pattern_trains_per_hour": [
                (f"`min_pattern_trains_per_hour: {n}`", n)
                for n in range(rules.min_pattern_trains_per_hour - 1, 0, -1)
            ],
            "allowed_trains_per_hour": [
                (f"{n} added to `allowed_trains_per_hour`", (*allowed, n))
                for n in frequencies
                if allowed and n not in allowed
            ],
        }
