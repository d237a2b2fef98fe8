"""What one incident of each kind would do in a period. All incident delay is a weighted sum of these."""

from dataclasses import dataclass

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
    backlog = delay_by_kind(
        traffic.sections, traffic.incidents.places, durations_min, all_trains, traffic.later_hours_trains
    )
    modelled = (trains > 0) & ~risk.measured["incident_delay_min"][:, None]
    borne = traffic.share_borne(all_trains) * modelled
    return IncidentImpacts(
        traffic.train_hours(all_trains), backlog.delay_train_min.reshape(-1, *trains.shape) * borne
    )
