"""The published report in headless Chromium, with the network off."""

import re
from contextlib import contextmanager

import pytest

from railbalance.report.page import report_html
from railbalance.report.view import ReleaseView
from tests.railbalance.report.releases import day, release_of, settings_of, shared_section
from tests.results.awkward import ADDED_STATION, RED, RENAMED, SCRIPT
from tests.running import published

pytestmark = pytest.mark.server

BLUE_CHARTS = {
    *("hours", "balance", "loads", "capacity", "heat-today", "heat-plan", "frontier", "causes", "places"),
    *("per_train_km", "value_of_time_per_min", "delay_multiplier", "terms_left_out", "locations"),
    *("backtest-incidents", "backtest-minutes", "fault-tree-0"),
}
MARKS = ".scatterlayer .point, .scatterlayer .js-line, .barlayer .point, .heatmaplayer image"
# The twelve months to March 2025, counted on a calendar, with one weekday a holiday.
DAYS_IN_YEAR = {"weekday": 260, "saturday": 52, "sunday": 53}


@contextmanager
def opened(browser, file, width=1280):
    """Fails if the page logs anything, throws, or asks for anything but itself."""
    complaints = []
    with browser.new_context(offline=True, viewport={"width": width, "height": 900}) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on("request", lambda request: complaints.append(request.url))
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-drawn=true]")
        yield page
    assert [each for each in complaints if not each.startswith("data:")] == [file.as_uri()]


@pytest.fixture(scope="module")
def report(two_months):
    return two_months / "results/releases/2025-03/v001/report.html"


@pytest.fixture(scope="module")
def page(report, browser):
    with opened(browser, report) as page:
        yield page


def choose(page, **choices):
    for name, value in choices.items():
        page.select_option(f"#chooser [name={name}]", str(value))
        page.wait_for_selector("body[data-drawn=true]")


def drawn_charts(page):
    script = "(all, marks) => all.filter(each => each.querySelector(marks)).map(each => each.dataset.slot)"
    return set(page.locator("figure:visible").evaluate_all(script, MARKS))


def plotted(page, slot):
    """What Plotly holds for the chart, by series."""
    script = "chart => chart.data.map(({name, type, x, y, z}) => [name ?? type, {x, y, z}])"
    return dict(page.locator(f"[data-slot={slot}] .chart").evaluate(script))


def station_labels(page, slot):
    return page.locator(f"[data-slot={slot}] .ytick text").all_text_contents()


def amounts(text):
    sizes = {"": 1, "million": 1e6, "billion": 1e9}
    found = re.findall(r"EUR (−?[\d,.]+) ?(million|billion|)", text)
    return [float(digits.replace(",", "").replace("−", "-")) * sizes[size] for digits, size in found]


def rows_of(folder, table, **values):
    rows = published(folder, table)
    return rows[rows[["month", *values]].eq(["2025-03", *values.values()]).all(axis=1)]


def test_every_chart_is_drawn(page):
    choose(page, line="blue", day="weekday", direction="east")
    assert drawn_charts(page) == BLUE_CHARTS


@pytest.mark.parametrize("line", ["blue", RED])
def test_the_headline_figures_equal_the_tables(page, two_months, line):
    costs = rows_of(two_months, "plan_costs", line=line)
    weight = costs["day_type"].map(DAYS_IN_YEAR) * costs["scenario"].map({"current": 1, "operable": -1})
    saving, operating = ((costs[column] * weight).sum() for column in ("total_cost", "operating_cost"))
    decision = page.locator(f"[data-decision='{line}']")
    for name, value in {"saving": saving, "operating": operating, "passengers": saving - operating}.items():
        figure = decision.locator(f"[data-figure={name}]")
        assert float(figure.get_attribute("data-value")) == pytest.approx(value)
        assert amounts(figure.inner_text()) == [pytest.approx(float(f"{abs(value):.3g}"))]
    assert amounts(decision.locator("h2").inner_text()) == [pytest.approx(float(f"{saving:.3g}"))]
    year = rows_of(two_months, "saving_interval", line=line, scope="year").iloc[0]
    assert year["yearly_saving"] == pytest.approx(saving)
    ends = [float(f"{year[f'yearly_saving_{end}']:.3g}") for end in ("low", "high")]
    assert amounts(decision.locator("[data-figure=interval]").inner_text()) == pytest.approx(ends)
    assert year["note"] in decision.inner_text()
    fleet = rows_of(two_months, "day_plan", line=line).groupby("scenario")["trains_needed"].max()
    assert decision.locator(
        "[data-figure=trains]"
    ).inner_text() == "{current:.0f} → {operable:.0f}".format_map(fleet)


