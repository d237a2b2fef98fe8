"""What to buy and retire each year, for the least expected cost within safety, service and budget limits."""

from collections.abc import Iterator

import pandas as pd

from data_contracts.errors import Finding, InputError, Problem
from data_contracts.studies import facility_renewal_tables as contracts
from data_contracts.studies.facility_renewal import FacilityRenewal
from data_contracts.studies.results import Answer, Chart, StudyInputs
from railbalance.studies.facility_renewal.pricing import Priced, plan_tables, price, saving_percent
from railbalance.studies.facility_renewal.problem import Renewal
from railbalance.studies.facility_renewal.reading import SETTING, demand_of, problem_of, schedule_of
from railbalance.studies.facility_renewal.search import Best, NoPlan, best_plan

CAVEATS = (
    "The published schedule and costs of this method cannot be reproduced, because most of their inputs were "
    "not published. The rules for book value, utilisation and pooled waits are this project's own.",
    "Whole age groups retire, oldest first, and prices and performance never change. The answer is one "
    "schedule, not a rule that reacts to demand.",
    "Nothing after the horizon counts, so the last years keep old units and buy little.",
)


def run(settings: FacilityRenewal, inputs: StudyInputs) -> Answer:
    demand = demand_of(settings, inputs)
    problem, first_year = problem_of(settings, inputs, demand), int(demand["year"].iloc[0])
    supplied = None
    if settings.schedule:
        rows = inputs.table(settings.schedule, contracts.SCHEDULE)
        supplied = price(problem, schedule_of(rows, problem, first_year, settings.schedule))
    best = best_plan(problem, supplied)
    if isinstance(best, NoPlan):
        raise InputError(_no_plan(best, first_year))
    plans = {"best": best.plan} | ({"supplied": supplied} if supplied else {})
    by_plan = {name: plan_tables(problem, plan, demand) for name, plan in plans.items()}
    tables = {
        table: pd.concat(found[table].assign(plan=name) for name, found in by_plan.items())
        for table in by_plan["best"]
    }
    summary = [("best", best.plan.expected_cost, best.proven, best.lower_bound, None, None)]
    rows_of_supplied = [_supplied_row(best, supplied, first_year)] if supplied else []
    tables[contracts.PLANS] = pd.DataFrame(
        [*summary, *rows_of_supplied], columns=contracts.PLANS.column_names
    )
    money = inputs.currency
    return Answer(
        tables=tables,
        headlines=(
            *_best_in_words(problem, best, first_year, money),
            *_supplied_in_words(best, supplied, money),
        ),
        caveats=CAVEATS,
        charts=(
            Chart(
                "bar",
                "Spending on purchases",
                contracts.COSTS,
                "year",
                "spending",
                "Year",
                f"Spending ({money})",
                "plan",
                problem.horizon,
            ),
            Chart(
                "line",
                "Expected cost",
                contracts.COSTS,
                "year",
                "total_cost",
                "Year",
                f"Cost ({money} a year)",
                "plan",
            ),
        ),
        shown={contracts.DECISIONS: ("plan", "year", "facility", "retired", "bought", "units_in_service")},
        findings=tuple(_findings(best, supplied, first_year)),
    )


def _no_plan(failure: NoPlan, first_year: int) -> Problem:
    year = first_year + failure.year
    what = (
        f"No plan keeps to the limits: year {year} is the first that cannot be met."
        if failure.proven
        else f"No plan was found that keeps to the limits in year {year}. "
        "The case is too large to prove that there is none."
    )
    mend = "Raise the budget, max_wait_min, max_delay_min, max_units or max_purchase_per_year."
    return Problem(what, mend, setting=SETTING)


def _breaches(plan: Priced, first_year: int) -> list[str]:
    return [f"{limit} in year {first_year + year}" for year, limit in plan.breaches]


def _supplied_row(best: Best, supplied: Priced, first_year: int) -> tuple[object, ...]:
    saving = saving_percent(best.plan.expected_cost, supplied.expected_cost)
    as_good = best.proven and not supplied.breaches and supplied.expected_cost <= best.plan.expected_cost
    return (
        "supplied",
        supplied.expected_cost,
        as_good,
        None,
        saving,
        "\n".join(_breaches(supplied, first_year)) or None,
    )


def _best_in_words(problem: Renewal, best: Best, first_year: int, currency: str) -> Iterator[str]:
    cost, schedule = best.plan.expected_cost, best.plan.schedule
    gap = saving_percent(best.lower_bound, cost) or 0
    label = (
        "proven optimal"
        if best.proven
        else f"not proven optimal, but no plan can be more than {gap:.2f}% cheaper"
    )
    years = f"{first_year} to {first_year + problem.horizon - 1}"
    yield f"The plan for years {years} is expected to cost {cost:,.0f} {currency}. It is {label}."
    for facility, bought, retired in zip(
        problem.facilities, schedule.bought.T, schedule.retired.T, strict=True
    ):
        steps = [
            " and ".join(f"{verb} {units}" for verb, units in (("retire", old), ("buy", new)) if units)
            + f" in year {year}"
            for year, (new, old) in enumerate(zip(bought, retired, strict=True), start=first_year)
            if new or old
        ]
        yield f"{facility.facility}: {'; '.join(steps) or 'no change'}."


def _supplied_in_words(best: Best, supplied: Priced | None, currency: str) -> Iterator[str]:
    if supplied:
        saving = saving_percent(best.plan.expected_cost, supplied.expected_cost) or 0
        verdict = "but breaks the limits" if supplied.breaches else f"and the plan above saves {saving:.1f}%"
        yield f"The supplied schedule costs {supplied.expected_cost:,.0f} {currency}, {verdict}."


def _findings(best: Best, supplied: Priced | None, first_year: int) -> Iterator[Finding]:
    if not best.proven:
        yield Finding(
            "renewal_not_proven",
            contracts.PLANS.name,
            "The renewal plan is the best found, and is not proven optimal.",
        )
    if supplied and (broken := _breaches(supplied, first_year)):
        more = f", and {len(broken) - 3} more" if len(broken) > 3 else ""
        yield Finding(
            "schedule_breaks_limits",
            contracts.PLANS.name,
            f"The supplied schedule breaks {', '.join(broken[:3])}{more}.",
        )
