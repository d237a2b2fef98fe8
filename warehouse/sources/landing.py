"""Pulling one source: which months to ask for, and how a download takes its place in the inbox."""

import hashlib
import os
import re
import shutil
import time
from collections.abc import Collection, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath
from typing import cast

from data_contracts.calendar import add_months
from data_contracts.errors import InputError, LateError, Problem
from data_contracts.settings.connections import PLACEHOLDER, PulledSource, for_month
from data_contracts.settings.workspace import Settings
from warehouse.file_hash import file_hash
from warehouse.intake.loading.inbox import INBOX
from warehouse.reading.files import is_litter
from warehouse.reading.source import suffix_of
from warehouse.secrets import BlockReader, Secrets, no_blocks
from warehouse.sources.receipts import Receipt, read_receipts, write_receipts
from warehouse.sources.remote import NotThereError, NotWholeError, RemoteFile, Request
from warehouse.sources.whole import TABLE_SUFFIXES, flaw_of, loss_against

# The readers pass over names that start with a dot.
SCRATCH_FILE, REPLACED_FOLDER = ".pulling", ".replaced"
MAX_NAME_BYTES = 200
ASKING_KEYS = {"url", "ckan", "socrata", "where", "query", "headers"}


@dataclass
class Pulled:
    """What a source gave."""

    files: dict[str, str] = field(default_factory=dict)
    """`new`, `replaced` or `unchanged`, by path in the workspace."""
    warnings: list[str] = field(default_factory=list)


def pull_source(
    workspace: Path,
    settings: Settings,
    index: int,
    month: str,
    taken: Collection[str] = (),
    read_block: BlockReader = no_blocks,
) -> Pulled:
    """Land the files of `operations.sources[index]` for a month. The caller holds the lock.

    `taken` are the paths that earlier sources gave. It raises LateError if the month's file is not there,
    and ConnectionError or TimeoutError if another try may succeed.
    """
    source, setting = settings.operations.sources[index], f"operations.sources.{index}"
    secrets, deadline_s = Secrets(setting, read_block), time.monotonic() + source.time_limit_s
    landing, months = _Landing(workspace, taken), months_to_pull(source, month, settings.history_months)
    missing: dict[str, NotThereError] = {}
    for each in months:
        request = Request(source, setting, each, settings.timezone, secrets, deadline_s)
        try:
            with secrets.hidden_from_errors():
                landing.pull(request)
        except NotThereError as error:
            if not landing.keeps_earlier_copy(request, error if each == month else None):
                missing[each] = error
        except (InputError, NotWholeError) as error:
            if each == month:
                raise
            # Some servers answer for a month that they never had with status 403, or with a page.
            landing.pulled.warnings.append(f"The earlier month {each} was not pulled. {error}")
    if month in missing:
        raise missing[month]
    # A source may start at any month. But the dates of a sparse log would not show a month lost after that.
    first = min(each for each in months if each not in missing)
    landing.pulled.warnings += [
        f"The earlier month {each} is missing. {error}" for each, error in missing.items() if each > first
    ]
    return landing.pulled


def months_to_pull(source: PulledSource, month: str, history_months: int) -> list[str]:
    """Return the run's month, and then one earlier month for each other period that the source has."""
    earlier = source.earlier_months
    if earlier is None:
        earlier = history_months - 1 if source.into == "incidents" else 0
    by_period: dict[str, str] = {}
    for each in (add_months(month, -back) for back in range(earlier + 1)):
        by_period.setdefault(for_month(source.period or "", each), each)
    return list(by_period.values())


def inbox_name(request: Request, remote_name: str) -> str:
    """Return a path inside the source's folder, which the readers see and no other month has."""
    source = request.source
    *folders, name = map(
        _safe, (request.filled(source.save_as) if source.save_as else remote_name).split("/")
    )
    if suffix_of(name) not in TABLE_SUFFIXES:
        name += ".csv"  # The readers know workbooks and archives by their content, whatever the name.
    if source.period and not _names_period(source):
        name = f"{request.filled(source.period)}_{name}"
    return "/".join([INBOX, source.into, *folders, name])


