"""Telling people how a run ended, through Prefect's notification blocks and the webhook.

Their addresses are secrets, so no message and no log line holds one. Prefect is imported late, so that a
command can still use the webhook when Prefect itself is what failed.
"""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast, get_args
from urllib.error import HTTPError
from urllib.request import Request, urlopen
from zoneinfo import available_timezones

import yaml

from data_contracts.errors import SETTINGS_FILE
from data_contracts.settings.operations import BLOCK_NAME, DEFAULT_NOTIFY_ON, WEB_ADDRESS, Ending

if TYPE_CHECKING:
    from prefect import Flow
    from prefect.client.schemas.objects import FlowRun, State

VARIABLE = "RAILBALANCE_FAILURE_WEBHOOK"
TIMEOUT_S = 10
TRIES = 2
WITH_WARNINGS = "CompletedWithWarnings"
IN_BACKFILL = "in-backfill"
"""The tag of a month that sends nothing, since its backfill sends one message for all."""
MAX_WARNINGS_SHOWN = 10
ENDINGS: dict[str, Ending] = {
    "FAILED": "failure",
    "CRASHED": "crash",
    "CANCELLING": "cancellation",
    "CANCELLED": "cancellation",
    "COMPLETED": "success",
}
WORDS: dict[Ending, str] = {
    "failure": "failed",
    "crash": "crashed",
    "cancellation": "was cancelled",
    "warnings": "completed with warnings",
    "success": "completed",
}

Value = TypeVar("Value")


@dataclass(frozen=True)
class Channels:
    """Where a workspace's notifications go, and on which endings."""

    webhook: str | None
    blocks: tuple[str, ...]
    endings: tuple[str, ...]
    timezone: str

    def hear(self, ending: Ending) -> bool:
        # Whoever hears of every success also hears of those with warnings.
        wanted = ending in self.endings or (ending == "warnings" and "success" in self.endings)
        return wanted and bool(self.webhook or self.blocks)


def channels_of(workspace: Path) -> Channels:
    """Read the channels without checking the other settings, since a slip in those may be what to report."""
    try:
        settings = dict(yaml.load((workspace / SETTINGS_FILE).read_bytes(), yaml.BaseLoader))
        operations = dict(settings.get("operations", {}))
    except (OSError, yaml.YAMLError, RecursionError, TypeError, ValueError):
        settings, operations = {}, {}
    address, blocks, endings = map(operations.get, ("failure_webhook", "notify_blocks", "notify_on"))
    are_endings = isinstance(endings, list) and all(each in get_args(Ending) for each in endings)
    names = map(str, blocks if isinstance(blocks, list) else [blocks])
    timezone = str(settings.get("timezone"))
    return Channels(
        os.environ.get(VARIABLE) or (address if WEB_ADDRESS.fullmatch(str(address)) else None),
        tuple(filter(BLOCK_NAME.fullmatch, names)),
        tuple(endings or ()) if are_endings else DEFAULT_NOTIFY_ON,
        timezone if timezone in available_timezones() else "UTC",
    )


def completed(value: Value, summary: str, warnings: Sequence[str]) -> Value:
    """Return this from a flow to end it in a state that names its warnings. Its caller still gets `value`."""
    from prefect.states import Completed

    lines = [summary, *(f"Warning: {warning}" for warning in warnings[:MAX_WARNINGS_SHOWN])]
    if (more := len(warnings) - MAX_WARNINGS_SHOWN) > 0:
        lines.append(f"... and {more:,} more in the run's log.")
    name = WITH_WARNINGS if warnings else "Completed"
    return cast("Value", Completed(name=name, message="\n".join(lines), data=value))


