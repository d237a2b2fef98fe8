"""How uneven gaps and missing trains lengthen the wait for a train."""

from dataclasses import dataclass

import numpy as np

from railbalance.arrays import Floats

MEAN_WAIT_MIN = 30.0  # At one train an hour.
REACH_TRAINS_PER_HOUR = 4.0


@dataclass(frozen=True)
class Gaps:
    """The gaps of one period. The default is clockwork, with every train running."""

    cv: float = 0.0
    """Their standard deviation over their mean, at `trains_per_hour`."""
    slope: float = 0.0
    """What one more scheduled train an hour adds to that."""
    trains_per_hour: float = 0.0
    delivered_share: float = 1.0

    def cv_at(self, trains: Floats) -> Floats:
        """Return the cv at these scheduled frequencies. The slope is followed for only a few trains."""
        # The solvers rely on more trains never lengthening the wait, which holds while slope × u ≤ 1.
        slope = min(self.slope, 1 / (self.trains_per_hour + REACH_TRAINS_PER_HOUR))
        more = np.clip(trains - self.trains_per_hour, -REACH_TRAINS_PER_HOUR, REACH_TRAINS_PER_HOUR)
        return np.maximum(self.cv + slope * more, 0)

    def wait_times_trains(self, trains: Floats) -> Floats | float:
        """Return (1 + cv²) × 30 / the delivered share. Over `trains`, it is the mean wait in minutes."""
        cv = self.cv_at(trains) if self.slope else self.cv
        return (1 + cv**2) * MEAN_WAIT_MIN / self.delivered_share
