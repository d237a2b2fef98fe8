import pytest

from railbalance.gtfs.currency import read_currency
from railbalance.gtfs.feed import open_feed
from railbalance.gtfs.railway import read_railway
from tests.railbalance.gtfs.feeds import counts_of, service, stop, write_zip


def route(route_id, name, route_type=1):
    return {"route_id": route_id, "route_long_name": name, "route_type": route_type}


def test_rail_routes_are_taken_unless_others_are_named(feed, tmp_path):
    feed["routes"] += [route("G", "Green", 401), route("9", "Bus", 3)]
    path = (
        feed.both_ways("ABC", 2)
        .both_ways("CDE", 2, route_id="G")
        .both_ways("FG", 2, route_id="9")
        .write(tmp_path)
    )
    railway = read_railway(path)
    assert (railway.name, railway.timezone) == ("Test Rail", "Europe/Lisbon")
    assert [(line.key, line.also_known_as) for line in railway.lines] == [("red", ("R",)), ("green", ("G",))]
    assert [line.key for line in read_railway(path, ["9", "G"]).lines] == ["green", "bus"]


@pytest.mark.parametrize("named", [(), ("N",), ("N", "S")])
def test_one_route_for_each_direction_makes_one_line(feed, read, named):
    feed["routes"] = [route("N", "Yellow-N"), route("S", "Yellow-S")]
    feed.one_way("ABCD", 5, route_id="N", direction_id=0).one_way("DCBA", 3, route_id="S", direction_id=0)
    line, notes = read(feed, *named)
    assert line.key == "yellow"
    assert counts_of(line.timetable) == {("weekday", 8, "east", "full"): 5, ("weekday", 8, "west", "full"): 3}
    assert "N and S are its two directions" in notes


def test_a_route_for_each_season_makes_one_line_but_a_branch_of_that_name_does_not(feed, tmp_path):
    feed["routes"] = [route(route_id, "Red") for route_id in ("early", "late", "branch")]
    feed["calendar"] += [
        service("early", "1111100", end_date="20250307"),
        service("late", "1111100", "20250308"),
    ]
    feed.both_ways("ABCD", 4, route_id="early", service_id="early")
    feed.both_ways("ABCD", 6, route_id="late", service_id="late").both_ways("ABE", 2, route_id="branch")
    railway = read_railway(feed.write(tmp_path))
    assert [line.timetable["trains_per_hour"].tolist() for line in railway.lines] == [[6, 6], [2, 2]]
    assert "early and late have one name" in " ".join(railway.notes)


@pytest.mark.parametrize(
    ("one", "other", "colours", "lines"),
    [
        ("ABCDEF", "ADF", ("ff0000", "0000ff"), 1),
        ("ABDF", "ACEF", ("ff0000", "0000ff"), 1),
        ("ABCD", "ADEF", ("", ""), 1),
        ("ABCDEF", "BCD", ("ff0000", "ff0000"), 1),
        ("ABCDEF", "BCD", ("ff0000", "0000ff"), 2),
        ("ABCDEF", "ABCX", ("", ""), 2),
        ("ABCD", "CDEF", ("", ""), 2),
    ],
)
def test_stopping_patterns_of_one_railway_are_one_line(feed, tmp_path, one, other, colours, lines):
    feed["stops"].append(stop("X", 2, 1))
    feed["routes"] = [route("R", "Coast Local"), route("X", "Coast Express")]
    for each, colour in zip(feed["routes"], colours, strict=True):
        each["route_color"] = colour
    railway = read_railway(feed.both_ways(one, 6).both_ways(other, 4, route_id="X").write(tmp_path))
    assert len(railway.lines) == lines
    assert sum(line.timetable["trains_per_hour"].sum() for line in railway.lines) == 20
    if lines == 1:
        (line,) = railway.lines
        assert (line.key, line.route_id, line.colour) == ("coast", "R", colours[0].upper() or None)
        assert {"Coast Local", "Coast Express"} <= set(line.also_known_as)


