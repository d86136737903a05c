"""Writes that either happen whole or leave nothing behind."""

import io
import os
import secrets
import zipfile
from collections.abc import Mapping
from pathlib import Path

from schemas.findings import WrongCall
from schemas.text import Text


def write_files(contents: Mapping[Path, bytes], *, private: bool = False) -> None:
    """Write every file beside its target first, so that a full disk replaces none of them."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, data in contents.items():
            if path.exists() and not path.is_file():
                raise WrongCall(Text("Cannot write {path}: it is not an ordinary file.", path=str(path)))
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".{secrets.token_hex(8)}.part")
            with open(
                drafts[path], "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if private else 0o666)
            ) as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except (FileExistsError, NotADirectoryError) as error:
        raise WrongCall(Text("Cannot write {path}: a file stands where a folder is needed.", path=str(path))) from error
    except OSError as error:
        raise WrongCall(Text("Cannot write {path}: {cause}.", path=str(path), cause=error.strerror)) from error
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def zip_files(contents: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in contents.items():
            archive.writestr(zipfile.ZipInfo(name), data)
    return buffer.getvalue()
