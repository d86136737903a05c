"""Make a self-signed identity for trials."""

from os import PathLike
from pathlib import Path

from reporting.files import write_files
from reporting.signing.trial import trial_identity
from schemas.findings import WrongCall
from schemas.text import Text
from validator.identity import check_typed


def keygen(name: str, out: str | PathLike[str], *, passphrase: str, days: int = 3650) -> Path:
    """Write the key to `out` and its certificate beside it. Returns the certificate's path. Replaces nothing."""
    check_typed(name)
    key_file, certificate_file = key_files(Path(out))
    identity, certificate = trial_identity(name, passphrase, days)
    write_files({key_file: identity}, private=True)
    try:
        write_files({certificate_file: certificate})
    except WrongCall:
        key_file.unlink()
        raise
    return certificate_file


def key_files(out: Path) -> tuple[Path, Path]:
    if out.suffix.lower() == ".pem" or not out.name:
        raise WrongCall(Text("Name the key KEY.p12: its certificate becomes KEY.pem."))
    for path in (out, out.with_suffix(".pem")):
        if path.exists():
            raise WrongCall(Text("{path} exists, and a key is never replaced. Choose another name.", path=str(path)))
    return out, out.with_suffix(".pem")