def test_lines_on_one_track_count_at_one_station_and_not_at_a_shuttles(feed, tmp_path):
    feed["stops"] += [stop("X", 2, 1), stop("Y", 4, 1), stop("Z", 7, 1)]
    feed["routes"] += [route("G", "Green"), route("S", "Shuttle")]
    feed.both_ways("ABCDEFGH", 4).both_ways("XCDEY", 5, route_id="G").both_ways("HZ", 20, route_id="S")
    railway = read_railway(feed.write(tmp_path))
    assert [line.timing_point for line in railway.lines] == ["D", "D", "H"]
    assert railway.shared_trains == {tuple(section): 9 for section in ("CD", "DC", "DE", "ED")}


@pytest.mark.parametrize(
    ("zone", "fares", "currency"),
    [
        ("Europe/Zurich", {"fare_attributes": [{"currency_type": "eur"}]}, "EUR"),
        ("Europe/Lisbon", {"fare_products": [{"currency": "GBP"}]}, "GBP"),
        ("Asia/Tokyo", {"fare_attributes": [{"currency_type": "yen"}]}, "JPY"),
        ("US/Eastern", {}, "USD"),
        ("Asia/Kolkata", {}, "INR"),
        ("Europe/Oslo", {}, "NOK"),
        ("UTC", {}, None),
    ],
)
def test_the_currency_comes_from_the_fares_or_the_time_zone(feed, tmp_path, zone, fares, currency):
    feed.update(fares)
    found = read_currency(open_feed(feed.write(tmp_path)), zone)
    assert (found and found[0]) == currency


def test_direction_0_runs_down_the_list(feed, read):
    line, _ = read(feed.one_way("ABC", 9, direction_id=1).one_way("CBA", 2, direction_id=0))
    assert (line.stations["station"].tolist(), line.directions) == (list("CBA"), ("west", "east"))


@pytest.mark.parametrize(
    ("names", "directions"),
    [(("Outbound", "Inbound"), ("Outbound", "Inbound")), (("Up", "UP"), ("east", "west"))],
)
def test_the_feeds_direction_names_are_kept_if_they_differ(feed, read, names, directions):
    feed["directions"] = [{"route_id": "R", "direction_id": n, "direction": names[n]} for n in (0, 1)]
    assert read(feed.both_ways("ABC", 2))[0].directions == directions


@pytest.mark.parametrize(
    "variant",
    [
        lambda name, text: (f"export/gtfs/{name}", text),
        lambda name, text: (name.upper(), text.encode("utf-8-sig")),
        lambda name, text: (name, text.encode("utf-16")),
        lambda name, text: (name, text.replace(",", ";")),
        lambda name, text: (name, text.replace("\r\n", "\n", 1).replace("\r\n", ",,\n")),
        lambda name, text: (name, text.replace(",", ", ").replace("\r\n", "\n\n")),
        lambda name, text: (name, "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]])),
    ],
    ids=[
        "subfolder",
        "capitals and a mark",
        "utf-16",
        "semicolons",
        "trailing commas",
        "spaces and blank rows",
        "reversed rows",
    ],
)
def test_a_feed_saved_another_way_gives_the_same_line(feed, read, tmp_path, variant):
    clean, _ = read(feed.both_ways("ABCD", 4, step=1.1).both_ways("BCD", 2, step=1.1))
    path = write_zip(tmp_path, dict(variant(name, text) for name, text in feed.texts().items()))
    (line,) = read_railway(path).lines
    for table in ("stations", "sections", "timetable"):
        assert getattr(line, table).equals(getattr(clean, table))


def test_a_folder_is_a_feed_too(feed, tmp_path):
    for name, text in feed.both_ways("ABC", 4).texts().items():
        (tmp_path / name).write_text(text)
    assert read_railway(tmp_path).lines[0].timetable["trains_per_hour"].tolist() == [4, 4]


def test_what_is_left_out_is_counted(feed, read):
    feed.both_ways("ABC", 4).one_way("A", 1).one_way("ABC", 1).one_way("ABC", 2, service_id="never")
    del feed["agency"]
    line, notes = read(feed)
    assert line.timetable["trains_per_hour"].tolist() == [4, 4]
    for phrase in ("at an end: 1 trip (t8)", "same date: 1.", "latest year: 2 trips", "UTC is assumed"):
        assert phrase in notes


def test_a_route_with_no_trips_is_reported(feed, read):
    feed["routes"].append(route("G", "Green"))
    assert "Route G makes no line" in read(feed.both_ways("ABC", 4))[1]
