"""A bot's processes end with us, and `--minutes` holds whatever the bot does."""

import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from agent.evaluation.duels import duel
from agent.models.bots import pace

ENGINES = """
    import os, pathlib, subprocess, sys
    SLEEP = [sys.executable, "-S", "-c", "import time; time.sleep(60)"]
    pids = [os.getpid(), *(subprocess.Popen(SLEEP, start_new_session=n).pid for n in (0, 1))]
    with pathlib.Path(__file__).with_name("pids").open("a") as file:
        print(*pids, file=file)
    act = lambda state: "f" if state["to_call"] else "k"
"""
OWNER = """
import pathlib, sys
from plumbing.children import Child
child = Child([sys.executable, "-c", f"exec(open({sys.argv[1]!r}).read(), dict(__file__={sys.argv[1]!r})); print(flush=True); sum(range(10**12))"])
sys.stdin.read()
"""  # noqa: E501


def left_running(folder):
    processes = []
    for pid in (folder / "pids").read_text().split():
        with suppress(psutil.NoSuchProcess):
            processes.append(psutil.Process(int(pid)))
    stop = time.monotonic() + 5
    while processes and time.monotonic() < stop:
        time.sleep(0.05)
        try:
            processes = [each for each in processes if each.status() != psutil.STATUS_ZOMBIE]
        except psutil.NoSuchProcess as gone:
            processes = [each for each in processes if each.pid != gone.pid]
    for each in processes:
        each.kill()
    return processes


@pytest.mark.parametrize("way", [None, signal.SIGINT, signal.SIGTERM, "kill"])
def test_a_busy_program_and_all_that_it_started_end_with_us(write_bot, tmp_path, way):
    command = [sys.executable, "-c", OWNER, write_bot(ENGINES).removesuffix(":act")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as owner:
        owner.stdout.readline()
        if way:
            owner.kill() if way == "kill" else owner.send_signal(way)
    assert not left_running(tmp_path)


def test_a_bots_engines_do_not_outlive_the_workers(figures, write_bot, tmp_path):
    figures("duel", write_bot(ENGINES), "always-raise", "--samples", 2, "--workers", 2, "--fast")
    assert len((tmp_path / "pids").read_text().split()) > 3 and not left_running(tmp_path)


def test_a_sample_is_given_up_at_the_limit(in_process, write_bot, monkeypatch):
    monkeypatch.setattr(duel, "_GRACE", 0)
    bot = write_bot("""
        import time
        act = lambda state: "f" if state["to_call"] else "k"
        act.many = lambda state, holes: time.sleep(60)
    """)
    done = in_process("duel", bot, "always-raise", "--fast", "--minutes", 0.005, "--workers", 1)
    assert done.returncode == 1 and "no sample was finished in time" in done.stderr


def test_a_slow_bot_is_dealt_what_the_time_allows_or_refused_at_once(
    in_process, write_bot, monkeypatch
):
    bot = write_bot('act = lambda state: "f" if state["to_call"] else "k"')
    arguments = "duel", bot, "always-raise", "--samples", 2, "--workers", 1, "--minutes"
    monkeypatch.setattr(pace, "_seconds", lambda *_: 1326 * 2.0)
    done = in_process(*arguments, 0.1)
    assert done.returncode == 2 and "takes 2.0 s for an answer" in done.stderr
    assert "dealt 2 hands" in " ".join(in_process(*arguments, 10).stdout.split())
