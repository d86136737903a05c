"""A filing that comes as one file: a zip of its folder, or a workbook."""

import stat
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath

from schemas.bundle import MANIFEST, OUTSIDE, WORKBOOK_SUFFIXES, Stream, inner_path, joined
from schemas.findings import Location, Refusal, Rule
from schemas.packing.workbook_reader import sheets_as_files
from schemas.packing.zips import DAMAGED, chunks, damaged, is_zip, open_zip
from schemas.tables.cells import shown
from schemas.tables.sheets import workbook_suffix
from schemas.text import Text

NO_FILING = Rule("file.not-a-filing", "error", Text("A zip or a workbook holds one filing."))

_UTF8_NAMES = 0x800


def unpack_filing(data: bytes, name: str) -> tuple[Mapping[str, Stream], bytes, str | None]:
    """Its files; the bytes that hold them; and, if those are a workbook, the name that it is archived under."""
    if not workbook_suffix(data, name):
        members = _members(data, name)
        if (files := _under_manifest(members, name)) is not None:
            return files, data, None
        workbooks = [member for member in members if member.lower().endswith(WORKBOOK_SUFFIXES)]
        data = joined(members[workbooks[0]](), name) if len(workbooks) == 1 else b""
    suffix = workbook_suffix(data, name)
    if not suffix:
        message = Text("There is no filing.toml in {name}. `riserva init` starts one.", name=name)
        raise Refusal([NO_FILING.finding(message, Location(name))])
    sheets = sheets_as_files(data, name)
    if MANIFEST not in sheets:
        message = Text(
            'This workbook is not a whole filing, since it has no sheet "filing". `riserva init --workbook` starts one.'
        )
        raise Refusal([NO_FILING.finding(message, Location(name))])
    return sheets, data, f"filing{suffix}"


def _members(data: bytes, name: str) -> dict[str, Stream]:
    if not is_zip(data) and name.lower().endswith((".zip", *WORKBOOK_SUFFIXES)):
        raise damaged(name)
    if not is_zip(data):
        message = Text("This is not a filing. Give a folder with filing.toml, a zip of one, or a filing's workbook.")
        raise Refusal([NO_FILING.finding(message, Location(name))])
    archive = open_zip(data, name)
    members: dict[str, Stream] = {}
    seen: set[str] = set()
    for member in archive.infolist():
        path = _path(member, name)
        if path is None:
            continue
        # A reader on Windows or macOS would see only one of two names that differ in case.
        if path.casefold() in seen:
            message = Text("The zip holds {member} twice. Make it again from the folder.", member=shown(path))
            raise Refusal([DAMAGED.finding(message, Location(name))])
        seen.add(path.casefold())
        members[path] = partial(chunks, archive, member, name)
    return members


def _path(member: zipfile.ZipInfo, name: str) -> str | None:
    """None for a folder, and for what macOS adds."""
    path = member.filename.replace("\\", "/")  # as older Windows tools write them
    if not member.flag_bits & _UTF8_NAMES:
        with suppress(UnicodeError):  # macOS writes UTF-8 without saying so
            path = path.encode("cp437").decode("utf-8")
    parts = PurePosixPath(path).parts
    if path.endswith("/") or not parts or "__MACOSX" in parts or parts[-1].startswith(("._", ".DS_Store", "Icon\r")):
        return None
    with suppress(Refusal):
        if not stat.S_ISLNK(member.external_attr >> 16):
            return inner_path(path)
    message = Text("The zip's entry {member} leads out of it. Make it again from the folder.", member=shown(path))
    raise Refusal([OUTSIDE.finding(message, Location(name))])


def _under_manifest(members: Mapping[str, Stream], name: str) -> dict[str, Stream] | None:
    """The members by their paths from the topmost `filing.toml`. No table can name those outside its folder."""
    manifests = sorted((path for path in members if PurePosixPath(path).name == MANIFEST), key=lambda p: p.count("/"))
    if not manifests:
        return None
    if len(manifests) > 1 and manifests[0].count("/") == manifests[1].count("/"):
        message = Text("The zip holds several filings, such as {names}. Give each its own.", names=manifests[:2])
        raise Refusal([NO_FILING.finding(message, Location(name))])
    top = manifests[0].removesuffix(MANIFEST)
    return {path[len(top) :] if path.startswith(top) else f"../{path}": stream for path, stream in members.items()}
