import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "spots").is_dir():
        pytest.skip("needs the reference material in ../shared")
    return folder


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        launched = playwright.chromium.launch(executable_path=chromium, args=quiet)
        yield launched
        launched.close()


@pytest.fixture
def counterplay(tmp_path):
    """Runs the command as a user would, in an empty folder."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "agent", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)

    return run


@pytest.fixture
def in_process(tmp_path, monkeypatch, capsys):
    """Like `counterplay`, without the seconds that a new process takes to start."""
    from agent.cli.main import main

    def run(*arguments, input=""):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["counterplay", *map(str, arguments)])
        stdin = io.TextIOWrapper(io.BufferedReader(io.BytesIO(input.encode())))
        monkeypatch.setattr(sys, "stdin", stdin)
        with pytest.raises(SystemExit) as stopped:
            main()
        return subprocess.CompletedProcess(arguments, stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def report_on(in_process, tmp_path):
    """Writes `files`, a text for each name, and gives `report`'s JSON or its one line of error."""

    def run(files, *arguments):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, "utf-8")
        done = in_process("report", "--json", *(arguments or files))
        if done.returncode:
            assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
            return done.stderr
        return json.loads(done.stdout)

    return run
