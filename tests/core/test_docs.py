"""The manual's commands run, its links lead somewhere, and what it shows is what is printed."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, SAMPLES, copy_sample, riserva
from validator.cli import cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def execute(line, monkeypatch):
    """A plain call of riserva runs in this process, which saves its start-up. The shell gets the rest."""
    words = shlex.split(line, comments=True)
    target = words.pop() if words[-2:-1] == [">"] else None
    if words[0] == "export":
        monkeypatch.setenv(*words[1].split("=", 1))
    elif words[0] == "riserva" and not re.search(r"[|$*]|&&", line):
        result = riserva(*words[1 : -1 if target else None])
        assert result.exit_code == 0, f"{line}\n{result.output}"
        if target:
            Path(target).write_text(result.stdout, encoding="utf-8")
    else:
        subprocess.run(["bash", "-euo", "pipefail", "-c", line], check=True, capture_output=True)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:sh|python)")], ids=lambda page: page.name)
def test_the_page_s_commands_run(page, tmp_path, monkeypatch):
    (tmp_path / "samples").symlink_to(SAMPLES)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setattr("validator.submission.DEFAULT_SIMULATIONS", 200)
    monkeypatch.setattr("os.cpu_count", lambda: 1)  # a batch starts one process, not one a core
    for block in blocks(page, "sh"):
        for line in [block] if "<<" in block else block.replace("\\\n", " ").splitlines():
            if line.strip() and not line.startswith("#"):
                execute(line, monkeypatch)
    for block in blocks(page, "python"):
        exec(block, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_flags_exist(page):
    text = page.read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", text):
        target = page.parent / file if file else page
        headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
        assert target.exists(), file
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings
        ], anchor
    for name, rest in re.findall(r"^(?:\$ )?riserva (\w+) (.*)", text, re.MULTILINE):
        if command := cli.get_command(None, name):
            assert set(re.findall(r" (--[\w-]+)", f" {rest}")) <= {
                flag for option in command.params for flag in option.opts
            }, rest


def test_the_readme_lists_every_page_and_the_reference_every_command():
    readme, reference = ((ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/commands.md"))
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    assert [name for name in cli.list_commands(None) if f"| `{name}" not in reference] == []


def test_the_tutorial_shows_what_the_faulty_sample_prints(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_sample("faulty", tmp_path / "out").rename(tmp_path / "out" / "mine")
    command, shown = blocks(ROOT / "docs" / "tutorial-compliance.md", "console")[0].split("\n", 1)
    assert riserva(*command.split()[2:]).stdout == shown
