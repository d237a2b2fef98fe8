"""Settings of the delay models."""

from typing import Literal

from data_contracts.settings.base import NotNegative, Positive, SettingsGroup


class DelaySettings(SettingsGroup):
    reach: Literal["section", "line"] = "section"
    """Whom an incident delays. With `section`, only those who cross its section, as in the thesis. With
    `line`, also those who wait in the gap or are caught in the queue, there and on the way back. `line` also
    applies the rule for closures, and gives each hour the incident rate that the log shows for it."""
    closure_min: Positive = 60
    """Beyond this an incident is a closure, and its queue stops growing. It holds with `reach: line`, and
    always in the replay."""
    closure_delay_min: NotNegative = 30
    """What each trip over a closed section loses."""
    max_duration_min: Positive | None = None
    """Count a longer incident as this long in the delay model. Off when left out."""
    incident_durations: Literal["each", "class_mean"] = "each"
    """Average the delay of `each` logged incident, or take the delay at the `class_mean` duration, which
    understates it."""
    incident_delay_weighting: Literal["per_train", "published"] = "per_train"
    """A passenger bears one train's share of the delay. With `published`, all trains' delay."""
    two_track_causes: tuple[str, ...] = ()
    """Causes that take two tracks when they strike at a station."""
    location_effects: bool = False
    """Give each section the incident rate that its own log suggests, and not the line's. The
    `location_effects` table shows the factors either way."""

    @property
    def longest_queue_min(self) -> float:
        """The longest that the closed form lets a queue grow."""
        return self.closure_min if self.reach == "line" else float("inf")
