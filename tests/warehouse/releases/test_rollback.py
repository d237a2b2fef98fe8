"""Rollback, and whether a later run has anything to publish."""

import pytest

from tests.warehouse.releases.drafts import (
    APRIL,
    MARCH,
    draft,
    flip_a_byte,
    in_current,
    provenance,
    release,
    roll_back,
    snapshot,
)
from warehouse.releases.formats import DamageError
from warehouse.releases.standing import standing_of


def repeats(releases, inputs, code="code", value=None):
    records = None if value is None else draft(value).records
    made = standing_of(releases, MARCH, provenance(inputs, code)).made_already(records)
    return made and made.manifest.release


def test_only_the_live_releases_inputs_count_as_unchanged(releases):
    release(releases, 10)
    release(releases, 20)
    assert [repeats(releases, inputs) for inputs in (10, 20, 30)] == [None, "v002", None]


def test_new_code_makes_a_release_only_if_a_table_changes(releases):
    release(releases, 10)
    assert [repeats(releases, 10, "new", value) for value in (None, 10, 11)] == [None, "v001", None]


@pytest.mark.parametrize("file", ["first.parquet", "manifest.json", "pages/report.html"])
def test_a_damaged_live_release_is_not_unchanged(releases, march, tmp_path, file):
    release(releases, 10)
    (march / "v001" / file).unlink()
    standing = standing_of(releases, MARCH, provenance(10))
    assert (standing.made_already(), standing.damaged) == (None, "v001")
    release(releases, 10)
    assert in_current(tmp_path) == {MARCH: ("v002", 10)}


def test_a_rollback_holds_until_the_inputs_change(releases, march, tmp_path):
    first, *_ = [release(releases, value) for value in (10, 20, 30)]
    release(releases, 40, APRIL)
    before = snapshot(march)
    assert roll_back(releases, first) == ("v002", "v003")
    assert snapshot(march) == before
    assert in_current(tmp_path) == {MARCH: ("v001", 10), APRIL: ("v001", 40)}
    assert [repeats(releases, inputs) for inputs in (10, 20, 30, 50)] == ["v001", "v002", "v003", None]
    assert repeats(releases, 30, "upgraded") == "v003"

    release(releases, 50)
    assert in_current(tmp_path)[MARCH] == ("v004", 50)
    assert repeats(releases, 30) is None


def test_a_rollback_of_bad_code_holds_until_the_code_is_mended(releases):
    good = release(releases, 10)
    release(releases, 20, inputs=10, code="bad")
    roll_back(releases, good)
    assert repeats(releases, 10, "bad") == "v002"
    assert [repeats(releases, 10, "next", value) for value in (10, 20, 30)] == ["v001", "v002", None]


def test_a_rollback_can_be_undone(releases, tmp_path):
    first, second = release(releases, 10), release(releases, 20)
    roll_back(releases, first)
    assert roll_back(releases, second) == ()
    assert in_current(tmp_path) == {MARCH: ("v002", 20)}


def test_one_can_roll_back_from_a_damaged_release_but_not_to_one(releases, march, tmp_path):
    first, second, _ = [release(releases, value) for value in (10, 20, 30)]
    flip_a_byte(march / "v001/first.parquet")
    flip_a_byte(march / "v003/first.parquet")
    with pytest.raises(DamageError, match="v001/first"):
        roll_back(releases, first)
    assert releases.history(MARCH).live == "v003"
    roll_back(releases, second)
    assert in_current(tmp_path) == {MARCH: ("v002", 20)}
