import pandas as pd

from railbalance.report.quality import quality_of
from railbalance.report.view import ReleaseTables


def test_other_months_are_counted_as_rows_but_not_as_lost_passengers():
    rows = {
        "kind": "row_accounting",
        "table_name": "ridership",
        "check_name": ["used", "outside the window", "unknown station", "duplicate"],
        "rows": [90, 1000, 10, 0],
        "passengers": [980, 50_000, 20, 0],
    }
    quality = quality_of(ReleaseTables("2025-03", "v001", {}, {"data_quality": pd.DataFrame(rows)}))
    assert quality.left_out == [
        "Ridership: 1,010 of 1,100 rows (1,000 outside the window, 10 unknown station). "
        "That is 2.0% of the month's passengers."
    ]
