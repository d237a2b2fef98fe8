"""Bringing the warehouse into line with the inbox. Only new and changed files are read."""

import hashlib
import json
from collections.abc import Collection
from pathlib import Path
from typing import get_args

import pyarrow as pa

from data_contracts.errors import Finding, InputError, Problem, refuse
from data_contracts.settings.inputs import InboxFolder, InputSettings
from warehouse.file_hash import file_hash
from warehouse.intake.loading.across_files import settle_across_files
from warehouse.intake.loading.raw_file import DOCUMENT, RawFile, load_file
from warehouse.intake.loading.sheet_kind import Context
from warehouse.reading.files import inbox_files, is_litter
from warehouse.store import Connection, sql

INBOX = "inbox"
INPUTS: tuple[InboxFolder, ...] = get_args(InboxFolder)


def inbox_folder(workspace: Path) -> Path:
    """Where the raw files are. Messages call it `inbox` wherever it is."""
    return workspace / INBOX


def load_inbox(
    connection: Connection,
    inbox: Path,
    inputs: InputSettings,
    context: Context,
    folders: Collection[str] = INPUTS,
) -> list[str]:
    """The files that had to be read. Raises the problems of all the files at once."""
    files = [
        RawFile(path, f"{INBOX}/{path.relative_to(inbox).as_posix()}", name, inputs, context)
        for name in folders
        for path in inbox_files(inbox / name)
    ]
    wanted = {file.shown_as: _fingerprint(file) for file in files}
    known = dict(connection.execute(sql("known_files"), {"inputs": list(folders)}).fetchall())
    if stale := [name for name, fingerprint in known.items() if wanted.get(name) != fingerprint]:
        connection.register("stale_files", pa.table({"file": stale}))
        connection.begin()
        connection.execute(sql("forget_files"))
        connection.commit()
    changed = [file for file in files if known.get(file.shown_as) != wanted[file.shown_as]]
    problems: list[Problem] = []
    for file in changed:
        connection.begin()
        try:
            load_file(connection, file, wanted[file.shown_as])
        except InputError as error:
            connection.rollback()
            problems += error.problems
        else:
            connection.commit()
    refuse(problems)
    if "ridership" in folders:
        settle_across_files(connection, context)
    return [file.shown_as for file in changed]


def misplaced_files(workspace: Path, used_elsewhere: Collection[str]) -> list[Finding]:
    """A file that was dropped beside the folders, and not in one, would be passed over unseen."""
    inbox = inbox_folder(workspace)
    used = {workspace / file for file in used_elsewhere}
    return [
        Finding(
            "misplaced_file",
            "inbox",
            f"{INBOX}/{path.name} is not read. Move it to {INBOX}/{INPUTS[0]}/ or {INBOX}/{INPUTS[1]}/.",
        )
        for path in sorted(inbox.glob("*.*"))
        if path.is_file()
        and path not in used
        and not (is_litter(Path(path.name)) or DOCUMENT.fullmatch(path.name))
    ]


def _fingerprint(file: RawFile) -> str:
    try:
        digest = hashlib.sha256(file_hash(file.path, file.shown_as).encode())
    except OSError as error:
        what = f"It cannot be opened ({error.strerror})."
        raise InputError(Problem(what, "Allow it to be read, or remove it.", file.shown_as)) from None
    digest.update(json.dumps(file.reading_settings(), default=str).encode())
    return digest.hexdigest()
