"""Columns that several tables share, so that one name has one meaning."""

from data_contracts.calendar import DAY_TYPES
from data_contracts.tables import Column

LINE = Column("line", "string", "The line's key in the settings.")
DIRECTION = Column("direction", "string", "One of the line's two directions.")
DAY_TYPE = Column("day_type", "string", "The kind of day. Holidays count as Sundays.", allowed=DAY_TYPES)
HOUR = Column(
    "hour", "int32", "The clock hour of the service day: 25 is 01:00 next morning.", at_least=0, at_most=47
)
PATTERN = Column("pattern", "string", "A service of the line, by its key under `patterns`.")
FROM_STATION = Column("from_station", "string", "The station that the section leaves.", headers=("from",))
TO_STATION = Column("to_station", "string", "The station that the section leads to.", headers=("to",))
ORIGIN = Column("origin", "string", "The station where the passengers board this line.")
DESTINATION = Column("destination", "string", "The station where the passengers leave this line.")
TRAINS_PER_HOUR = Column("trains_per_hour", "double", "Trains in one direction.", "trains/h", at_least=0)
PASSENGERS = Column(
    "passengers", "double", "Passengers in the hour, on a mean day.", "passengers/h", at_least=0
)
CAUSE = Column("cause", "string", "The cause, as the incident log writes it.")

PERIOD = (LINE, DAY_TYPE, HOUR, DIRECTION)
PERIOD_KEY = tuple(column.name for column in PERIOD)
