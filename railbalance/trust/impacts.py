"""What one incident of each kind would do in a period. All incident delay is a weighted sum of these."""

from dataclasses import dataclass

import numpy as np

from railbalance.arrays import Floats
from railbalance.delay.incident import delay_by_kind
from railbalance.trust.year import PlannedPeriod


@dataclass(frozen=True, eq=False)
class IncidentImpacts:
    """The last two axes are the section, and today's or the recommended plan."""

    train_hours: Floats
    """By the line whose incident rates apply, first."""
    delay_min: Floats
    """A passenger's delay, by place and duration first. It is 0 where the delay is measured instead."""


def impacts_in(planned: PlannedPeriod, durations_min: Floats) -> IncidentImpacts:
    risk, trains = planned.period.risk, planned.supply.slots.T
    if (traffic := risk.traffic) is None:
        raise ValueError("The period's delay does not come from incidents.")
    all_trains = traffic.all_trains(trains)
    held_min = np.minimum(durations_min, traffic.settings.longest_queue_min)
    backlog = delay_by_kind(
        traffic.sections, traffic.incidents.places, held_min, all_trains, traffic.queueing_trains
    )
    modelled = (trains > 0) & ~risk.measured["incident_delay_min"][:, None]
    borne = traffic.share_borne(all_trains) * modelled
    delay_min = backlog.delay_train_min.reshape(-1, *trains.shape) * borne
    if traffic.reach is not None:
        delay_min += traffic.delay_beyond(durations_min, all_trains).reshape(delay_min.shape) * modelled
    return IncidentImpacts(traffic.train_hours(all_trains), delay_min)
