"""Zip files, which xlsx and ods workbooks also are."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from app.errors import InvalidInput, TooLarge
from app.imports.limits import (
    MAX_MEMBER_BYTES,
    MAX_MEMBERS,
    MAX_PACKING_RATIO,
    MAX_UNPACKED_BYTES,
    SMALL_UNPACKED_BYTES,
)

_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise InvalidInput.at(
            "", "The zip or workbook is damaged, cut short or locked by a password. Save it again."
        ) from None


class Archive:
    """Read in memory, so a member's name is never used as a path."""

    def __init__(self, content: bytes) -> None:
        if content.count(b"PK\x01\x02") > MAX_MEMBERS:
            raise TooLarge(f"The zip is over the limit of {MAX_MEMBERS:,} files. Leave media out.")
        with _refusing_damage():
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        unpacked = sum(member.file_size for member in self._zip.infolist())
        allowed = max(SMALL_UNPACKED_BYTES, MAX_PACKING_RATIO * len(content))
        if unpacked > min(allowed, MAX_UNPACKED_BYTES):
            raise TooLarge(
                f"The file unpacks to {unpacked:,} bytes. The limit is {MAX_UNPACKED_BYTES:,} "
                f"bytes, and {MAX_PACKING_RATIO} times its own size. Send it in parts, as CSV."
            )
        self.names = [
            name
            for name in self._zip.namelist()
            if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
        ]

    @property
    def is_workbook(self) -> bool:
        return "content.xml" in self.names or "[Content_Types].xml" in self.names

    def named(self, name: str) -> list[str]:
        """The members with this name, in any folder."""
        wanted = name.casefold()
        return [each for each in self.names if f"/{each}".casefold().endswith(f"/{wanted}")]

    def read(self, name: str) -> bytes:
        member = self._zip.getinfo(name)
        # Only for these two does zipfile stop unpacking at the size that was declared.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InvalidInput.at("", "Make the zip again with ordinary (deflate) compression.")
        if member.file_size > MAX_MEMBER_BYTES:
            raise TooLarge(
                f"{name:.60} unpacks to {member.file_size:,} bytes, and the limit for one table is "
                f"{MAX_MEMBER_BYTES:,}. Delete needless columns, or send it in parts."
            )
        with _refusing_damage(), self._zip.open(member) as file:
            return file.read(member.file_size + 1)
