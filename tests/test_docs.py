"""Runs the examples of the README and the docs, each page against a fresh server."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from dynforest_server.cli.serve import serve
from servers import ROOT, Server

BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:dynforest|printf|curl) (?:.*\\\n)*.*)", re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def name_of(page):
    return page.name


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=name_of)
def test_the_examples_run(page, tmp_path, monkeypatch):
    programs = tmp_path / "bin"
    programs.mkdir()
    (programs / "dynforest").write_text(
        f'#!/bin/sh\nexec "{sys.executable}" -m dynforest_server "$@"\n'
    )
    (programs / "dynforest").chmod(0o755)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("PATH", str(programs), prepend=os.pathsep)
    with Server(tmp_path / "server", *["--demo"] * (page.name == "README.md")) as server:
        monkeypatch.setenv("DYNFOREST_SERVER", server.address)
        monkeypatch.setenv("DYNFOREST_HTTP", server.http)
        namespace = {"__name__": "__main__"}
        for language, text in BLOCK.findall(page.read_text()):
            if language == "python":
                exec(compile(text, str(page), "exec"), namespace)
            for command in COMMAND.findall(text) if language == "console" else ():
                done = subprocess.run(
                    command, shell=True, capture_output=True, text=True, timeout=60
                )
                assert done.returncode == 0, f"{command}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text()):
        assert Path(page.parent, target).exists(), target


def test_every_flag_of_serve_is_documented():
    flags = {f"--{name.replace('_', '-')}" for name in inspect.signature(serve).parameters}
    assert flags <= set(re.findall(r"--[a-z-]+", (ROOT / "docs" / "server.md").read_text()))
