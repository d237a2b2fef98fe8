"""The parts of unattended running that need no server."""

import errno
import re
from datetime import datetime

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from prefect.client.schemas.actions import ArtifactCreate

from data_contracts.calendar import month_ended_by
from data_contracts.errors import InputError, Problem
from data_contracts.settings.loading import load_settings
from flows.markdown import MOST_ROWS, artifact_key, section
from flows.runtime.alerts import VARIABLE, channels_of, post
from tasks.step import may_pass
from tests.flows.operations.processes import free_port
from tests.running import set_settings

MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])


@given(st.text("ab 臺_*`[]()<>&|~#!\\;:/.\n", max_size=20))
@example("<script>alert(1)</script>")
@example("A|B \\| [x](y) ![i](j) **c** _d_ `e` &amp; ~~f~~ #")
def test_a_users_text_stays_text_in_an_artifact(text):
    page = "\n\n".join(section(text, pd.DataFrame({"station": [text], "trains": [7.0]}), ["g"]))
    cells = [token.children for token in MARKDOWN.parse(page) if token.type == "inline"]
    assert {part.type for cell in cells for part in cell} <= {"text"}
    plain = " ".join(text.split())
    assert ["".join(part.content for part in cell) for cell in cells] == [
        plain,
        "station",
        "trains",
        plain,
        "7",
    ]


def test_a_long_table_says_what_it_leaves_out():
    assert section("Rows", pd.DataFrame({"n": range(MOST_ROWS + 5)}))[-1] == "And 5 more rows."


def test_keys_are_valid_and_distinct_for_any_name():
    names = ["板南線", "淡水線", "Line 2", "line-2", "Ligne é/ü <b>", "x" * 999]
    keys = {ArtifactCreate(key=artifact_key("plan", name)).key for name in names}
    assert len(keys) == len(names)
    assert all(re.fullmatch("[a-z0-9-]{1,60}", key) for key in keys)


@pytest.mark.parametrize(
    ("due", "zone", "month"),
    [
        ("2025-04-05T06:00Z", "UTC", "2025-03"),
        ("2025-01-01T00:00Z", "UTC", "2024-12"),
        ("2025-03-31T16:30Z", "Asia/Taipei", "2025-03"),
        ("2025-04-01T02:00Z", "America/Toronto", "2025-02"),
    ],
)
def test_the_month_that_has_just_ended(due, zone, month):
    assert month_ended_by(datetime.fromisoformat(due), zone) == month


def test_only_faults_that_may_pass_are_retried():
    passing = [ConnectionResetError(), TimeoutError(), OSError(errno.ESTALE, ""), OSError(errno.EIO, "")]
    lasting = [
        InputError(Problem("", "")),
        OSError(errno.ENOSPC, ""),
        OSError(errno.EACCES, ""),
        ValueError(),
    ]
    assert all(map(may_pass, passing))
    assert not any(map(may_pass, lasting))


def test_the_webhook_is_found_though_other_settings_are_wrong(tiny, monkeypatch):
    assert channels_of(tiny).webhook is None
    set_settings(tiny, {"operations.failure_webhook": None})
    assert channels_of(tiny).webhook is None
    set_settings(tiny, {"operations.failure_webhook": "http://127.0.0.1/a", "colour": "red"})
    assert channels_of(tiny).webhook == "http://127.0.0.1/a"
    (tiny / "railbalance.yaml").write_text("a: [")
    assert channels_of(tiny).webhook is None
    monkeypatch.setenv(VARIABLE, "http://127.0.0.1/b")
    assert channels_of(tiny).webhook == "http://127.0.0.1/b"


def test_a_webhook_that_fails_is_reported_without_its_address(webhook):
    assert (post(webhook.address, {"text": "臺"}), webhook.messages) == (None, [{"text": "臺"}])
    assert post(f"http://127.0.0.1:{free_port()}/secret", {}) == "ConnectionRefusedError"
    assert post("secret", {}) == "it is not a web address"


def test_the_webhook_is_in_no_dump_of_the_settings(tiny):
    set_settings(tiny, {"operations.failure_webhook": "http://127.0.0.1/s3cret"})
    settings = load_settings(tiny)
    assert "s3cret" not in f"{settings!r} {settings.model_dump()} {settings.model_dump_json()}"


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("schedule", "monthly"),
        ("schedule", "0 25 5 * *"),
        ("failure_webhook", "127.0.0.1/s3cret"),
        ("dask_scheduler", "localhost"),
        ("inbox", "/data/inbox"),
        ("results", "s3://key:s3cret@bucket/results"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_is_repeated(tiny, key, value):
    set_settings(tiny, {f"operations.{key}": value})
    with pytest.raises(InputError, match=f"setting operations.{key}") as refusal:
        load_settings(tiny)
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("backfill", "--from", "2025-03", "--to", "2025-01"), "2025-03 comes after 2025-01"),
        (("backfill", "--from", "March", "--to", "2025-01"), "'March' is not a month"),
        (("diff", "v001", "v002"), "There is no release 'v001'"),
        (("rollback", "2025-03/v001"), "None is published yet"),
    ],
)
def test_bad_arguments_are_refused_plainly(tiny, command, arguments, message):
    ending = command(arguments[0], tiny, *arguments[1:])
    assert (ending.code, message in ending.err) == (2, True)
    assert not (tiny / "results").exists()
