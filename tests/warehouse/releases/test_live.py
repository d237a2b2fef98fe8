"""Withdrawal, approval, pruning, and what `releases --verify` finds."""

import json
import shutil

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from data_contracts.errors import InputError
from flows.cli.release_text import listing
from tests.warehouse.releases.drafts import (
    APRIL,
    MARCH,
    draft,
    flip_a_byte,
    in_current,
    provenance,
    release,
    releases_in,
    roll_back,
    snapshot,
)
from warehouse.releases.current import is_current, mend_current
from warehouse.releases.formats import DamageError
from warehouse.releases.live import approve, prunable, prune, withdraw
from warehouse.releases.publishing import publish
from warehouse.releases.release import sha256
from warehouse.releases.standing import standing_of
from warehouse.storage.local import LocalStorage


def states(releases):
    history = releases.history(MARCH)
    return [history.state_of(name) for name in history.names]


def hold(releases, value, **options):
    made = publish(releases, draft(value, **options), {}, None, hold=True)
    mend_current(releases)
    return made


def faults(releases):
    return "\n".join(map(str, listing(releases, verify=True)[1]))


def fail(*_):
    raise OSError("The power is off.")


def test_a_withdrawal_deletes_nothing_and_holds_until_the_inputs_change(releases, march, tmp_path):
    release(releases, 10)
    second = release(releases, 20)
    release(releases, 40, APRIL)
    before = snapshot(march)
    withdraw(releases, MARCH)
    mend_current(releases)
    assert (in_current(tmp_path), snapshot(march), faults(releases)) == ({APRIL: ("v001", 40)}, before, "")
    assert standing_of(releases, MARCH, provenance(20)).made_already() == second
    assert releases.before(APRIL) is None

    release(releases, 30)
    assert states(releases) == ["withdrawn", "withdrawn", "live"]
    roll_back(releases, second)
    assert states(releases) == ["withdrawn", "live", "rolled back"]
    assert in_current(tmp_path)[MARCH] == ("v002", 20)


def test_withdrawing_the_only_month_empties_current(releases, tmp_path):
    release(releases, 10)
    with pytest.raises(InputError, match=r"2025-04 has no release\. Name one such as: 2025-03"):
        withdraw(releases, APRIL)
    withdraw(releases, MARCH)
    mend_current(releases)
    assert (list(tmp_path.glob("results/current/*.parquet")), faults(releases)) == ([], "")


def test_a_held_release_is_live_only_once_approved(releases, tmp_path):
    release(releases, 10)
    hold(releases, 20)
    third = hold(releases, 30)
    assert in_current(tmp_path) == {MARCH: ("v001", 10)}
    # A version that knows only rollbacks reads this list alone.
    ledger = json.loads((tmp_path / "results/ledger.json").read_text())
    assert ledger["months"][MARCH]["rolled_back"] == ["v002", "v003"]
    assert standing_of(releases, MARCH, provenance(30)).made_already() == third
    upgraded = standing_of(releases, MARCH, provenance(30, "new code"))
    assert [upgraded.made_already(draft(value).records) for value in (30, 31)] == [third, None]

    assert approve(releases, MARCH) == third
    assert states(releases) == ["replaced", "never approved", "live"]
    with pytest.raises(InputError, match="v002 does not await approval"):
        approve(releases, "v002")


def test_a_hold_that_a_crash_left_does_not_catch_the_next_release(releases, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(LocalStorage, "add_folder", fail)
        with pytest.raises(OSError, match="power"):
            hold(releases, 10)
    assert release(releases, 10) == releases.live(MARCH)


def test_pruning_keeps_the_live_release_and_all_that_is_newer(releases, march, tmp_path, monkeypatch):
    made = [release(releases, value) for value in (10, 20, 30, 40, 50)]
    roll_back(releases, made[3])
    assert [prunable(releases, keep) for keep in (1, 4)] == [{MARCH: ("v001", "v002")}, {}]
    with monkeypatch.context() as patch:
        patch.setattr(LocalStorage, "remove_folder", fail)
        with pytest.raises(OSError, match="power"):
            prune(releases, prunable(releases, 1))
    assert releases.history(MARCH).names == ("v003", "v004", "v005")
    prune(releases, prunable(releases, 1))
    assert sorted(path.name for path in march.iterdir()) == ["v003", "v004", "v005"]
    assert (in_current(tmp_path), faults(releases)) == ({MARCH: ("v004", 40)}, "")

    flip_a_byte(march / "v004/first.parquet")
    with pytest.raises(DamageError):
        prunable(releases, 0)


def test_verify_finds_a_table_that_was_rewritten_with_its_checksum(releases, march):
    release(releases, 10)
    file, manifest = march / "v001/first.parquet", march / "v001/manifest.json"
    old, table = sha256(file.read_bytes()), pq.read_table(file)
    pq.write_table(table.set_column(3, "value", pa.array([10, 11, 99])), file)
    manifest.write_text(manifest.read_text().replace(old, sha256(file.read_bytes()), 1))
    assert releases.live(MARCH).damage() == []
    assert "first.parquet: The manifest records other content" in faults(releases)


def test_verify_fails_while_a_live_release_is_gone(releases, march):
    first, _ = release(releases, 10), release(releases, 20)
    shutil.rmtree(march / "v002")
    mend_current(releases)
    assert "v002: The ledger lists it as live, but it is gone" in faults(releases)
    assert prunable(releases, 0) == {}
    roll_back(releases, first)
    assert faults(releases) == ""

    shutil.rmtree(march)
    mend_current(releases)
    assert "`railbalance withdraw DIR 2025-03`" in faults(releases)
    withdraw(releases, MARCH)
    assert faults(releases) == ""


@pytest.mark.parametrize("file", ["second.parquet", "manifest.json"])
def test_a_damaged_month_keeps_its_rows_and_holds_back_no_other(releases, march, tmp_path, file):
    release(releases, 10)
    whole, warnings = (march / "v001" / file).read_bytes(), []
    (march / "v001" / file).write_bytes(whole[:50])
    publish(releases, draft(20, APRIL), {}, None)
    mend_current(releases, warnings.append)
    assert in_current(tmp_path, "second") == {MARCH: ("v001", 10), APRIL: ("v001", 20)}

    # A copy that someone has edited is not trusted.
    copy = tmp_path / "results/current/second.parquet"
    pd.read_parquet(copy).assign(value=range(6)).to_parquet(copy)
    mend_current(releases, warnings.append)
    assert in_current(tmp_path, "second") == {APRIL: ("v001", 20)}
    assert [(file in each, "lacks" in each) for each in warnings] == [(True, False), (True, True)]

    (march / "v001" / file).write_bytes(whole)
    mend_current(releases, warnings.append)
    assert (set(in_current(tmp_path, "second")), len(warnings), is_current(releases)) == (
        {MARCH, APRIL},
        2,
        True,
    )


def test_a_results_folder_that_cannot_be_written_is_named(tmp_path):
    releases_in(tmp_path).check_writable(MARCH)
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "results").symlink_to(tmp_path / "unmounted")
    with pytest.raises(InputError, match=r"results: No release can be written here .* is mounted"):
        releases_in(tmp_path).check_writable(MARCH)
