"""The steps of the whole-day plans. They take and return values, so that they can run on another machine."""

from data_contracts.errors import refuse
from data_contracts.results.operable import DAY_PLAN, FLEET_BY_HOUR, FLEET_FRONTIER
from railbalance.line_model import LineModel
from railbalance.operable import whole_day
from railbalance.operable.day import Day, days_of
from railbalance.operable.feasibility import operable_problems
from tasks.step import step

DAY_TABLES = (DAY_PLAN, FLEET_BY_HOUR, FLEET_FRONTIER)


def checked_days(model: LineModel) -> list[Day]:
    refuse(operable_problems(model))
    return days_of(model)


check_rules = step(checked_days, "check the rules of {model.name}")
plan_day = step(whole_day.plan_day, "plan the whole day of {day.name}")
