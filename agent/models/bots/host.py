"""The program that a Python bot runs in: `python host.py FILE NAME PROGRESS`.

It imports only the standard library, so the bot's own modules may have any name, even `agent`.
A question is a line of JSON on standard input; if its `hands` is null, it is about all that the
board leaves. The reply is a line of JSON with the `moves`, and then their probabilities as doubles,
[move, hand]; or a line with the `fault`. A question without that key asks for the `confidence`.
The file PROGRESS always holds the place of the hand in work, so that the author of a bot that hangs
or dies can be shown its state.
"""

import importlib.util
import json
import mmap
import os
import random
import reprlib
import signal
import sys
import time
import traceback
from array import array
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

ALL_HANDS = -1  # in PROGRESS: `many` is at work

_STANDARD_LIBRARY = os.path.dirname(os.__file__)
_CARDS = [rank + suit for rank in "23456789TJQKA" for suit in "cdhs"]
_HOLES = [(_CARDS[high], _CARDS[low]) for high in range(52) for low in range(high)]

Rows = dict[str, "array[float]"]


class _Complaint(Exception):
    """What the bot did wrong, in words that follow its name."""


def load(file: Path, name: str) -> Any:
    sys.argv = [str(file)]
    sys.path.insert(0, str(file.parent))
    # As a package whose folder is its own, it can also import `from . import tables`.
    spec = importlib.util.spec_from_file_location(
        "_bot" if file.stem in sys.modules else file.stem.replace(".", "_"),
        file,
        submodule_search_locations=[str(file.parent)],
    )
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    if not hasattr(module, name):
        own = [
            key
            for key, value in vars(module).items()
            if callable(value) and getattr(value, "__module__", None) == spec.name
        ]
        choices = ", ".join([key for key in own if key[0] != "_"][:8]) or "no function or class"
        lack = f"is missing: {file.name} has no {name!r}" if name else "needs a :NAME after it"
        raise _Complaint(f"{lack} (the file defines {choices})")
    bot = getattr(module, name)
    bot = bot() if isinstance(bot, type) else bot
    if not callable(bot):
        raise _Complaint(
            f"cannot be called: {name} must be a function, or have a __call__(self, state)"
        )
    return bot


def one_by_one(bot: Any, state: dict[str, Any], holes: list[Any], progress: memoryview) -> Rows:
    rows: Rows = {}
    board = state["board"]
    for place, hole in enumerate(holes):
        progress[0] = place
        own = state.copy()
        own["hole_cards"], own["board"] = list(hole), board.copy()
        answer = bot(own)
        try:
            for move, odds in ((answer, 1),) if isinstance(answer, str) else answer.items():
                if move not in rows:
                    rows[_named(move)] = array("d", bytes(8 * len(holes)))
                rows[move][place] = odds
        except (AttributeError, TypeError, OverflowError):
            raise _Complaint(
                f"returned {reprlib.repr(answer)}, not a move or a dict of move to probability"
            ) from None
    return rows


def all_at_once(bot: Any, state: dict[str, Any], holes: list[Any]) -> Rows:
    count, answer = len(holes), bot.many(state, holes)
    if not isinstance(answer, Mapping):
        raise _Complaint(f"returned {reprlib.repr(answer)} from many, not a dict")
    rows: Rows = {}
    for move, odds in answer.items():
        try:
            rows[_named(move)] = array("d", _plain(odds))
        except (TypeError, ValueError, OverflowError):
            raise _Complaint(
                f"returned {reprlib.repr({move: odds})} from many, "
                "not a move with a sequence of probabilities"
            ) from None
        if len(rows[move]) != count:
            raise _Complaint(
                f"returned {len(rows[move])} probabilities of {move!r} from many, for {count} hands"
            )
    return rows


def _plain(odds: Any) -> Any:
    """NumPy's vectors are taken whole: one number at a time would cost as much as the bot."""
    if getattr(odds, "ndim", None) == 1 and hasattr(odds, "tobytes"):
        return odds.astype("d").tobytes()
    return odds.tolist() if hasattr(odds, "tolist") else odds


def _named(move: object) -> str:
    if not isinstance(move, str):
        raise TypeError
    return move


@lru_cache(maxsize=8)
def _unblocked(*board: str) -> list[tuple[str, str]]:
    return [hole for hole in _HOLES if hole[0] not in board and hole[1] not in board]


def answer(bot: Any, question: dict[str, Any], progress: memoryview) -> Rows:
    state, hands = question["state"], question["hands"]
    holes = [_HOLES[hand] for hand in hands] if hands else list(_unblocked(*state["board"]))
    random.seed(f"{question['seed']} {state['action']} {state['board']}")
    if "numpy.random" in sys.modules:
        sys.modules["numpy.random"].seed(random.getrandbits(32))
    if len(holes) > 1 and hasattr(bot, "many"):
        progress[0] = ALL_HANDS
        return all_at_once(bot, state, holes)
    return one_by_one(bot, state, holes, progress)


def greeting(bot: Any) -> dict[str, bool]:
    return {"many": hasattr(bot, "many"), "confident": callable(getattr(bot, "confidence", None))}


def respond(bot: Any, question: dict[str, Any], progress: memoryview) -> tuple[Any, bytes]:
    if "hands" in question:
        rows = answer(bot, question, progress)
        numbers = b"".join(rows.values())
        return {"moves": list(rows), "bytes": len(numbers)}, numbers
    progress[0], sure = ALL_HANDS, bot.confidence(question["state"])
    if not (hasattr(sure, "__float__") and 0 <= sure <= 1):
        raise _Complaint(f"gave the confidence {reprlib.repr(sure)}, not a number from 0 to 1")
    return {"confidence": float(sure)}, b""


def describe(error: BaseException, folder: Path) -> dict[str, str]:
    """The fault, and the last line of the user's own code on the way to it."""
    if isinstance(error, _Complaint):
        return {"fault": str(error), "where": ""}
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    said = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        said = error.msg
        frames.append(traceback.FrameSummary(error.filename, error.lineno, ""))
    own = [
        frame
        for frame in frames
        if Path(frame.filename).is_relative_to(folder)
        and not frame.filename.startswith(_STANDARD_LIBRARY)
        and "site-packages" not in frame.filename
    ]
    where = ""
    if own:
        file = Path(own[-1].filename).relative_to(folder)
        where = f" at {file}, line {own[-1].lineno}: `{(own[-1].line or '')[:200]}`"
    return {
        "fault": f"raised {type(error).__name__}" + (said and f": {said[:300]}"),
        "where": where,
    }


def main(file: Path, name: str, progress_file: str) -> None:
    questions, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever the bot prints or reads, it cannot reach the two pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    # An interrupt asks where the bot is stuck. A worker's children begin deaf to it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    with open(progress_file, "r+b") as shared:
        progress = memoryview(mmap.mmap(shared.fileno(), 0)).cast("h")
    printed = sys.stdout

    def reply(head: Mapping[str, object], numbers: bytes = b"") -> None:
        if not printed.closed:
            printed.flush()
        replies.write(b"".join([json.dumps(head).encode(), b"\n", numbers]))
        replies.flush()

    try:
        bot = load(file, name)
        reply(greeting(bot))
        for line in questions:
            reply(*respond(bot, json.loads(line), progress))
    except BaseException as error:  # a bot may call `sys.exit`
        reply(describe(error, file.parent))


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]), *sys.argv[2:])
    finally:
        time.sleep(5)  # until it is killed: while it lives, all that the bot started can be found
        os._exit(1)
