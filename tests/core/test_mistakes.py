"""Ordinary slips in a call end in one sentence and the right exit code."""

import errno
import os
import subprocess
import sys

import pytest

from tests.support import SMALL, riserva

SECRET = {"RISERVA_KEY_PASSPHRASE": "secret"}
LONG = "x" * 300


@pytest.mark.parametrize(
    "call",
    [("init", LONG), ("explain", LONG, "scr.total"), ("keygen", "--name", "A", "--out", LONG)],
    ids=lambda call: call[0],
)
def test_a_path_that_the_system_refuses(call):
    result = riserva(*call, env=SECRET)
    assert (result.exit_code, os.strerror(errno.ENAMETOOLONG) in result.stderr) == (2, True)


def test_a_file_where_a_folder_is_needed(tmp_path):
    (tmp_path / "a").touch()
    result = riserva("init", tmp_path / "a")
    assert (result.exit_code, "a file stands where a folder is needed" in result.stderr) == (2, True)


@pytest.mark.parametrize(("out", "words"), [("key.pem", "holds something else"), ("", "is a folder")])
def test_a_slip_in_out_is_refused_before_the_passphrase_is_asked_for(trial_key, attestation, out, words):
    before = trial_key.with_suffix(".pem").read_bytes()
    for call in (("attest", SMALL), ("countersign", attestation)):
        result = riserva(*call, "--key", trial_key, "--out", trial_key.parent / out, env=dict.fromkeys(SECRET))
        assert (result.exit_code, words in result.stderr) == (2, True)
    assert trial_key.with_suffix(".pem").read_bytes() == before


@pytest.mark.parametrize("words", ["Societ\udce0", "two\nlines", " "], ids=["latin-1", "lines", "blank"])
def test_a_name_or_a_role_that_is_no_line_of_text(trial_key, tmp_path, words):
    assert riserva("keygen", "--name", words, "--out", tmp_path / "key.p12", env=SECRET).exit_code == 2
    for flag in ("--role", "--countersigner"):
        assert (
            riserva("attest", SMALL, "--key", trial_key, flag, words, "--out", tmp_path / "a.pdf", env=SECRET).exit_code
            == 2
        )
    assert list(tmp_path.iterdir()) == []


def test_a_passphrase_that_is_not_utf_8_is_merely_wrong(trial_key, tmp_path):
    latin = {"RISERVA_KEY_PASSPHRASE": "citt\udce0"}
    assert (
        "passphrase is wrong"
        in riserva("attest", SMALL, "--key", trial_key, "--out", tmp_path / "a.pdf", env=latin).stderr
    )


@pytest.mark.parametrize(("error", "code"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "No space"), 2)])
def test_an_interruption_is_no_judgement(monkeypatch, error, code):
    def interrupt(path):
        raise error

    monkeypatch.setattr("validator.usecases.run.open_bundle", interrupt)
    assert riserva("run", SMALL).exit_code == code


def test_a_closed_pipe_ends_quietly(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-c", "from validator.cli import main; main()", "init", tmp_path]
    with os.fdopen(writing, "wb") as closed:
        ended = subprocess.run(command, stdout=closed, stderr=subprocess.PIPE)
    assert (ended.returncode, ended.stderr) == (141, b"")
