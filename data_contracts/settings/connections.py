"""Other systems: the sources that raw files are pulled from, and the database that dashboards read."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from data_contracts.calendar import add_months
from data_contracts.errors import suggest
from data_contracts.settings.base import Name, Positive, SettingsGroup
from data_contracts.settings.inputs import InboxFolder
from data_contracts.settings.sources import OneOrMore

SECRET = re.compile(r"\$\{(?:block:(?P<block>[a-z0-9-]+)|(?P<variable>[A-Za-z_]\w*))\}")
SECRET_KEY = re.compile(
    r"authorization|cookie|pass(word|phrase)|secret|token|(api|account|subscription).?key", re.I
)
WAYS_TO_LOG_IN = ("anon", "cloud", "google_default")  # What gcsfs takes as its `token`.
PASSWORD = re.compile(r"://[^/@:]*:(?P<user>[^/]*)@|\b(?:password|pwd)=(?P<query>[^&;\s]*)", re.I)
USE_A_SECRET = "Write ${NAME} for an environment variable, or ${block:name} for a Prefect Secret block."
PLACEHOLDER = re.compile(r"(?<!\$)\{([^{}]*)\}")
SQL_PARAMETER = re.compile(r"(?<![:\w\\]):(month|start|end)\b")
# Not `calendar.month_name`, which follows the machine's locale.
MONTH_NAMES = "January February March April May June July August September October November December"


def placeholders(month: str) -> dict[str, str]:
    """Return the text that each `{placeholder}` stands for in a month."""
    return {
        "month": month,
        "year": month[:4],
        "mm": month[5:],
        "month_name": MONTH_NAMES.split()[int(month[5:]) - 1],
        "start": f"{month}-01",
        "end": f"{add_months(month, 1)}-01",
    }


def for_month(template: str, month: str) -> str:
    """Fill in a setting's placeholders. Secrets stay as they are written."""
    return PLACEHOLDER.sub(lambda match: placeholders(month)[match[1]], template)


def sql_parameters(month: str) -> dict[str, str | date]:
    """Return the value of each `:parameter` that a source's query may use."""
    texts = placeholders(month)
    return {"month": month} | {name: date.fromisoformat(texts[name]) for name in ("start", "end")}


def _has_known_placeholders(text: str) -> str:
    known = [f"{{{name}}}" for name in placeholders("2025-01")]
    for match in PLACEHOLDER.finditer(text):
        if match[0] not in known:
            hint = suggest(match[0], known) or f"Use one of {', '.join(known)}."
            raise ValueError(f"{match[0]} is not a placeholder. {hint}".strip())
    return text


def _holds_no_password(address: str) -> str:
    bare = SECRET.sub("", address)
    if "${" in bare:
        raise ValueError(f"A secret's name is malformed. {USE_A_SECRET}")
    if any(match["user"] or match["query"] for match in PASSWORD.finditer(bare)):
        raise ValueError(f"It holds a password, which does not belong in the settings. {USE_A_SECRET}")
    return address


