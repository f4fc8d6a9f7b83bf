"""Output in Windows' code pages."""

import io
import json
import subprocess
import sys

import pytest

from agent.cli.main import main
from tests.histories.samples import ACPC

NAME = "Zoë 王 😀"


@pytest.fixture(params=["cp1252", "cp932", "ascii", "utf-8"])
def printed(request, monkeypatch, tmp_path):
    """The bytes that a command prints in that encoding, and the encoding."""
    (tmp_path / "a.log").write_text(ACPC.replace("Bob", NAME), "utf-8")
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        stream = io.TextIOWrapper(io.BytesIO(), request.param, write_through=True)
        with monkeypatch.context() as patched, pytest.raises(SystemExit) as stopped:
            patched.setattr(sys, "stdout", stream)
            patched.setattr(sys, "argv", ["counterplay", *arguments])
            main()
        assert not stopped.value.code
        return stream.buffer.getvalue(), request.param

    return run


def test_json_is_valid_and_whole_in_any_encoding(printed):
    data, encoding = printed("report", "a.log", "--player", "Ann", "--json")
    for reading in ("utf-8", encoding):
        assert json.loads(data.decode(reading))["opponent"] == NAME


def test_text_degrades(printed):
    text = bytes.decode(*printed("report", "a.log", "--player", "Ann")).replace("+/-", "±")
    assert "-35,100.0 ± 115,185.8" in text  # by Student's t
    assert "Zoë" in text or "Zoe" in text
    assert b"--hole" in printed("advise", "--help")[0]


def test_ctrl_c_while_the_commands_are_imported_gives_no_traceback():
    script = """
import signal, sys
class Interrupting:
    def find_spec(self, name, *rest):
        if name == "typer":
            signal.raise_signal(signal.SIGINT)
sys.meta_path.insert(0, Interrupting())
signal.signal(signal.SIGINT, signal.default_int_handler)
from agent.cli.main import main
main()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "")
