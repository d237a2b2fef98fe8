"""Settings of the whole-day plans. The rules that they obey are set under each line."""

from pydantic import Field

from data_contracts.settings.base import Positive, SettingsGroup


class OperableSettings(SettingsGroup):
    enabled: bool = True
    """Make the `operable` and `same_budget` plans. Without them, `optimal` is the recommended plan."""
    max_rounds: int = Field(default=5, ge=1, le=20)
    """The most times that a day is solved, each with the last plan as the service of the later hours.
    With 1, today's timetable stands for the later hours."""
    time_limit_s: Positive = 20
    """The longest that one solve may take. One that stops there reports its gap, and is the last round.
    Lines that are planned together have this long for each independent hour."""
    frontier_sizes: int = Field(default=10, ge=0, le=500)
    """The most fleet sizes in `fleet_frontier`: those nearest to the line's `fleet`, or else to the fleet
    that the best plan needs. 0 turns it off."""
