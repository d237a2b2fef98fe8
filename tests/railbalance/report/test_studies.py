"""The example studies, in a workspace with no line."""

import pytest

from data_contracts.settings.loading import load_settings
from flows.scaffold.examples import EXAMPLES
from railbalance.report.page import report_html
from railbalance.report.studies import study_section
from railbalance.report.view import ReleaseTables, ReleaseView
from tasks.studies import run_one_study

FOLDER = EXAMPLES / "studies"
SETTINGS = load_settings(FOLDER)


@pytest.fixture(scope="module")
def costs():
    return run_one_study(FOLDER, SETTINGS, "life-cycle-cost")


def test_a_study_with_its_own_currency_is_not_labelled_with_the_workspaces(costs):
    headings = [each for grid in study_section(costs, "TWD").grids for each in grid.header]
    assert any("JPY" in each for each in headings)
    assert not any("TWD" in each for each in headings)


def test_bars_carry_the_rows_of_the_declared_table(costs):
    for chart, (_, figure) in zip(costs.charts, study_section(costs, "TWD").figures, strict=True):
        rows = costs.tables[chart.table].dropna(subset=chart.y)
        drawn = {
            (each["name"], label): y
            for each in figure.data["series"]
            for label, y in zip(figure.data["labels"], each["y"], strict=True)
            if y is not None
        }
        expected = {
            (row.get(chart.series, ""), row[chart.x]): row[chart.y] for row in rows.to_dict("records")
        }
        assert drawn == pytest.approx(expected, rel=1e-5)


def test_studies_alone_make_a_report_with_no_chooser(costs):
    html = report_html(
        ReleaseView(SETTINGS, ReleaseTables("2025-03", "v001", {}, {}), studies=[costs])
    ).decode()
    assert f"<h2>{costs.title}</h2>" in html
    assert '<form id="chooser"' not in html


def test_a_studys_warning_stands_beside_its_answer():
    wear = run_one_study(FOLDER, SETTINGS, "wear-limit")
    html = report_html(ReleaseView(SETTINGS, ReleaseTables("2025-03", "v001", {}, {}), studies=[wear]))
    section = html.decode().partition('id="study-wear-limit"')[2].partition("</section>")[0]
    assert "32% above past practice" in section
    assert "Failures<small>per year</small>" in section
