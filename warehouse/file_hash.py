"""The SHA-256 of an input file, which a run needs for the manifest, the warehouse and its last check."""

import hashlib
import os
import time
from pathlib import Path

from warehouse.reading.limits import check_file_size

# A file system may keep times to 2 s, so a file that changed more recently could change again unseen.
SETTLED_NS = 3 * 10**9

_known: dict[Path, tuple[tuple[int, ...], str]] = {}


def file_hash(path: Path, shown_as: str = "") -> str:
    """Return the hash of the file's content. This process reads it again only if it may have changed."""
    check_file_size(path.stat().st_size, shown_as or path.name)
    with path.open("rb") as file:
        status, now_ns = os.fstat(file.fileno()), time.time_ns()
        # A copy can keep the size and the modification time, but no program can set the change time.
        stamp = (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        if (known := _known.get(path)) and known[0] == stamp:
            return known[1]
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    # Windows gives the time of creation in place of the change time.
    if os.name != "nt" and now_ns - max(status.st_mtime_ns, status.st_ctime_ns) > SETTLED_NS:
        _known[path] = stamp, digest
    return digest