def notify(flow: "Flow[..., Any]", flow_run: "FlowRun", state: "State[Any]") -> None:
    """Send the news of a run's ending. It is every flow's hook for every ending."""
    from prefect.logging.loggers import flow_run_logger

    workspace = Path(flow_run.parameters.get("workspace", ""))
    ending = "warnings" if state.name == WITH_WARNINGS else ENDINGS[state.type.value]
    if IN_BACKFILL in flow_run.tags or not (channels := channels_of(workspace)).hear(ending):
        return
    cause = (state.message or "").removeprefix("Flow run encountered an exception: ")
    month = _months_of(flow_run, channels.timezone)
    message = _message(flow.name, workspace, month, ending, cause) | {
        "flow_run_id": str(flow_run.id),
        "state": state.type.value.replace("CANCELLING", "CANCELLED"),
    }
    faults = {f"The notification to {block}": _send_to_block(block, message) for block in channels.blocks}
    if channels.webhook:
        faults["The failure webhook"] = post(channels.webhook, message)
    for channel, fault in faults.items():
        if fault:
            flow_run_logger(flow_run, flow).warning("%s was not delivered: %s.", channel, fault)


def notify_no_start(flow: str, workspace: Path, month: str | None, cause: str) -> None:
    """Report that Prefect could not be reached or started. Blocks live there, so only the webhook hears."""
    if (channels := channels_of(workspace)).webhook and channels.hear("failure"):
        message = _message(flow, workspace, month, "failure", cause)
        post(channels.webhook, message | {"flow_run_id": None, "state": "FAILED"})


def unusable_blocks(names: Sequence[str]) -> list[str]:
    """Return a warning for each block that cannot be loaded, so that it is known before it is needed."""
    warnings = []
    for name in names:
        try:
            _load_block(name)
        except LookupError as error:
            warnings.append(f"operations.notify_blocks names {name}, but {error}. Nothing is sent to it.")
    return warnings


def _months_of(run: "FlowRun", timezone: str) -> str | None:
    from httpx import HTTPError as ServerError

    from flows.runtime.scheduling import month_of_run

    if "first_month" in run.parameters:
        return f"{run.parameters['first_month']} to {run.parameters.get('last_month')}"
    with suppress(ServerError):
        return month_of_run(run, timezone)
    return None


def _message(flow: str, workspace: Path, month: str | None, ending: Ending, cause: str) -> dict[str, Any]:
    subject = f"railbalance: {workspace.name} {month or '(the latest month)'} {WORDS[ending]}"
    return {
        "text": f"{subject}. {cause}",
        "subject": subject,
        "flow": flow,
        "workspace": str(workspace),
        "month": month,
        "event": ending,
        "cause": cause,
    }


def _load_block(name: str) -> Any:
    from prefect.blocks.abstract import NotificationBlock
    from prefect.blocks.core import Block

    try:
        block = Block.load(name, _sync=True)  # type: ignore[call-arg]
    except (ValueError, KeyError):
        raise LookupError("this Prefect server has no such block, or its type is not installed") from None
    if not isinstance(block, NotificationBlock):
        raise LookupError("it is not a notification block")
    return block


def _send_to_block(name: str, message: dict[str, Any]) -> str | None:
    """Returns what went wrong, if anything did."""
    try:
        block = _load_block(name)
        with block.raise_on_failure():
            block.notify(message["text"], message["subject"], _sync=True)
    except Exception as error:  # noqa: BLE001 (one channel's fault must not silence the others)
        # Any other error's text may hold the block's address.
        return str(error) if type(error) is LookupError else type(error).__name__
    return None


def post(address: str, message: dict[str, Any]) -> str | None:
    """Returns what went wrong, if anything did."""
    if not WEB_ADDRESS.fullmatch(address):
        return "it is not a web address"
    fault = None
    for _ in range(TRIES):
        try:
            request = Request(address, json.dumps(message).encode(), {"Content-Type": "application/json"})
            with urlopen(request, timeout=TIMEOUT_S):
                return None
        except HTTPError as error:
            fault = f"it answered with status {error.code}"
            error.close()
        except (OSError, HTTPException, ValueError) as error:
            fault = type(getattr(error, "reason", error)).__name__
    return fault
