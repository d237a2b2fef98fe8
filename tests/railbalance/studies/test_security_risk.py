import pytest

from data_contracts.studies.security_risk import Countermeasure
from railbalance.studies.security_risk import RISK_MATRIX, appraise
from tests.railbalance.studies.example import check_results, reference

STUDY = "security-risk"
RECORDS = """type,place,deaths,injuries,region
Wounding,station,0,1,North
wounding,Station,0,0,north
robbery,station,1,0,North
robbery,station,0,1,East
robbery,station,0,0,West
"""


@pytest.fixture
def by_region(study):
    study.settings |= {
        "assaults": study.write("records.csv", RECORDS),
        "exposure": study.write(
            "exposure.csv",
            "grouping,group,passengers\nregion,north,6000000\nregion,East,500000\nregion,South,90\n",
        ),
        "casualties": None,
        "hazards": {},
        "group_by": ["region"],
        "reporting_rates": {"wounding": 0.5, "robbery": 0.25, "homicide": 1},
    }
    return study


def test_the_published_figures(study):
    tables = study.run()
    station, train = tables["locations"].itertuples()
    cctv = Countermeasure(**study.settings["countermeasures"]["cctv"])
    # The published money starts from the rounded count.
    low, high = (appraise(cctv, 0.05 * 109.6 / 3, value, 0.03, 0.0118) for value in (7.9e6, 14.74e6))
    benefits = ("annual_benefit", "pv_benefit", "benefit_cost_ratio")
    check_results(
        STUDY,
        {"severity_station": station.severity, "severity_train": train.severity}
        | {"corrected_station": station.corrected_count, "corrected_train": train.corrected_count}
        | {name: value for name, value in low.items() if name not in ("reduction", "value_of_fatality")}
        | {f"{name}_upper": high[name] for name in benefits},
    )
    upper = tables["sensitivity"].query("value_of_fatality == 14.74e6 and reduction == 0.1").iloc[0]
    for found, expected in ((tables["countermeasures"].iloc[0], low), (upper, high)):
        assert list(found[list(benefits)]) == pytest.approx([expected[name] for name in benefits], rel=2e-4)
    assert "out of reach" in study.result.headlines[-1]
    assert (station.risk_class, train.risk_class) == ("D", "D")


@pytest.mark.parametrize("with_its_own_rates", [False, True])
def test_each_type_is_corrected_as_published(study, with_its_own_rates):
    published = reference("security-risk/assaults")
    if with_its_own_rates:
        study.write("assaults.csv", published.assign(reporting_rate=published.reporting_rate / 2))
    both = study.run()["types"].merge(published, on=["assault_type", "location"])
    assert len(both) == 16
    assert list(both.corrected_count / (1 + with_its_own_rates)) == pytest.approx(
        list(both.recomputed_corrected_count), abs=1e-4
    )


def test_the_matrix_is_the_published_one_unless_another_is_given(study):
    published = reference("security-risk/risk_matrix")
    assert {
        (row.severity_level, row.frequency_level): row.risk_class for row in published.itertuples()
    } == RISK_MATRIX
    own = published.assign(risk_class=published.risk_class.replace("D", "amber"))
    assert (
        list(study.run(risk_matrix=study.write("matrix.csv", own))["locations"].risk_class) == ["amber"] * 2
    )
    assert "all 25 pairs" in study.refusal(risk_matrix=study.write("matrix.csv", own[1:]))


def test_records_are_ranked_by_count_and_by_rate(by_region):
    tables = by_region.run(severity_bands=[0.01, 0.1, 0.24, 1], frequency_bands=[1, 2, 5, 10])
    regions = tables["groups"].query("grouping == 'region'").set_index("group")
    assert regions.count_rank.to_dict() == {"North": 1, "East": 2, "West": 2, "South": 3}
    assert regions.rate_per_million.dropna().to_dict() == {"North": 0.5, "East": 2, "South": 0}
    assert regions.rate_rank.dropna().to_dict() == {"East": 1, "North": 2, "South": 3}
    assert "region West" in by_region.warnings["group_without_exposure"]
    (station,) = tables["locations"].itertuples()
    assert station.corrected_count == 2 / 0.5 + 3 / 0.25 + 0.5
    assert station.risk_per_year == pytest.approx(1.2 / 5 * 16.5 / 3)
    assert (station.severity_level, station.frequency_level, station.risk_class) == (4, 4, "B")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"reporting_rates": {"wounding": 0}}, "reporting_rates.wounding"),
        ({"reporting_rates": {"wounding": 1, "robery": 1}}, "row 4, column 'assault_type'"),
        ({"group_by": ["age"]}, "age"),
        ({"group_by": []}, "Add it to group_by"),
        ({"casualties": "studies/security-risk/casualties.csv"}, "given twice"),
        ({"value_of_fatality": None}, "value_of_fatality"),
        ({"discount_rate": 3}, "discount_rate"),
        ({"severity_bands": [1, 2, 2, 3]}, "severity_bands"),
        ({"hazards": {"train": {"severity_level": 1, "frequency_level": 1}}}, "hazards.train"),
    ],
)
def test_bad_settings_name_the_field(by_region, changes, named):
    assert named in by_region.refusal(**changes)


def test_a_blank_or_an_unknown_risk_is_not_read_as_zero(by_region):
    by_region.settings["countermeasures"]["cctv"]["locations"] = ["train"]
    assert "cctv.locations" in by_region.refusal()
    by_region.edit("records.csv", "1,0,North", ",0,North")
    assert "row 4, column 'fatalities'" in by_region.refusal()


def test_a_record_with_no_group_still_counts(by_region):
    by_region.edit("records.csv", "West", "")
    regions = by_region.run()["groups"].query("grouping == 'region'").set_index("group")
    assert (regions.recorded["(not given)"], regions.recorded.sum()) == (1, 5)
