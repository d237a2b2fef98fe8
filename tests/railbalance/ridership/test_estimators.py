import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railbalance.ridership.estimators import fit_trips, misfit
from railbalance.ridership.station_counts import way_named


def by_equal_chances(boardings, alightings):
    """At each stop, everyone on board is as likely to leave. This is what fitting converges to."""
    trips, on_board = np.zeros((len(boardings),) * 2), np.zeros(len(boardings))
    for stop, (on, off) in enumerate(zip(boardings, alightings, strict=True)):
        trips[:, stop] = on_board * off / (on_board.sum() or 1)
        on_board -= trips[:, stop]
        on_board[stop] = on
    return trips


@settings(max_examples=30)
@given(st.integers(2, 25), st.integers(0, 10**6))
def test_fitting_one_direction_equals_the_closed_form(stations, seed):
    true = np.triu(np.random.default_rng(seed).integers(1, 200, (stations, stations)), 1).astype(float)
    boardings, alightings = true.sum(axis=1), true.sum(axis=0)
    assert fit_trips(boardings, alightings, true > 0) == pytest.approx(
        by_equal_chances(boardings, alightings), abs=1e-2
    )


@settings(max_examples=30)
@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 50)), min_size=2, max_size=8))
def test_no_passenger_is_lost_even_where_the_counts_contradict_each_other(counts):
    entries, exits = np.array(counts, dtype=float).T
    trips = fit_trips(entries, exits, ~np.eye(len(counts), dtype=bool))
    assert trips.sum(axis=1) == pytest.approx(entries)
    assert not trips.diagonal().any()


def test_the_misfit_is_the_alightings_that_nobody_could_have_made():
    boardings, alightings = np.array([10.0, 10, 0]), np.array([0.0, 15, 5])
    trips = fit_trips(boardings, alightings, np.triu(np.ones((3, 3), dtype=bool), 1))
    assert misfit(trips, boardings, alightings) == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "directions", "way"),
    [
        ("WB", ("east", "west"), 1),
        ("North", ("Northbound", "Southbound"), 0),
        ("in", ("outbound", "inbound"), 1),
        ("1", ("10", "20"), None),
        ("S", ("Seaside", "Summit"), None),
        ("0", ("east", "west"), None),
    ],
)
def test_directions_by_their_usual_short_forms(text, directions, way):
    assert way_named(text, directions) == way
