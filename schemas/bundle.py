"""A filing's files, wherever they are kept."""

import hashlib
import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from schemas.findings import Location, Refusal, Rule, WrongCall
from schemas.text import Text

MANIFEST = "filing.toml"

MISSING = Rule("file.missing", "error", Text("A file that the filing names is there."))
OUTSIDE = Rule("file.outside", "error", Text("A table's path stays inside the filing."))


@dataclass
class Bundle:
    """Remembers what was read, so that an attestation embeds exactly the bytes behind its figures."""

    name: str
    folder: Path | None = None
    contents: Mapping[str, bytes] = field(default_factory=dict)
    used: dict[str, bytes] = field(default_factory=dict)
    withheld: dict[str, str] = field(default_factory=dict)

    def exists(self, name: str) -> bool:
        return (self.folder / name).is_file() if self.folder else name in self.contents

    def read(self, name: str) -> bytes:
        """The file's bytes, or a `Refusal`."""
        if name not in self.used:
            self.used[name] = self.path(name).read_bytes() if self.folder else self._stored(name)
        return self.used[name]

    def path(self, name: str) -> Path:
        """The file on disk, for a reader that streams it. This does not put it in the archive."""
        assert self.folder
        path = (self.folder / name).resolve()
        if not path.is_relative_to(self.folder.resolve()):
            raise Refusal([OUTSIDE.finding(Text("The path {name} leaves the filing.", name=name), Location(name))])
        if not path.is_file():
            raise self._missing(name)
        return path

    def withhold(self, name: str, sha256: str, substitutes: Mapping[str, bytes]) -> None:
        """Keep personal data out of the archive: record its hash, and embed what was derived from it."""
        self.withheld[name] = sha256
        self.used.update(substitutes)

    def hashes(self) -> dict[str, str]:
        hashes = {name: hashlib.sha256(data).hexdigest() for name, data in self.used.items()}
        return dict(sorted((hashes | self.withheld).items()))

    def archive(self) -> bytes:
        """`filing.zip` for an attestation."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, data in sorted(self.used.items()):
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()

    def _stored(self, name: str) -> bytes:
        if name not in self.contents:
            raise self._missing(name)
        return self.contents[name]

    def _missing(self, name: str) -> Refusal:
        return Refusal([MISSING.finding(Text("The filing has no file {name}.", name=name), Location(name))])


def open_bundle(path: Path) -> Bundle:
    """A filing's folder, its `filing.toml`, a zip of it, or one workbook."""
    if not path.exists():
        raise WrongCall(Text("There is no file or folder {path}.", path=str(path)))
    if path.is_dir() or path.name == MANIFEST:
        return Bundle(str(path), path if path.is_dir() else path.parent)
    return bundle_from_bytes(path.read_bytes(), str(path))


def bundle_from_bytes(data: bytes, name: str) -> Bundle:
    """A zip or a workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return Bundle(name, contents={item: archive.read(item) for item in archive.namelist()})


def lone_bundle(path: Path) -> Bundle:
    """One table outside any filing, to be read under the name `str(path)`."""
    if not path.is_file():
        raise WrongCall(Text("There is no file or folder {path}.", path=str(path)))
    return Bundle(str(path), contents={str(path): path.read_bytes()})
