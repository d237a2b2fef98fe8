"""Settings of the replay."""

from pydantic import Field

from data_contracts.settings.base import Positive, SettingsGroup


class ReplaySettings(SettingsGroup):
    enabled: bool = True
    """Replay today's and the recommended timetable over the log's days. It needs `timetable.enabled`.
    No plan depends on it."""
    max_days: int = Field(default=550, ge=1)
    """Replay at most this many days of each type, the latest. The closed form beside it keeps the whole
    window."""
    on_time_min: Positive = 5
    """A train is on time if it reaches its last station less than this late."""
