"""Where and when the runs take place. None of it changes a result."""

import re
from datetime import UTC, datetime
from typing import Literal, Self

from cronsim import CronSim, CronSimError
from pydantic import Field, SecretStr, field_validator, model_validator

from data_contracts.settings.base import Positive, SettingsGroup
from data_contracts.settings.connections import DatabaseSettings, PulledSource

WEB_ADDRESS = re.compile(r"https?://[^\s/@?#]+([/?][!-~]*)?")
Ending = Literal["failure", "crash", "cancellation", "warnings", "success"]
DEFAULT_NOTIFY_ON: tuple[Ending, ...] = ("failure", "crash", "cancellation", "warnings")
BLOCK_NAME = re.compile(r"[a-z0-9-]+/[a-z0-9-]+")


class OperationsSettings(SettingsGroup):
    schedule: str = "0 6 5 * *"
    """When `serve` plans the month that has just ended: a cron expression, in the workspace's time zone."""
    failure_webhook: SecretStr | None = Field(default=None, exclude=True)
    """An address that is sent JSON on each of `notify_on`. RAILBALANCE_FAILURE_WEBHOOK takes its place."""
    notify_blocks: tuple[str, ...] = ()
    """Prefect notification blocks to send to as well, each as `type/name`, such as `slack-webhook/rail`."""
    notify_on: tuple[Ending, ...] = DEFAULT_NOTIFY_ON
    """The endings of a run that send a notification. Add `success` to hear of every run."""
    time_limit_min: float = Field(default=120, gt=0, le=10_080)
    """A month's run fails if it takes longer than this, so that one hang does not block later months."""
    hold_for_approval: bool = False
    """A new release stays out of `current/` until `railbalance approve` makes it live."""
    memory_limit_mb: int = Field(default=400, ge=1, le=10_000_000)
    """The memory that DuckDB may use to load the inbox. Larger work spills to disk where it can."""
    dask_scheduler: str | None = None
    """Run the compute steps on this Dask cluster, such as `tcp://10.0.0.5:8786`. Needs the `dask` extra."""
    inbox: str | None = None
    """Read `incidents/` and `ridership/` under this `s3://` address, not `inbox/`. Needs the `s3` extra."""
    results: str | None = None
    """Publish under this `s3://` address, not `results/`. Needs the `s3` extra."""
    sources: tuple[PulledSource, ...] = ()
    """Where each run pulls its raw files from."""
    late_days: float = Field(default=0, ge=0, le=366)
    """How long a scheduled run waits for files that are late, before it fails."""
    late_retry_hours: Positive = 6
    """How often it looks for them."""
    database: DatabaseSettings | None = None
    """A PostgreSQL database that is kept equal to the live releases. Needs the `postgres` extra."""

    @model_validator(mode="after")
    def _has_one_inbox(self) -> Self:
        if self.inbox and self.sources:
            raise ValueError(
                "`sources` land in inbox/, which is not read when `inbox` is set. "
                "Remove `inbox`, and list its folders as sources, such as s3://bucket/ridership/."
            )
        return self

    @field_validator("schedule")
    @classmethod
    def _is_cron(cls, schedule: str) -> str:
        mend = "Write minute, hour, day, month and weekday, such as '0 6 5 * *'."
        if len(schedule.split()) != 5:
            raise ValueError(f"'{schedule}' does not have five fields. {mend}")
        try:
            CronSim(schedule, datetime.now(UTC))
        except CronSimError as error:
            raise ValueError(f"'{schedule}' is not a schedule ({error}). {mend}") from None
        return schedule

    @field_validator("failure_webhook")
    @classmethod
    def _is_web_address(cls, address: SecretStr | None) -> SecretStr | None:
        if address is not None and not WEB_ADDRESS.fullmatch(address.get_secret_value()):
            raise ValueError("It is not a web address. Write https://host/path, with no user name or space.")
        return address

    @field_validator("notify_blocks")
    @classmethod
    def _are_block_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not all(map(BLOCK_NAME.fullmatch, names)):
            raise ValueError("Write each block as type/name, as `prefect block ls` shows it under Slug.")
        return names

    @field_validator("dask_scheduler")
    @classmethod
    def _is_scheduler_address(cls, address: str | None) -> str | None:
        if address is not None and not re.fullmatch(r"((tcp|tls)://)?[^\s/]+:[0-9]{1,5}", address):
            raise ValueError(f"'{address}' is not a scheduler's address. Write it as tcp://host:port.")
        return address

    @field_validator("inbox", "results")
    @classmethod
    def _is_s3_address(cls, address: str | None) -> str | None:
        if address is not None and not re.fullmatch(r"s3://[\w.-]+(/[^/?*]+)*/?", address):
            raise ValueError(
                "It is not an S3 address. Write it as s3://bucket/folder, with no credentials. "
                "For a folder elsewhere on this machine, leave this out and make a link."
            )
        return address and address.removesuffix("/")
