"""Toronto's Line 2, from the operator's raw files."""

import shutil

import pytest

from tests.released.recording import assert_as_recorded, tables_of
from tests.running import published, set_settings

pytestmark = pytest.mark.server


def test_two_months_give_the_known_answers(prefect_server, toronto, real_data):
    from flows.monthly import monthly

    monthly(toronto, "2024-12")
    assert_as_recorded("toronto-line-2", tables_of(toronto, "2024-12"))
    shutil.copyfile(real_data / "data/toronto/Code Descriptions.csv", toronto / "codes.csv")
    set_settings(toronto, {"cause_codes.file": "codes.csv"})
    monthly(toronto, "2025-06")

    classes = published(toronto, "incident_classes")
    totals = classes.groupby("month")[["incidents", "total_duration_min"]].sum()
    assert totals.to_numpy().tolist() == [[6_420, 53_622], [6_738, 54_740]]
    assert set(classes.query("month == '2025-06' and cause == 'SUDP'")["cause_name"]) == {"DISORDERLY PATRON"}

    quality = (
        published(toronto, "data_quality")
        .set_index(["month", "kind", "table_name", "check_name"])
        .sort_index()
    )
    for month in totals.index:
        assert quality.loc[(month, "row_accounting", "incidents"), "rows"].sum() == 64_124
        assert (
            quality.loc[(month, "row_accounting", "ridership"), "passengers"]["outside service hours"]
            == 2_781
        )

    sections = published(toronto, "section_plan").query("month == '2024-12' and scenario == 'optimal'")
    assert len(sections.groupby(["hour", "direction"])) == 40
    peak = sections[sections["hour"] == 8].sort_values("passengers").groupby("direction").last()
    assert peak[["from_station", "to_station", "passengers"]].to_numpy().tolist() == [
        ["Bathurst", "Spadina", 13_508],
        ["Sherbourne", "Bloor-Yonge", 12_940],
    ]
    capacities = published(toronto, "section_capacity")["capacity"]
    assert (capacities.max(), capacities.min()) == pytest.approx((36.18, 31.04), abs=0.005)

    largest = published(toronto, "largest_incidents").query("month == '2024-12'")
    assert largest["share_of_squared_duration"].nlargest(2).sum() == pytest.approx(0.38, abs=0.005)
