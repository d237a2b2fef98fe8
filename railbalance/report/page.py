"""Putting the sections together. The same inputs give the same bytes."""

from collections.abc import Iterator, Sequence
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from data_contracts.results.dimensions import DIM_STATION
from railbalance import __version__
from railbalance.report import assumptions, incidents, robustness, sections, service, wording
from railbalance.report.changes import changes_since
from railbalance.report.decision import decision_of
from railbalance.report.parts import Figure
from railbalance.report.quality import quality_of
from railbalance.report.service import balance_figures
from railbalance.report.studies import study_section
from railbalance.report.view import Day, ReportInputs, Way, days_of, ways_of

HERE = Path(__file__).parent
SCRIPTS = ("theme.js", "charts.js", "page.js")


def report_html(inputs: ReportInputs) -> bytes:
    settings, release, currency = inputs.settings, inputs.release, inputs.settings.currency
    days = days_of(release)
    ways = {day: ways_of(release, day, settings.lines[day.line].directions) for day in days}
    days_by_line = {line: [day for day in days if day.line == line] for line in settings.planned_lines}
    studies = [study_section(result, currency) for result in inputs.studies]
    figures = [*_figures(inputs, ways), *(figure for study in studies for _, figure in study.figures)]
    page = _templates().get_template("report.html.j2")
    return page.render(
        settings=settings,
        release=release,
        version=__version__,
        decisions={
            line: decision_of(inputs, of_line, ways) if of_line else None
            for line, of_line in days_by_line.items()
        },
        scenarios=sorted({day.scenario for day in days}),
        hour_grids=[
            service.hours_grid(release, way, day.scenario, currency) for day in days for way in ways[day]
        ],
        scenario_grids=[service.scenarios_grid(release, day, currency) for day in days],
        largest_grids=[incidents.largest_grid(release, line) for line in days_by_line],
        changes=inputs.previous and changes_since(inputs.previous, release),
        studies=studies,
        quality=quality_of(release),
        prices=assumptions.prices_grid(settings),
        sources=[assumptions.sources_grid(inputs, line) for line in days_by_line],
        all_settings=assumptions.settings_grid(settings),
        data={
            "lines": [_choices(inputs, line, of_line, ways) for line, of_line in days_by_line.items()],
            "figures": [vars(figure) for figure in figures],
        },
        **_embedded_files(),
    ).encode()


def _figures(inputs: ReportInputs, ways: dict[Day, list[Way]]) -> Iterator[Figure]:
    release, currency = inputs.release, inputs.settings.currency
    for day, of_day in ways.items():
        yield from robustness.frontier_figures(inputs, day)
        for way in of_day:
            yield service.hours_figure(release, way)
            yield from balance_figures(release, way, currency)
            yield from sections.load_figures(way, inputs.settings.lines[way.line].places_per_train)
            yield from sections.capacity_figures(way)
            yield from sections.heat_figures(way)
    yield from robustness.sensitivity_figures(inputs)
    for line in inputs.settings.planned_lines:
        yield from incidents.cause_figures(release, line, currency)
        yield from incidents.place_figures(release, line, _stations(inputs, line))
        yield from incidents.location_figures(release, line)
        yield from incidents.backtest_figures(release, line)


def _stations(inputs: ReportInputs, line: str) -> list[str]:
    return list(inputs.release.of_line(DIM_STATION, line).sort_values("station_order")["station"])


def _choices(
    inputs: ReportInputs, line: str, days: Sequence[Day], ways: dict[Day, list[Way]]
) -> dict[str, Any]:
    return {
        "name": line,
        "stations": _stations(inputs, line),
        "directions": inputs.settings.lines[line].directions,
        "ways": [
            {
                "day": way.day_type,
                "dayName": wording.DAY_NAMES[way.day_type],
                "direction": way.direction,
                "hours": way.hours,
                "busiestHour": way.hours[int(way.today.costs["passengers"].argmax())],
            }
            for day in days
            for way in ways[day]
        ],
    }


def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "ensure_ascii": False,
        "allow_nan": False,
    }
    templates.filters |= {
        "money": wording.money,
        "month_name": wording.month_name,
        "counted": wording.counted,
    }
    templates.globals["SCENARIO_NAMES"] = wording.SCENARIO_NAMES
    return templates


def _embedded_files() -> dict[str, str]:
    """plotly.js comes from the Python package's files. The package itself is never imported."""
    plotly = distribution("plotly")
    files = {file.name: file for file in plotly.files or () if file.name in ("plotly.min.js", "LICENSE.txt")}
    return {
        "plotly_js": files["plotly.min.js"].read_text("utf-8"),
        "plotly_licence": files["LICENSE.txt"].read_text("utf-8"),
        "script": "\n".join((HERE / "static" / name).read_text("utf-8") for name in SCRIPTS),
        "style": (HERE / "static" / "report.css").read_text("utf-8"),
    }