def _names_period(source: PulledSource) -> bool:
    """Return whether the files' names differ from one period to the next, and so need no prefix."""
    if source.ckan and not source.save_as:
        return not PLACEHOLDER.search(source.ckan)  # One data set's resources have their own names.
    own_name = "" if source.socrata or source.query else source.url.partition("?")[0].rpartition("/")[2]
    months = ("2024-01", "2025-01", "2025-02") if source.period == "{month}" else ("2024-01", "2025-01")
    return len({for_month(source.save_as or own_name, month) for month in months}) == len(months)


def _safe(part: str) -> str:
    name = re.sub(r'[\x00-\x1f\x7f\ud800-\udfff\\:*?"<>|]', "_", part).strip().rstrip(".")
    if len(name.encode()) > MAX_NAME_BYTES:
        name = f"{name[:32]}-{hashlib.sha256(name.encode()).hexdigest()[:12]}{suffix_of(name)[:9]}"
    return f"_{name}" if not name or is_litter(PurePosixPath(name)) else name


def _offered(request: Request) -> Iterator[RemoteFile]:
    """Each kind's libraries are imported only by a workspace that uses it."""
    if request.source.query:
        from warehouse.sources.queries import query_files

        return query_files(request)
    if request.source.ckan or request.source.socrata:
        from warehouse.sources.portals import ckan_files, socrata_files

        return ckan_files(request) if request.source.ckan else socrata_files(request)
    if request.url.startswith(("http://", "https://")):
        from warehouse.sources.web import web_files

        return web_files(request)
    from warehouse.sources.file_systems import file_system_files

    return file_system_files(request)


