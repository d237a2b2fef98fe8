"""Whatever fsspec reaches: SFTP, FTP, S3, other clouds, and folders of this machine."""

import json
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

from data_contracts.errors import InputError
from warehouse.intake.loading.raw_file import DOCUMENT
from warehouse.reading.files import is_litter
from warehouse.sources.remote import NotWholeError, RemoteFile, Request

EXTRAS = {
    "sftp": "sftp",
    "ssh": "sftp",
    "s3": "s3",
    "gs": "gcs",
    "gcs": "gcs",
    "az": "azure",
    "abfs": "azure",
}
TAGS = ("ETag", "etag", "generation")
TIMES = ("mtime", "LastModified", "last_modified", "modify")
UNFINISHED_SUFFIXES = (".part", ".filepart", ".partial", ".tmp", ".crdownload")
# SFTP gives whole seconds, so a file that was just written may change again under the same time.
SETTLED_S = 2
BLOCK_BYTES = 2**20


def file_system_files(request: Request) -> Iterator[RemoteFile]:
    """Offer the file at the address, the files that its `*` fits, or all under a folder that ends in `/`."""
    with _faults(request), _connected(request) as (file_system, path):
        pattern = f"{path.rstrip('/')}/**" if request.url.endswith("/") else path
        folder = pattern.partition("*")[0].rpartition("/")[0]
        if "*" in pattern:
            file_system.ls(folder or "/")  # `glob` takes a folder that it cannot list for an empty one.
            # Only * is special, as elsewhere in the settings.
            listed = file_system.glob(re.sub(r"[\[?]", r"[\g<0>]", pattern))
            paths = [each for each in sorted(listed) if _is_wanted(each.removeprefix(f"{folder}/"))]
        else:
            paths = [path]
        files = [each for each in paths if file_system.info(each)["type"] != "directory"]
        if not files:
            raise request.not_there(f"There is no file at {request.address}.")
        for file in files:
            name = file.removeprefix(f"{folder}/")
            address = request.address
            if "*" in pattern:
                address = f"{address.partition('*')[0].rpartition('/')[0]}/{name}"
            yield RemoteFile(
                name, address, partial(_download, request, file_system, file, address), is_listed=True
            )


def _is_wanted(name: str) -> bool:
    path = PurePosixPath(name)
    return not (
        is_litter(path) or DOCUMENT.fullmatch(path.name) or name.lower().endswith(UNFINISHED_SUFFIXES)
    )


@contextmanager
def _connected(request: Request) -> Iterator[tuple[Any, str]]:
    from fsspec import get_filesystem_class

    url, protocol = request.url, request.url.partition("://")[0]
    try:
        kind = get_filesystem_class(protocol)
    except ImportError as error:
        extra = EXTRAS.get(protocol)
        mend = f"Install railbalance with the {extra} extra." if extra else f"{error}."
        raise request.refusal(f"A {protocol}:// address needs another package.", mend) from None
    except ValueError:
        what = f"{request.address} is not an address of a known kind."
        raise request.refusal(what, "Check how it starts. A database needs a `query`.") from None
    options = kind._get_kwargs_from_urls(url)
    options |= {key: unquote(options[key]) for key in ("username", "password") if options.get(key)}
    options |= _typed(request, request.source.options) | {"skip_instance_cache": True}
    if EXTRAS.get(protocol) == "sftp":
        with _sftp(request, kind, options) as file_system:
            yield file_system, kind._strip_protocol(url)
    else:
        patience = {"timeout": request.patience_s()} if protocol == "ftp" else {}
        yield kind(**patience | options, use_listings_cache=False), kind._strip_protocol(url)


def _typed(request: Request, value: Any) -> Any:
    """The settings hold text alone, and fsspec wants `anon: true` and `port: 22` as they look."""
    if isinstance(value, dict):
        return {key: _typed(request, each) for key, each in value.items()}
    if not isinstance(value, str):
        return value
    return (
        json.loads(value) if re.fullmatch(r"true|false|0|[1-9][0-9]*", value) else request.secrets.fill(value)
    )


