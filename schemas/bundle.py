"""A filing's files, wherever they are kept: in a folder, in a zip, or as the sheets of one workbook."""

import difflib
import hashlib
import io
import re
import stat
import tempfile
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path, PurePosixPath

from schemas.findings import Location, Refusal, Rule, WrongCall
from schemas.limits import MAX_FILE_BYTES, MAX_MEMBERS, MAX_UNPACKED_BYTES, MIB, within
from schemas.text import Text

MANIFEST = "filing.toml"
_WORKBOOK = "filing.xlsx"  # stands for a folder that has no manifest

MISSING = Rule("file.missing", "error", Text("A file that the filing names is there, and can be opened."))
OUTSIDE = Rule("file.outside", "error", Text("A table's path stays inside the filing."))
SHARED_FEED = Rule("file.shared-feed", "error", Text("A claims feed's file holds no other table of the filing."))

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_CLAIM_ROWS = re.compile(
    rb"claim.?(?:id|n[ou])|(?:id|n|numero|codice).{0,2}sinistro\b|^PAR1|^PK|^\xd0\xcf|^\x1f\x8b", re.I
)
_LOOKED_AT_BYTES = 2048

Stream = Callable[[], Iterable[bytes]]


@dataclass
class Bundle:
    """Remembers what was read, so that an attestation embeds exactly the bytes behind its figures."""

    name: str
    folder: Path | None = None
    contents: Mapping[str, bytes] = field(default_factory=dict)
    used: dict[str, bytes] = field(default_factory=dict)
    withheld: dict[str, str] = field(default_factory=dict)
    files: Mapping[str, Path] = field(default_factory=dict)  # named by the user, and so allowed to be anywhere
    members: Mapping[str, Stream] = field(default_factory=dict)  # of a zip or a workbook, unpacked when asked for
    received: bytes | None = None  # that zip or workbook
    workbook: str | None = None  # the workbook's name in the archive
    streamed: dict[str, Path] = field(default_factory=dict)

    def exists(self, name: str) -> bool:
        try:
            self._find(self._key(name))
        except Refusal:
            return False
        return True

    def read(self, name: str) -> bytes:
        """The file's bytes, or a `Refusal`."""
        key = self._key(name)
        if key not in self.used:
            source = self._find(key)
            data = _read_file(source, key) if isinstance(source, Path) else joined(source(), key)
            total = len(data) + sum(map(len, self.used.values()))
            within(total // MIB, MAX_UNPACKED_BYTES // MIB, Text("MiB unpacked"), Location(key))
            self.used[key] = data
        return self.used[key]

    def head(self, name: str, size: int) -> bytes:
        """The file's start, to tell what it is. This does not count as reading it."""
        source = self._find(self._key(name))
        return _read_file(source, name, size) if isinstance(source, Path) else next(iter(source()), b"")[:size]

    def path(self, name: str) -> Path:
        """The file on disk, for a reader that streams it. A streamed file never goes into the archive."""
        key = self._key(name)
        if key not in self.streamed:
            source = self._find(key)
            self.streamed[key] = source if isinstance(source, Path) else self._unpack(key, source)
        return self.streamed[key]

    def withhold(self, name: str, sha256: str, substitutes: Mapping[str, bytes]) -> None:
        """Keep personal data out of the archive: record its hash, and embed what was derived from it."""
        self.withheld[self._key(name)] = sha256
        self.used.update({self._key(other): data for other, data in substitutes.items()})

    def hashes(self) -> dict[str, str]:
        hashes = {name: hashlib.sha256(data).hexdigest() for name, data in self._kept().items()}
        return dict(sorted((hashes | self.withheld).items()))

    def archive(self) -> bytes:
        """`filing.zip` for an attestation: the bytes as received, unless they may hold claims one by one."""
        for name in sorted(self.used.keys() & self.streamed.keys()):
            message = Text("This file holds a claims feed, which is never embedded. Give the feed a file of its own.")
            raise Refusal([SHARED_FEED.finding(message, Location(name))])
        if self.received and not self.workbook and self._may_go_whole():
            return self.received
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, data in sorted(self._kept().items()):
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()

    def _kept(self) -> dict[str, bytes]:
        if self.received and self.workbook and self._may_go_whole():
            return {self.workbook: self.received}
        return {name: data for name, data in self.used.items() if name not in self.withheld}

    def _may_go_whole(self) -> bool:
        """A file that was not read may be a feed: by its headings, or as it is packed and cannot be seen into."""
        if self.withheld or self.streamed:
            return False
        read = {self._member(name) for name in self.used}
        unread = (stream for name, stream in self.members.items() if name not in read)
        heads = (next(iter(stream()), b"")[:_LOOKED_AT_BYTES].replace(b"\0", b"") for stream in unread)
        try:
            return not any(map(_CLAIM_ROWS.search, heads))
        except Refusal:
            return False

    def _key(self, name: str) -> str:
        return name if name in self.files else inner_path(name)

    def _member(self, key: str) -> str:
        if key in self.members or not self.workbook:
            return key
        from schemas.packing.workbook_reader import find_sheet

        return find_sheet(key, self.members) or key

    def _find(self, key: str) -> Path | Stream:
        if key in self.files:
            return self.files[key]
        if key in self.contents:
            return lambda: [self.contents[key]]
        if (member := self._member(key)) in self.members:
            return self.members[member]
        if self.folder and (path := _in_folder(self.folder, key)):
            return path
        raise self._missing(key)

    def _missing(self, key: str) -> Refusal:
        names = [*self.contents, *self.members, *(_listed(self.folder, key) if self.folder else ())]
        folded = {name.casefold(): name for name in names if name not in self.used}
        close = [folded[name] for name in difflib.get_close_matches(key.casefold(), folded, 1, 0.85)]
        if self.workbook:
            message = Text("The workbook has no sheet {name}. Its sheets are: {names}.", name=key, names=names[:30])
        elif close:
            message = Text("The filing has no file {name}. Is it {close}?", name=key, close=close[0])
        elif key == MANIFEST:
            message = Text("There is no filing.toml in {name}. `riserva init` starts one.", name=self.name)
        else:
            message = Text("The filing has no file {name}. Add it, or mend its name in filing.toml.", name=key)
        return Refusal([MISSING.finding(message, Location(key))])

    @cached_property
    def _scratch(self) -> "tempfile.TemporaryDirectory[str]":
        """Private to the user, and removed with the bundle."""
        return tempfile.TemporaryDirectory(prefix="riserva-", ignore_cleanup_errors=True)

    def _unpack(self, key: str, stream: Stream) -> Path:
        suffix = ".csv" if self.workbook else re.sub(r"[^\w.]", "", PurePosixPath(key).suffix)[:10]
        path = Path(self._scratch.name) / f"{len(self.streamed)}{suffix}"
        with path.open("wb") as file:
            file.writelines(stream())
        return path


def inner_path(name: str) -> str:
    """A path inside the filing in its one spelling, or a `Refusal`."""
    parts = [part for part in re.split(r"[/\\]", unicodedata.normalize("NFC", name)) if part not in ("", ".")]
    if ".." in parts or re.match(r"[/\\]|[A-Za-z]:|~/", name):
        message = Text(
            "The path {name} leaves the filing. Copy the file into the filing, and name it there.", name=name
        )
    elif "\\" in name:
        message = Text("Write the path {name} with / and not with a backslash, so that it works anywhere.", name=name)
    elif not parts or not name.isprintable():
        message = Text("{name} is not the name of a file.", name=ascii(name))
    else:
        return "/".join(parts)
    raise Refusal([OUTSIDE.finding(message, Location(name if name.isprintable() else MANIFEST))])


def _in_folder(folder: Path, key: str) -> Path | None:
    for spelling in (key, unicodedata.normalize("NFD", key)):
        try:
            path = (folder / spelling).resolve()
            if not path.is_relative_to(folder.resolve()):
                message = Text(
                    "{name} is a link that leaves the filing. Put a copy of the file in its place.", name=key
                )
                raise Refusal([OUTSIDE.finding(message, Location(key))])
            if path.is_file():
                return path
        except (OSError, RuntimeError, ValueError):  # a name too long, or links in a loop
            continue
    return None


def _listed(folder: Path, key: str) -> list[str]:
    parent = PurePosixPath(key).parent
    try:
        inside = (folder / parent).resolve().is_relative_to(folder.resolve())
        return [str(parent / path.name) for path in islice((folder / parent).iterdir(), MAX_MEMBERS) if inside]
    except (OSError, RuntimeError, ValueError):
        return []


def _within_file_size(size: int, name: str) -> None:
    within(-(-size // MIB), MAX_FILE_BYTES // MIB, Text("MiB in one file"), Location(name))


def _read_file(path: Path, name: str, size: int | None = None) -> bytes:
    try:
        _within_file_size(size or path.stat().st_size, name)
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        message = Text("The file cannot be opened: {cause}.", cause=error.strerror)
        raise Refusal([MISSING.finding(message, Location(name))]) from error


def joined(parts: Iterable[bytes], name: str) -> bytes:
    buffer = io.BytesIO()
    for part in parts:
        buffer.write(part)
        _within_file_size(buffer.tell(), name)
    return buffer.getvalue()


def open_bundle(path: Path) -> Bundle:
    """A filing's folder, its `filing.toml`, a zip of it, or one workbook."""
    if _kind(path) == stat.S_IFDIR:
        folder = Bundle(str(path), path)
        if not folder.exists(MANIFEST) and folder.exists(_WORKBOOK):
            return bundle_from_bytes(folder.read(_WORKBOOK), str(path))
        return folder
    if path.suffix.lower() == ".toml":
        return Bundle(str(path), path.parent, files={MANIFEST: path})
    return bundle_from_bytes(_read_file(path, str(path)), str(path))


def bundle_from_bytes(data: bytes, name: str) -> Bundle:
    """A zip or a workbook."""
    from schemas.packing.unpack import unpack_filing

    _within_file_size(len(data), name)
    members, received, workbook = unpack_filing(data, name)
    return Bundle(name, members=members, received=received, workbook=workbook)


def lone_bundle(path: Path) -> Bundle:
    """One table outside any filing, to be read under the name `str(path)`."""
    if _kind(path) == stat.S_IFDIR:
        raise WrongCall(Text("{path} is a folder. Name the file of one table.", path=str(path)))
    return Bundle(str(path), files={str(path): path})


def is_filing(path: Path) -> bool:
    """As against a lone table. It goes by the kind of file, so a filing with faults is still one."""
    if _kind(path) == stat.S_IFDIR or path.suffix.lower() in (".toml", ".zip"):
        return True
    from schemas.packing.workbook_reader import is_workbook_filing

    try:
        return path.suffix.lower() in WORKBOOK_SUFFIXES and is_workbook_filing(_read_file(path, str(path)), str(path))
    except Refusal:
        return False  # reading it as a table will say why it cannot be opened


def _kind(path: Path) -> int:
    try:
        kind = stat.S_IFMT(path.stat().st_mode)
    except (OSError, ValueError) as error:
        raise WrongCall(Text("There is no file or folder {path}.", path=str(path))) from error
    if kind not in (stat.S_IFDIR, stat.S_IFREG):
        raise WrongCall(Text("{path} is not an ordinary file. Save its contents to one.", path=str(path)))
    return kind