@pytest.mark.parametrize(
    ("line", "day", "direction", "hour"),
    [("blue", "weekday", "west", 7), ("blue", "saturday", "east", 8), (RED, "sunday", "下行", 8)],
)
def test_the_chooser_shows_the_rows_that_it_names(page, two_months, line, day, direction, hour):
    choose(page, line=line, day=day, direction=direction, hour=hour)
    way = {"line": line, "day_type": day, "direction": direction}
    plan = rows_of(two_months, "section_plan", **way, scenario="operable")
    sections = plan[plan["hour"] == hour].sort_values("section_order")
    assert plotted(page, "loads")["Passengers"]["x"] == sections["passengers"].round().tolist()
    assert plotted(page, "capacity")["Plan"]["x"][::2] == sections["trains_per_hour"].tolist()
    busiest = plan.loc[plan.groupby("hour")["passengers"].idxmax()]
    assert (
        plotted(page, "hours")["Plan"]["y" if len(busiest) > 1 else "x"]
        == busiest["trains_per_hour"].tolist()
    )
    used = plan.pivot(index="section_order", columns="hour", values="utilisation") * 100
    assert plotted(page, "heat-plan")["heatmap"]["z"] == pytest.approx(used.to_numpy(), rel=1e-5)
    curve = rows_of(two_months, "balance_curve", **way, hour=hour)
    balance = plotted(page, "balance")
    assert balance["Total"]["y"] == pytest.approx(
        list(curve["total_cost"] - curve["scheduled_cost"]), rel=1e-5
    )
    assert balance["Hourly optimum"]["x"] == curve["trains_per_hour"][curve["is_optimal"]].tolist()
    assert station_labels(page, "loads")[-1] == sections["to_station"].iloc[-1]
    assert page.locator("#plan tbody tr:visible").count() == plan["hour"].nunique()


def test_names_stay_text(page):
    choose(page, line="blue", day="weekday", direction="east")
    labels = station_labels(page, "loads")
    assert SCRIPT.startswith(labels[1].removesuffix("…"))
    assert set(RENAMED.values()) - {SCRIPT} <= set(labels)
    assert SCRIPT in page.inner_text("#plan thead:visible")
    assert page.title() == f"Awkward {SCRIPT}, March 2025"
    assert page.locator("script").count() == 3


def test_sixty_chinese_stations_are_all_named(page):
    choose(page, line=RED, direction="下行")
    labels = station_labels(page, "heat-plan")
    assert (len(labels), labels[10]) == (61, ADDED_STATION)


def test_a_line_with_no_ridership_says_so_and_shows_no_other_line(page):
    choose(page, line="empty")
    assert page.inner_text("[data-decision=empty] h2") == "There is no plan for empty"
    assert drawn_charts(page) == {"fault-tree-0"}
    assert page.locator("#explorer table:visible").count() == 0


def test_the_changes_and_the_synthetic_data_are_told(page):
    changes = " ".join(page.inner_text("#changes").split())
    assert "Compared with February 2025, v001." in changes
    assert "costs.per_train_km 12 9" in changes
    assert "Synthetic data" in page.inner_text("header")


def test_it_fits_a_phone_and_a_sheet_of_paper(browser, report):
    with opened(browser, report, width=360) as page:
        assert drawn_charts(page) == BLUE_CHARTS
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        page.wait_for_selector("body[data-drawn=true]")
        widths = page.locator("figure:visible .chart").evaluate_all(
            "all => all.map(each => each.layout.width)"
        )
        assert set(widths) == {330, 680}


def test_branches_rings_and_shared_track_are_drawn_as_they_lie(browser, tmp_path):
    trains = {hour: ([10, 6, 4], [12, 7, 5]) for hour in (8, 9)}
    release = release_of(
        day(100, trains=trains, track=("AB", "BC", "BD")),
        day(40, trains=trains, track=("AB", "BE", "EA"), line="ring"),
        shared_section(20, 24, lines="blue + ring"),
    )
    file = tmp_path / "report.html"
    file.write_bytes(report_html(ReleaseView(settings_of("blue", "ring"), release)))
    with opened(browser, file) as page:
        assert "whole network saves EUR 73,100" in page.locator("h2").first.inner_text()
        assert "do not fit on their shared track" in page.inner_text("#network .banner")
        assert plotted(page, "shared")["Plan"]["y"] == [24]
        assert page.inner_text("[name=direction] option:checked") == "east, to C or D"
        assert [label for label in station_labels(page, "capacity") if label] == [*"ABCBD"]
        assert plotted(page, "capacity")["Plan"]["x"] == [24, 24, 7, 7, None, 5, 5]
        blank = [None, None]
        assert plotted(page, "heat-plan")["heatmap"]["z"] == [[120, 60], [35, 35], blank, blank, [25, 25]]
        choose(page, line="ring")
        assert page.inner_text("[name=direction] option:checked") == "east"
        assert station_labels(page, "capacity") == [*"ABEA"]
        assert page.locator("[data-decision]:visible").get_attribute("data-decision") == "ring"
