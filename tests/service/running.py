"""The real service on loopback, and uploads for it."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx

from reporting.files import zip_files

RISERVA = Path(sys.executable).with_name("riserva")
TOKEN = "a-token-for-these-tests"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@contextmanager
def service(scratch, *flags):
    environment = os.environ | {"RISERVA_TOKEN": TOKEN, "RISERVA_KEY_PASSPHRASE": "secret", "TMPDIR": str(scratch)}
    command = [RISERVA, "serve", "--port", "0", *map(str, flags)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            with httpx.Client(base_url=process.stdout.readline().split()[3], timeout=120, trust_env=False) as client:
                yield client
        finally:
            process.terminate()


def zipped(folder, **replacements):
    files = {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}
    for old, new in replacements.items():
        files["filing.toml"] = files["filing.toml"].replace(old, new)
    return zip_files({name: text.encode() for name, text in files.items()})
