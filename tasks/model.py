"""The model stage: each line's capacity, incident rates and delay risk, and the days to plan."""

from collections.abc import Sequence

from data_contracts.errors import Problem, refuse
from railbalance import line_model
from railbalance.line_model import LineInputs, LineModel
from railbalance.operable.day import Day, days_of
from railbalance.operable.feasibility import operable_problems
from railbalance.reliability.classes import Reliability
from tasks.progress import announce
from tasks.step import Compute, step


def checked_days(model: LineModel) -> tuple[list[Day], list[Problem]]:
    """Return the line's days, or else the problems that leave its rules with no plan."""
    problems = list(operable_problems(model))
    return ([] if problems else days_of(model)), problems


compute_capacity = step(line_model.capacity_of, "capacity of {inputs.line.name}")
estimate_rates = step(line_model.reliability_of, "incident rates of {inputs.line.name}")
tabulate_delay_risk = step(line_model.model_from, "delay risk of {inputs.line.name}")
check_rules = step(checked_days, "check the rules of {model.name}")


def model_lines(
    compute: Compute, inputs: Sequence[LineInputs], rates: Sequence[Reliability] | None = None
) -> list[LineModel]:
    """Model each line. Its incident rates are estimated from the log, unless `rates` gives them."""
    announce("Computing capacity, incident rates and delay risk")
    capacities = compute.map(compute_capacity, inputs=inputs)
    if rates is None:
        rates = compute.map(estimate_rates, inputs=inputs)
    return compute.map(tabulate_delay_risk, inputs=inputs, capacity=capacities, reliability=rates)


def days_to_plan(compute: Compute, models: Sequence[LineModel]) -> list[Day]:
    """Return every line's days. Raises InputError with each line whose rules cannot be met."""
    checked = compute.map(check_rules, model=models)
    refuse([problem for _, problems in checked for problem in problems])
    return [day for days, _ in checked for day in days]
