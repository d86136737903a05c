"""Opens a zip from outside: a filing, or the container of a workbook."""

import io
import zipfile
import zlib
from collections.abc import Iterator

from schemas.findings import Location, Refusal, Rule
from schemas.limits import MAX_MEMBERS, MAX_UNPACKED_BYTES, MIB, within
from schemas.text import Text

DAMAGED = Rule("file.archive", "error", Text("A zip or a workbook is whole, open, and holds each name once."))

_DIRECTORY_ENTRY = b"PK\x01\x02"
_ENCRYPTED = 0x1
_FAILURES = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def open_zip(data: bytes, file: str) -> zipfile.ZipFile:
    """Reads the list of members alone. Their declared sizes bind, since `chunks` never reads past them."""
    at = Location(file)
    within(data.count(_DIRECTORY_ENTRY), MAX_MEMBERS, Text("files in one zip"), at)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _FAILURES as error:
        raise damaged(file) from error
    members = archive.infolist()
    within(sum(member.file_size for member in members) // MIB, MAX_UNPACKED_BYTES // MIB, Text("MiB unpacked"), at)
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise locked(file)
    # Python unpacks the other methods without a bound on memory.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        message = Text("This zip uses an unusual method of compression. Make it again with the usual one, Deflate.")
        raise Refusal([DAMAGED.finding(message, at)])
    return archive


def chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo | str, file: str) -> Iterator[bytes]:
    try:
        with archive.open(member) as stream:
            while chunk := stream.read(MIB):
                yield chunk
    except (*_FAILURES, KeyError) as error:
        raise damaged(file) from error


def damaged(file: str) -> Refusal:
    message = Text("This file is damaged, or was cut short. Save it or send it again.")
    return Refusal([DAMAGED.finding(message, Location(file))])


def locked(file: str) -> Refusal:
    message = Text("This file is protected by a password. Save a copy without one.")
    return Refusal([DAMAGED.finding(message, Location(file))])
