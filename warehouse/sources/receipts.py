"""inbox/.pulled.json: which files railbalance pulled, and where and when each came from."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, ConfigDict, TypeAdapter

from data_contracts.errors import InputError, Problem
from warehouse.intake.loading.inbox import INBOX, inbox_folder
from warehouse.releases.manifest import Origin
from warehouse.storage.local import LocalStorage

RECEIPTS_FILE = ".pulled.json"


class Receipt(BaseModel):
    model_config = ConfigDict(frozen=True)

    address: str
    pulled_at: datetime
    """When this content landed."""
    sha256: str
    version: str = ""
    """As the source gave it, to ask whether the file has changed."""
    asked: str = ""
    """A hash of the settings that it was pulled with. The version means nothing under others."""
    identity: str = ""


RECEIPTS = TypeAdapter(dict[str, Receipt])


def read_receipts(workspace: Path) -> dict[str, Receipt]:
    """Return the receipts by each file's path in the workspace."""
    try:
        return RECEIPTS.validate_json(LocalStorage(inbox_folder(workspace)).read(RECEIPTS_FILE) or b"{}")
    except ValueError:
        mend = "Delete it. The next run takes back each file that still equals its source's."
        raise InputError(Problem("It is damaged.", mend, f"{INBOX}/{RECEIPTS_FILE}")) from None


def write_receipts(workspace: Path, receipts: Mapping[str, Receipt]) -> None:
    content = RECEIPTS.dump_json(dict(sorted(receipts.items())), indent=2)
    LocalStorage(inbox_folder(workspace)).write(RECEIPTS_FILE, content)


def origins_of(workspace: Path, hashes: Mapping[str, str]) -> dict[str, Origin]:
    """Return the origin of each input that is still as it was pulled. `hashes` are the manifest's."""
    return {
        name: Origin(address=receipt.address, pulled_at=receipt.pulled_at)
        for name, receipt in read_receipts(workspace).items()
        if hashes.get(name) == receipt.sha256
    }
