import os
import subprocess
import sys
from pathlib import Path

import pytest

from hunl.errors import Failure, InputError
from plumbing.files import check_output, unless_marked, write_whole, writing

OURS = unless_marked("made here")


def test_a_file_appears_whole_in_a_new_folder_or_not_at_all(tmp_path):
    path = tmp_path / "new" / "folder" / "a.txt"
    check_output(path)
    assert not list(tmp_path.iterdir())
    write_whole(path, "é\n")
    with pytest.raises(KeyboardInterrupt), writing(path) as file:
        file.write("half")
        raise KeyboardInterrupt
    assert path.read_bytes() == "é\n".encode() and list(path.parent.iterdir()) == [path]


def test_the_mode_and_a_link_are_kept(tmp_path):
    path, link = tmp_path / "private", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    write_whole(link, b"new")
    assert link.is_symlink() and path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("text", "mode", "is_read", "why"),
    [
        ("my notes", 0o644, False, "not a file of this kind"),
        ("made here", 0o444, False, "read-only"),
        ("made here", 0o644, True, "also read"),
    ],
)
def test_only_force_replaces_what_the_user_would_miss(tmp_path, text, mode, is_read, why):
    path = tmp_path / "out"
    path.write_text(text)
    path.chmod(mode)
    inputs = ["-", path] if is_read else ["-"]
    with pytest.raises(InputError, match=f"{why}.*--force"):
        check_output(path, OURS, inputs=inputs)
    check_output(path, OURS, inputs=inputs, force=True)


@pytest.mark.parametrize("text", ["", "made here" + "x" * 9000, "x" * 9000 + "made here"])
def test_our_own_file_and_an_empty_one_are_replaced(tmp_path, text):
    (tmp_path / "out").write_text(text)
    check_output(tmp_path / "out", OURS)


@pytest.mark.parametrize("name", [".", "file/inside", "x" * 300])
def test_a_path_that_cannot_be_written_is_refused_before_the_work(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write"):
        check_output(tmp_path / name, force=True)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_named_with_the_file_that_met_it(tmp_path):
    with (
        pytest.raises(Failure, match="cannot write /dev/full: No space left"),
        writing(Path("/dev/full")) as full,
        writing(tmp_path / "other"),
    ):
        full.write("x" * 200_000)
    assert not list(tmp_path.iterdir())


def test_the_next_write_removes_a_killed_writers_draft_but_not_a_live_one(tmp_path):
    script = (
        "import os, pathlib, sys; from plumbing.files import writing\n"
        "with writing(pathlib.Path(sys.argv[1])): os._exit(9)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "killed"], check=False)
    assert len(list(tmp_path.iterdir())) == 1
    with writing(tmp_path / "slow"):
        write_whole(tmp_path / "quick", "")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["quick", "slow"]
