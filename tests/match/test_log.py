import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from agent.histories.records import DecisionRecord
from agent.match.log import MatchLog
from hunl.errors import Failure, InputError
from tests.match.logs import hand_line, read_log


def test_a_line_is_on_disk_as_soon_as_it_is_appended(tmp_path):
    with closing(MatchLog(tmp_path / "new/match.jsonl")) as log:
        log.append(hand_line())
        assert read_log(log.path)[0]["winnings"] == 50


def test_a_torn_last_line_is_left_on_a_line_of_its_own(tmp_path):
    path, whole = tmp_path / "match.jsonl", hand_line("old").model_dump_json()
    path.write_text(f"{whole}\n{whole[:40]}")
    with closing(MatchLog(path)) as log:
        log.append(hand_line("new"))
    old, torn, new = path.read_text().splitlines()
    assert (old, torn, json.loads(new)["match"]) == (whole, whole[:40], "new")


def test_matches_that_share_a_log_do_not_garble_it(tmp_path):
    long = [DecisionRecord(action="", move="c", probabilities={}, seconds=0, range="A" * 20_000)]

    def write(match):
        with closing(MatchLog(tmp_path / "match.jsonl")) as log:
            for number in range(100):
                log.append(hand_line(match, aivat=number, decisions=long))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, "abcd"))
    lines = read_log(tmp_path / "match.jsonl")
    for match in "abcd":
        assert [line["aivat"] for line in lines if line["match"] == match] == list(range(100))


def test_a_log_that_another_match_creates_while_we_look_is_still_locked(tmp_path, monkeypatch):
    def then_created(look):
        def looking(path, **options):
            seen = look(path, **options)
            path.write_bytes(b'{"torn')
            return seen

        return looking

    with monkeypatch.context() as patch:
        for name in ("exists", "is_file"):
            patch.setattr(Path, name, then_created(getattr(Path, name)))
        log = MatchLog(tmp_path / "match.jsonl")
    with closing(log):
        log.append(hand_line("a"))
    assert json.loads(log.path.read_text().splitlines()[1])["match"] == "a"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x1f\x8b\x08", "not a match log"),
        (b'{\n "pot": 2\n}', "not a match log"),
        (b'{"counterplay_log":99}\n', "newer"),
    ],
)
def test_other_files_are_left_alone(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        MatchLog(tmp_path / "file")
    assert (tmp_path / "file").read_bytes() == content
    with pytest.raises(InputError, match="cannot write"):
        MatchLog(tmp_path)


@pytest.fixture
def pipe():
    """A path to a pipe, as /dev/stdout is in `play --log /dev/stdout | head -1`, and its reader."""
    if sys.platform == "win32":
        pytest.skip("needs /dev/fd")
    reading, writing = os.pipe()
    with open(reading, "rb") as reader, open(writing, "wb"):
        yield Path(f"/dev/fd/{writing}"), reader


def test_a_pipe_whose_reader_has_gone_ends_the_match(pipe):
    path, reader = pipe
    with closing(MatchLog(path)) as log:
        log.append(hand_line())
        assert json.loads(reader.readline())["winnings"] == 50
        reader.close()
        with pytest.raises(Failure, match="Broken pipe"):
            log.append(hand_line())


def test_a_pipe_that_nobody_reads_can_be_given_up(pipe):
    with closing(MatchLog(pipe[0], give_up=lambda: True)) as log:
        long = DecisionRecord(action="", move="c", probabilities={}, seconds=0, range="A" * 2**21)
        with pytest.raises(Failure, match="nothing is reading"):
            log.append(hand_line(decisions=[long]))


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /dev/stdout")
def test_what_is_printed_follows_a_log_on_standard_output(capfd):
    with closing(MatchLog(Path("/dev/stdout"))) as log:
        log.append(hand_line())
    os.write(1, b"the summary\n")
    line, summary = capfd.readouterr().out.splitlines()
    assert (json.loads(line)["winnings"], summary) == (50, "the summary")