def _entries(options: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in options.items():
        yield from _entries(value) if isinstance(value, dict) else [(key, str(value))]


Template = Annotated[Name, AfterValidator(_has_known_placeholders)]


class PulledSource(SettingsGroup):
    into: InboxFolder
    """The folder of the inbox that the files land in."""
    url: Annotated[Template, AfterValidator(_holds_no_password)]
    """A file, a portal or a database. It may hold placeholders such as `{month}`, and `${SECRETS}`."""
    ckan: Template | None = None
    """The name of a data set on the CKAN portal at `url`."""
    resources: OneOrMore = ("*",)
    """The names of the CKAN resources to take. `*` stands for any letters."""
    socrata: str | None = Field(default=None, pattern=r"^[a-z0-9]{4}-[a-z0-9]{4}$")
    """The identifier of a data set on the Socrata portal at `url`, such as `abcd-1234`."""
    where: Template | None = None
    """The Socrata rows to take, in SoQL, such as `day >= '{start}' AND day < '{end}'`."""
    query: Name | None = None
    """A SQL query for the database at `url`. It may use `:month`, `:start` and `:end`."""
    headers: dict[Name, str] = Field(default_factory=dict)
    """HTTP headers, such as `Authorization`. They go to the host of `url` alone."""
    options: dict[Name, Any] = Field(default_factory=dict)
    """Options of an fsspec file system, such as `key_filename` and `known_hosts` for SFTP."""
    save_as: Template | None = None
    """The file's name in the inbox, for a source of one file a month. By default, its own name."""
    earlier_months: int | None = Field(default=None, ge=0, le=600)
    """Months before the run's to pull too. By default, the rest of `history_months` for incidents, or 0."""
    optional: bool = False
    """If the source fails or is late, the run warns and goes on with the files that it has."""
    retries: int = Field(default=3, ge=0, le=10)
    """Further tries after a fault of the network or the server."""
    time_limit_s: Positive = 900
    """The longest that one try may take."""

    @property
    def period(self) -> str | None:
        """`{month}` if the source has other files for each month, `{year}` if for each year, or else None."""
        texts = filter(None, (self.url, self.ckan, self.where, *self.resources))
        used = {name for text in texts for name in PLACEHOLDER.findall(text)}
        if used - {"year"} or SQL_PARAMETER.search(self.query or ""):
            return "{month}"
        return "{year}" if used else None

    @field_validator("resources")
    @classmethod
    def _are_templates(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(_has_known_placeholders, names))

    @field_validator("headers", "options")
    @classmethod
    def _hold_no_secret(cls, options: dict[str, Any]) -> dict[str, Any]:
        for key, value in _entries(options):
            if SECRET_KEY.search(key) and not SECRET.search(value) and value not in WAYS_TO_LOG_IN:
                raise ValueError(f"`{key}` is a secret, so keep it out of the settings. {USE_A_SECRET}")
        return options

    @field_validator("save_as")
    @classmethod
    def _is_a_file_name(cls, name: str | None) -> str | None:
        if name is not None and re.search(r"[/\\$]|^[.~]", name):
            raise ValueError(f"'{name}' cannot name a file. Leave out slashes, $ and a leading dot.")
        return name

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        kinds = [key for key in ("ckan", "socrata", "query") if getattr(self, key)]
        if len(kinds) > 1:
            raise ValueError(f"It has both `{kinds[0]}` and `{kinds[1]}`. Make them two sources.")
        for key, kind in (("resources", "ckan"), ("where", "socrata")):
            if key in self.model_fields_set and kind not in kinds:
                raise ValueError(f"`{key}` has no effect without `{kind}`. Add that, or remove it.")
        if not kinds and not self.save_as and SECRET.search(self.url.partition("?")[0].rpartition("/")[2]):
            raise ValueError("The file's name is part of a secret. Give it a name with `save_as`.")
        if SECRET.match(self.url):
            return self
        if not re.match(r"[a-z][\w+]*://", self.url):
            raise ValueError("`url` is not an address. Start it with https://, sftp://, file:// or the like.")
        is_web = self.url.startswith(("http://", "https://"))
        if (self.ckan or self.socrata or self.headers) and not is_web:
            raise ValueError("`ckan`, `socrata` and `headers` need a `url` that starts with https://.")
        if self.query and is_web:
            raise ValueError("`query` needs a database's `url`, such as postgresql://user@host/name.")
        if self.options and (is_web or self.query):
            raise ValueError("`options` are for file systems such as sftp:// and s3://. Remove them.")
        return self


class DatabaseSettings(SettingsGroup):
    url: Annotated[Name, AfterValidator(_holds_no_password)]
    """The PostgreSQL database, such as `postgresql://loader:${DB_PASSWORD}@db.example.org/transit`."""
    schema_name: Name = Field(default="railbalance", alias="schema")
    """The schema that holds the tables. Give each workspace its own."""
    time_limit_s: Positive = 600
    """The longest that one statement may take."""

    @model_validator(mode="before")
    @classmethod
    def _may_be_an_address(cls, value: object) -> object:
        return {"url": value} if isinstance(value, str) else value

    @field_validator("url")
    @classmethod
    def _is_postgresql(cls, address: str) -> str:
        if not (SECRET.match(address) or address.startswith(("postgresql://", "postgres://"))):
            raise ValueError("It is not a PostgreSQL address. Write it as postgresql://user@host/name.")
        return address

    @field_validator("schema_name")
    @classmethod
    def _is_a_schema_name(cls, name: str) -> str:
        if len(name.encode()) > 63 or "\0" in name or name.startswith("pg_"):
            raise ValueError("PostgreSQL takes a name of up to 63 bytes that does not start with pg_.")
        return name