@contextmanager
def _sftp(request: Request, kind: Any, options: dict[str, Any]) -> Iterator[Any]:
    """Connect only to a known host. By itself, fsspec would give the password to whoever answers."""
    import paramiko

    known_hosts = Path(options.pop("known_hosts", "~/.ssh/known_hosts")).expanduser()
    if key_file := options.get("key_filename"):
        options["key_filename"] = str(Path(key_file).expanduser())
        if not Path(options["key_filename"]).is_file():
            raise request.refusal(f"There is no key file {key_file}.", "Give its absolute path.")
    patience = dict.fromkeys(("timeout", "banner_timeout", "auth_timeout"), request.patience_s())
    mend_key = f"Check its fingerprint with its owner, and add the output of ssh-keyscan to {known_hosts}."

    class RefuseUnknown(paramiko.MissingHostKeyPolicy):  # type: ignore[misc]
        def missing_host_key(self, client: Any, hostname: str, key: Any) -> None:
            raise request.refusal(
                f"The host key of {request.address} is not known ({key.fingerprint}).", mend_key
            )

    def connect(file_system: Any) -> None:
        client.connect(file_system.host, **file_system.ssh_kwargs)
        file_system.client, file_system.ftp = client, client.open_sftp()
        file_system.ftp.get_channel().settimeout(request.patience_s())

    with paramiko.SSHClient() as client:
        if known_hosts.is_file():
            client.load_system_host_keys(str(known_hosts))
        client.set_missing_host_key_policy(RefuseUnknown())
        yield type(kind.__name__, (kind,), {"_connect": connect})(**patience | options)


def _download(
    request: Request, file_system: Any, path: str, shown: str, target: Path, held_version: str
) -> str | None:
    with _faults(request, shown):
        before = file_system.info(path)
        if held_version == _version(before):
            return None
        with file_system.open(path, "rb") as remote:
            if hasattr(remote, "prefetch"):  # Or SFTP waits for each 32 kB before it asks for the next.
                remote.prefetch(before["size"])
            size_bytes = request.write(iter(partial(remote.read, BLOCK_BYTES), b""), target)
        if size_bytes != before["size"] or _version(file_system.info(path)) != _version(before):
            raise NotWholeError(f"{shown} changed while it was read. It may still be uploading.")
    return _version(before) if _is_telling(before) else ""


def _version(info: dict[str, Any]) -> str:
    return " ".join(str(info[key]) for key in ("size", *TAGS, *TIMES) if info.get(key) is not None)


def _is_telling(info: dict[str, Any]) -> bool:
    """Return whether the version will differ after any change to the file."""
    if any(info.get(key) for key in TAGS):
        return True
    modified = info.get("mtime")
    seconds = modified.timestamp() if isinstance(modified, datetime) else modified
    return isinstance(seconds, int | float) and time.time() - seconds > SETTLED_S


@contextmanager
def _faults(request: Request, shown: str = "") -> Iterator[None]:
    """Tell what the user must mend from what may pass. Each library has errors of its own, known by name."""
    shown = shown or request.address
    try:
        yield
    except (InputError, NotWholeError):
        raise
    except FileNotFoundError:
        raise request.not_there(f"There is no file at {shown}.") from None
    except TimeoutError:
        request.seconds_left()
        raise TimeoutError(f"{shown} has stopped answering.") from None
    except Exception as error:  # noqa: BLE001
        name = type(error).__name__
        if name == "BadHostKeyException":
            mend = "Ask its owner whether it has changed, before you replace it in known_hosts."
            raise request.refusal(f"The host key of {shown} is not the known one.", mend) from None
        if re.search("Permission|Auth|Credentials|PasswordRequired|error_perm|TypeError|ValueError", name):
            what = f"{shown} cannot be used ({name}: {error})."
            raise request.refusal(what, "Check the `options`, the credentials and their rights.") from None
        raise ConnectionError(f"{shown} cannot be read ({name}: {error}).") from None
