"""Open data portals: the resources of a CKAN data set, and the rows of a Socrata one."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from data_contracts.settings.sources import fits
from warehouse.reading.source import suffix_of
from warehouse.sources.remote import NotWholeError, RemoteFile, Request, csv_bytes, shown_address
from warehouse.sources.web import Web, is_settled, web_session
from warehouse.sources.whole import TABLE_SUFFIXES

# The most that a SODA 2.0 endpoint gives. Without `$limit`, any gives 1,000 rows and no sign of more.
SOCRATA_PAGE_ROWS = 50_000


def ckan_files(request: Request) -> Iterator[RemoteFile]:
    """Offer the data set's tables whose names fit `resources`. `package_show` lists them all, unpaged."""
    name = request.filled(request.source.ckan or "")
    patterns = [request.filled(pattern) for pattern in request.source.resources]
    with web_session(request) as web:
        data_set = _ckan_action(web, request, "package_show", id=name)
        tables = {each["id"]: each for each in data_set.get("resources", []) if _table_suffix(each)}
        names = {key: _file_name(resource) for key, resource in tables.items()}
        chosen = [
            key
            for key, resource in tables.items()
            if any(
                fits(each, text) for each in patterns for text in (resource.get("name") or key, names[key])
            )
        ]
        if not chosen:
            has = f"It has: {', '.join(list(names.values())[-12:])}." if names else "It has no table."
            raise request.not_there(f"No resource of {name} is named {' or '.join(patterns)}. {has}")
        uses = Counter(names[key].casefold() for key in chosen)
        for key in chosen:
            resource = tables[key]
            file_name = names[key] if uses[names[key].casefold()] == 1 else f"{key[:8]}_{names[key]}"
            address = request.secrets.hide(shown_address(resource["url"]))
            download = partial(_download_resource, web, request, resource, address)
            yield RemoteFile(
                file_name, address, download, f"{data_set.get('id', name)}/{key}", is_listed=True
            )


def _ckan_action(web: Web, request: Request, action: str, **parameters: str | int) -> Any:
    """CKAN may report an error with status 200, so `success` decides."""
    shown = f"{request.address.rstrip('/')}/api/3/action/{action} for {next(iter(parameters.values()))}"
    answer, _ = web.json(web.under_home(f"/api/3/action/{action}", parameters), shown)
    if not isinstance(answer, dict) or "success" not in answer:
        raise request.refusal(f"{shown} does not answer as CKAN does.", "Give the portal's own address.")
    if answer["success"]:
        return answer["result"]
    error = answer.get("error") or {}
    what = f"{shown} failed ({error.get('__type', 'Error')}: {error.get('message', 'no message')})."
    if error.get("__type") == "Not Found Error":
        raise request.not_there(what)
    raise request.refusal(what, "Check the data set's name, and the token under `headers`.")


def _table_suffix(resource: dict[str, Any]) -> str | None:
    """None for what the inbox cannot read, and for the copies that Toronto keeps of each DataStore table."""
    if not resource.get("url") or str(resource.get("is_datastore_cache_file")).lower() == "true":
        return None
    if _is_dump(resource):
        return ".csv"
    stated = f".{str(resource.get('format') or '').lower().lstrip('.')}"
    suffixes = (suffix_of(urlsplit(resource["url"]).path), stated)
    return next((suffix for suffix in suffixes if suffix in TABLE_SUFFIXES), None)


def _file_name(resource: dict[str, Any]) -> str:
    name, suffix = str(resource.get("name") or resource["id"]).strip(), _table_suffix(resource)
    return (name if suffix_of(name) == suffix else f"{name}{suffix}").replace("/", "_")


def _is_dump(resource: dict[str, Any]) -> bool:
    return "/datastore/dump/" in resource["url"]


def _download_resource(
    web: Web, request: Request, resource: dict[str, Any], shown: str, target: Path, held_version: str
) -> str | None:
    version = web.download(resource["url"], shown, target, held_version)
    if version is not None and _is_dump(resource) and not urlsplit(resource["url"]).query:
        # A dump is streamed with no length, and old portals end it at 100,000 rows.
        table = _ckan_action(web, request, "datastore_search", resource_id=resource["id"], limit=0)
        with target.open(encoding="utf-8", errors="replace", newline="") as file:
            rows = sum(1 for row in csv.reader(file) if row) - 1
        if rows != table["total"] and not table.get("total_was_estimated"):
            raise NotWholeError(f"{shown} gave {rows:,} rows, and the portal counts {table['total']:,}.")
    return version


def socrata_files(request: Request) -> Iterator[RemoteFile]:
    """Offer the data set's rows that meet `where`, as one CSV file."""
    address = f"{request.address.rstrip('/')}/resource/{request.source.socrata}"
    with web_session(request) as web:
        yield RemoteFile(
            f"{request.source.socrata}.csv", address, partial(_download_rows, web, request, address)
        )


def _download_rows(web: Web, request: Request, shown: str, target: Path, held_version: str) -> str | None:
    path = f"/resource/{request.source.socrata}"
    where = {"$where": request.filled(request.source.where)} if request.source.where else {}
    counting = web.under_home(f"{path}.json", where | {"$select": "count(*)"})
    count, modified, version = _count_rows(web, counting, shown)
    if not count:
        raise request.not_there(f"{shown} has no row for {request.month}.")
    if version and version == held_version:
        return None

    def page_url(offset: int) -> str:
        # Without an order, pages may overlap.
        page = {"$order": ":id", "$limit": str(SOCRATA_PAGE_ROWS), "$offset": str(offset)}
        return web.under_home(f"{path}.csv", where | page)

    request.write(_pages(web, page_url, shown, count), target)
    if _count_rows(web, counting, shown)[:2] != (count, modified):
        raise NotWholeError(f"{shown} was updated while its pages were read.")
    return version


def _count_rows(web: Web, url: str, shown: str) -> tuple[int, str, str]:
    """Return the number of rows, the time of the last update, and a version if those two can make one."""
    answer, response = web.json(url, shown)
    try:
        (count,) = map(int, answer[0].values())
    except (KeyError, IndexError, TypeError, ValueError, AttributeError):
        raise NotWholeError(f"{shown} did not answer with a count of its rows.") from None
    modified = response.headers.get("Last-Modified", "")
    return count, modified, f"{count} {modified}" if is_settled(response) else ""


def _pages(web: Web, page_url: Callable[[int], str], shown: str, count: int) -> Iterator[bytes]:
    """Yield the pages under one header. The offset counts the rows that came, as a portal may cap a page."""
    header, received = None, 0
    while received < count:
        with web.get(page_url(received), shown) as response:
            first, *rows = _page_rows(response.read(), shown)
        if header not in (None, first):
            raise NotWholeError(f"A page of {shown} has other columns than the first.")
        if not rows:
            break
        yield csv_bytes(rows if header else [first, *rows])
        header, received = first, received + len(rows)
    if received != count:
        raise NotWholeError(f"{shown} gave {received:,} rows, and the portal counts {count:,}.")


def _page_rows(content: bytes, shown: str) -> list[list[str]]:
    try:
        rows = [row for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), ""), strict=True) if row]
    except (UnicodeDecodeError, csv.Error):
        rows = []
    if len({len(row) for row in rows}) != 1:
        raise NotWholeError(f"A page of {shown} is cut short, or is not CSV.")
    return rows
