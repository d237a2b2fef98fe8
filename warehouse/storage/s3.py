"""An S3 address, through fsspec. Credentials and the endpoint come from the usual AWS variables and files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from data_contracts.errors import InputError, Problem
from warehouse.reading.limits import check_file_size
from warehouse.storage.base import Files


class S3Storage:
    """Each object appears whole, but there is no rename: a folder's files appear one by one."""

    adds_folders_whole = False

    def __init__(self, address: str, setting: str) -> None:
        self._root, self._setting = address.removeprefix("s3://"), setting
        try:
            from s3fs import S3FileSystem
        except ImportError:
            mend = "Install railbalance with it: pip install 'railbalance[s3]'."
            raise InputError(Problem("An S3 address needs the s3 extra.", mend, setting=setting)) from None
        self._s3 = S3FileSystem(use_listings_cache=False)

    def location(self, path: str) -> str:
        return f"s3://{self._key(path)}"

    def files_under(self, folder: str) -> list[str]:
        return sorted(self.versions_under(folder))

    def versions_under(self, folder: str) -> dict[str, str]:
        """Each file's entity tag, which changes with its content."""
        top = f"{self._key(folder)}/"
        with self._faults():
            found = self._s3.find(top, detail=True)
            if not found:  # A bucket that is not there must not pass for an empty one.
                self._s3.call_s3("list_objects_v2", Bucket=self._root.partition("/")[0], MaxKeys=1)
        return {
            key.removeprefix(top): info["ETag"]
            for key, info in found.items()
            if key.startswith(top) and not key.endswith("/")
        }

    def read(self, path: str) -> bytes | None:
        with self._faults():
            try:
                return bytes(self._s3.cat_file(self._key(path)))
            except FileNotFoundError:
                return None

    def download(self, path: str, target: Path) -> None:
        with self._faults(), target.open("wb") as file, self._s3.open(self._key(path)) as source:
            check_file_size(source.size, self.location(path))
            while block := source.read(2**24):
                file.write(block)

    def write(self, path: str, content: bytes) -> None:
        with self._faults():
            self._s3.pipe_file(self._key(path), content)

    def add_folder(self, folder: str, files: Files) -> None:
        self.remove_folder(folder)  # A killed run may have left files in it.
        for name, content in files:
            self.write(f"{folder}/{name}", content)

    def remove_folder(self, folder: str) -> None:
        for name in self.files_under(folder):
            self._remove(f"{folder}/{name}")

    def check_writable(self, folder: str) -> None:
        self.write(f"{folder}/.probe", b"")
        self._remove(f"{folder}/.probe")

    def replace_tables(self, folder: str, files: Files) -> None:
        tables = dict(files)  # All are made first, so that a fault in one changes none.
        for name, content in tables.items():
            self.write(f"{folder}/{name}", content)
        for name in self.files_under(folder):
            if name.endswith(".parquet") and "/" not in name and name not in tables:
                self._remove(f"{folder}/{name}")

    def discard_unfinished(self) -> None:
        """Nothing is staged here. `add_folder` clears an unfinished folder when its name is next used."""

    def _remove(self, path: str) -> None:
        with self._faults():
            self._s3.rm_file(self._key(path))

    def _key(self, path: str) -> str:
        return f"{self._root}/{path}".removesuffix("/")

    @contextmanager
    def _faults(self) -> Iterator[None]:
        """Tells what the user must mend from what may pass by itself."""
        from botocore import exceptions as aws

        try:
            yield
        except (
            FileNotFoundError,
            PermissionError,
            aws.NoCredentialsError,
            aws.PartialCredentialsError,
            aws.ProfileNotFound,
            aws.ParamValidationError,
        ) as error:
            what = f"{self.location('')} cannot be used ({error})."
            mend = "Check the address, and the AWS credentials and their rights."
            raise InputError(Problem(what, mend, setting=self._setting)) from None
        except aws.BotoCoreError as error:
            raise ConnectionError(f"{self.location('')} cannot be reached ({error}).") from None
        except OSError as error:
            if isinstance(error.__cause__, aws.ClientError) and _is_servers_fault(error.__cause__.response):
                raise ConnectionError(f"{self.location('')} is not answering well ({error}).") from None
            raise


def _is_servers_fault(response: dict[str, dict[str, int]]) -> bool:
    return response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0) >= 500
