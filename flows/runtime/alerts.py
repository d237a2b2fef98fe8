"""The webhook on failure. Its address is a secret, so no message and no log line holds it."""

import json
import os
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import yaml
from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.logging.loggers import flow_run_logger

from data_contracts.errors import SETTINGS_FILE
from data_contracts.settings.operations import WEB_ADDRESS

VARIABLE = "RAILBALANCE_FAILURE_WEBHOOK"
TIMEOUT_S = 10
TRIES = 2


def notify_failure(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    workspace = Path(flow_run.parameters.get("workspace", ""))
    # A backfill sends one message that lists all its bad months.
    if flow_run.parent_task_run_id or not (address := webhook_of(workspace)):
        return
    cause = (state.message or "").removeprefix("Flow run encountered an exception: ")
    message = {
        "text": f"railbalance: {flow_run.name} {state.type.value.lower()}. {cause}",
        "flow": flow.name,
        "flow_run_id": str(flow_run.id),
        "workspace": str(workspace),
        "state": state.type.value,
        "cause": cause,
    }
    if fault := post(address, message):
        flow_run_logger(flow_run, flow).warning("The failure webhook was not delivered: %s.", fault)


def webhook_of(workspace: Path) -> str | None:
    """The settings are not checked first, because a slip in them may be the failure to report."""
    if address := os.environ.get(VARIABLE):
        return address
    try:
        settings = yaml.load((workspace / SETTINGS_FILE).read_bytes(), yaml.BaseLoader)
        address = str(settings["operations"]["failure_webhook"])
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        return None
    return address if WEB_ADDRESS.fullmatch(address) else None


def post(address: str, message: dict[str, str]) -> str | None:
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