class _Landing:
    """The inbox and its receipts, during one try at one source."""

    def __init__(self, workspace: Path, taken: Collection[str]) -> None:
        self.workspace, self.pulled = workspace, Pulled()
        self.receipts = read_receipts(workspace)
        self.taken = {name.casefold() for name in taken}

    def pull(self, request: Request) -> None:
        """Land each file that the source offers for the request's month."""
        scratch = self.workspace / INBOX / request.source.into / SCRATCH_FILE
        scratch.parent.mkdir(parents=True, exist_ok=True)
        offered = set()
        with closing(cast(Generator[RemoteFile, None, None], _offered(request))) as files:
            for remote in files:
                name = inbox_name(request, remote.name)
                offered.add(name)
                if (
                    name in self.pulled.files
                    and remote.identity
                    and remote.identity == self.receipts[name].identity
                ):
                    continue  # A resource may fit the patterns of two months.
                if name.casefold() in self.taken:
                    what = f"{remote.address} and another file would both land as {name}."
                    raise request.refusal(what, "Give each source of one file its own `save_as`.")
                self.taken.add(name.casefold())
                try:
                    self.pulled.files[name] = self._land(request, remote, name, scratch)
                except NotThereError as error:
                    if remote.is_listed:  # The rest of the list has not been pulled, so this must not pass.
                        raise NotWholeError(f"{error.problems[0].what} The source lists it.") from None
                    raise
                finally:
                    scratch.unlink(missing_ok=True)
        # A drop folder is often emptied, but a portal that drops a resource has usually replaced it.
        if request.source.ckan:
            self.pulled.warnings += [
                f"{name} is no longer in {request.filled(request.source.ckan)}. It is still read: delete it, "
                "if another file has taken its place."
                for name in self._held_for(request)
                if name not in offered
            ]

    def keeps_earlier_copy(self, request: Request, error: NotThereError | None) -> bool:
        """Return whether the month's file was pulled before, and if so turn the error into a warning."""
        held = self._held_for(request) if request.source.period == "{month}" else []
        self.pulled.files |= dict.fromkeys(held, "unchanged")
        if held and error:
            self.pulled.warnings.append(
                f"{error.problems[0].what} The run uses {', '.join(held)}, pulled before."
            )
        return bool(held)

    def _held_for(self, request: Request) -> list[str]:
        asked = _asked(request)
        return [
            name
            for name, receipt in self.receipts.items()
            if receipt.asked == asked and (self.workspace / name).is_file()
        ]

    def _land(self, request: Request, remote: RemoteFile, name: str, scratch: Path) -> str:
        former = self._former_name(request, remote) or name
        path, receipt = self.workspace / former, self.receipts.get(former)
        held_hash = file_hash(path) if path.is_file() else None
        is_same_question = receipt and (receipt.asked, receipt.address) == (_asked(request), remote.address)
        known = receipt.version if receipt and held_hash and is_same_question and former == name else ""
        version = remote.download(scratch, known)
        new_hash = receipt.sha256 if receipt and version is None else file_hash(scratch)
        is_unchanged = bool(held_hash and receipt and new_hash == receipt.sha256 and former == name)
        if is_unchanged and held_hash != new_hash:
            self.pulled.warnings.append(f"{name} was edited after it was pulled. The run uses it as it is.")
        if not is_unchanged and (new_hash, former) != (held_hash, name):
            self._check(remote, scratch, name, former)
            _put_in_place(scratch, self.workspace / name, path, scratch.parent)
        self.receipts.pop(former, None)
        self.receipts[name] = Receipt(
            address=remote.address,
            pulled_at=receipt.pulled_at if receipt and is_unchanged else datetime.now(UTC),
            sha256=new_hash,
            version=known if version is None else version,
            asked=_asked(request),
            identity=remote.identity,
        )
        if self.receipts[name] != receipt:
            write_receipts(self.workspace, self.receipts)
        if is_unchanged or new_hash == held_hash:
            return "unchanged"
        return "replaced" if held_hash else "new"

    def _former_name(self, request: Request, remote: RemoteFile) -> str | None:
        """A renamed file must take the place of its old copy, or a corrected row would count twice."""
        same = (name for name, receipt in self.receipts.items() if receipt.identity == remote.identity)
        folder = f"{INBOX}/{request.source.into}/"
        return next((name for name in same if remote.identity and name.startswith(folder)), None)

    def _check(self, remote: RemoteFile, scratch: Path, name: str, former: str) -> None:
        if flaw := flaw_of(scratch, name):
            raise NotWholeError(f"{remote.address} {flaw}. The inbox is as it was.")
        for each in {name, former}:
            path, receipt = self.workspace / each, self.receipts.get(each)
            if path.exists() and not (receipt and path.is_file() and receipt.sha256 == file_hash(path)):
                what = f"{remote.address} would replace it, but it was put here or edited by hand."
                raise InputError(Problem(what, "Move it out of the inbox to take the source's file.", each))
        if (held := self.workspace / former).is_file() and (loss := loss_against(scratch, held)):
            what = f"{remote.address} {loss}, so it may be cut short. It has not replaced this file."
            raise LateError(Problem(what, "If it is right, move this file out of the inbox.", former))


def _asked(request: Request) -> str:
    source = request.source
    question = source.model_dump_json(include=ASKING_KEYS | {"into", "resources"})
    return hashlib.sha256(f"{request.filled(source.period or '')} {question}".encode()).hexdigest()[:16]


def _put_in_place(scratch: Path, target: Path, former: Path, folder: Path) -> None:
    """Rename the download into place, and keep the one version that it replaces."""
    with scratch.open("rb+") as file:
        os.fsync(file.fileno())
    if former.is_file():
        kept = folder / REPLACED_FOLDER / former.relative_to(folder)
        kept.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(former, kept)
        if former != target:
            former.unlink()
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch.replace(target)
