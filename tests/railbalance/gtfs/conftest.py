import pytest

from railbalance.gtfs.railway import read_railway
from tests.railbalance.gtfs.feeds import SmallFeed


@pytest.fixture
def feed():
    return SmallFeed()


@pytest.fixture
def read(tmp_path):
    """Gives a feed's only line, and all the notes as one text."""

    def only_line(feed, *route_ids):
        railway = read_railway(feed.write(tmp_path), route_ids)
        (line,) = railway.lines
        return line, "\n".join(railway.notes)

    return only_line
