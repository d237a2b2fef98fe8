"""The model stage: each line's capacity, incident rates and delay risk, and the days to plan."""

from collections.abc import Sequence

from data_contracts.checked_inbox import CheckedInbox
from data_contracts.errors import refuse
from railbalance import line_model
from railbalance.line_model import LineModel
from railbalance.operable.day import Day, days_of
from railbalance.operable.feasibility import operable_problems
from tasks.ingest import Workspace
from tasks.progress import announce
from tasks.step import Compute, step


def checked_days(model: LineModel) -> list[Day]:
    refuse(operable_problems(model))
    return days_of(model)


compute_capacity = step(line_model.capacity_of, "capacity of {inputs.line.name}")
estimate_rates = step(line_model.reliability_of, "incident rates of {inputs.line.name}")
tabulate_delay_risk = step(line_model.model_from, "delay risk of {inputs.line.name}")
check_rules = step(checked_days, "check the rules of {model.name}")


def model_lines(compute: Compute, workspace: Workspace, inbox: CheckedInbox) -> list[LineModel]:
    announce("Computing capacity, incident rates and delay risk")
    inputs = line_model.inputs_by_line(workspace.lines, workspace.settings, inbox)
    capacities = compute.map(compute_capacity, inputs=inputs)
    rates = compute.map(estimate_rates, inputs=inputs)
    return compute.map(tabulate_delay_risk, inputs=inputs, capacity=capacities, reliability=rates)


def days_to_plan(compute: Compute, models: Sequence[LineModel]) -> list[Day]:
    """Raises InputError if a line's rules cannot be right."""
    return [day for days in compute.map(check_rules, model=list(models)) for day in days]
