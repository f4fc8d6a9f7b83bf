"""Judging many hands on many workers, and keeping what is done so that a review resumes."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from uuid import uuid4

from pydantic import BaseModel, ValidationError

from agent.evaluation.review.decisions import Judge, JudgedMove
from agent.player.agent import Agent
from agent.player.seating import Player
from agent.strategies.responses import Responses
from clients.messages import table_fields
from hunl.errors import InputError
from hunl.state import State
from plumbing.files import naming_write_errors
from plumbing.jobs import run_jobs
from plumbing.progress import Progress

SAVED_VERSION = 1
_BATCH = 8  # hands in a job


@dataclass(frozen=True)
class Judges:
    """Sent with every job. A worker seats them once, and keeps what they have solved."""

    sound: Player = field(compare=False)
    response: Player | None = field(compare=False)
    token: str = field(default_factory=lambda: uuid4().hex)


class SavedHand(BaseModel):
    """A line of the file in which a review is kept."""

    counterplay_review: int = SAVED_VERSION
    settings: str  # a digest of all that decides the figures, but for the hand
    hand: str  # as `key_of` gives it
    decisions: list[JudgedMove]


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


def key_of(state: State) -> str:
    table = table_fields(state.betting.table)
    return digest(table, state.betting.action, state.position, state.hole, state.board)


def read_saved(path: Path) -> Iterator[SavedHand]:
    """A line that a killed run cut short is passed over, and its hand is judged again."""
    with suppress(FileNotFoundError), path.open("rb") as file:
        for line in file:
            with suppress(ValidationError):
                saved = SavedHand.model_validate_json(line)
                if saved.counterplay_review > SAVED_VERSION:
                    raise InputError(f"{path} is from a newer Counterplay: upgrade to read it")
                yield saved


def judge_all(
    states: Sequence[State],
    judges: Judges,
    settings: str,
    saved: Path,
    pool: Executor,
    progress: Progress,
) -> list[list[JudgedMove]]:
    """Only the hands that `saved` lacks are solved, and each is added to it."""
    done = {each.hand: each.decisions for each in read_saved(saved) if each.settings == settings}
    by_key = {key_of(state): state for state in states}
    # Hands of like depth share their solves before the flop.
    left = sorted((state for key, state in by_key.items() if key not in done), key=_depth)
    batches = [left[at : at + _BATCH] for at in range(0, len(left), _BATCH)]
    finished = len(by_key) - len(left)
    try:
        for batch, found in run_jobs(pool, partial(_judged, judges), batches):
            pairs = dict(zip(map(key_of, batch), found, strict=True))
            lines = (SavedHand(settings=settings, hand=key, decisions=pairs[key]) for key in pairs)
            with naming_write_errors(saved), saved.open("a", encoding="utf-8") as file:
                file.writelines(f"\n{line.model_dump_json()}" for line in lines)
            done |= pairs
            finished += len(batch)
            progress(f"Reviewed {finished:,} of {len(by_key):,} hands", finished / len(by_key))
    finally:
        _seated.cache_clear()
    return [done[key_of(state)] for state in states]


def _depth(state: State) -> float:
    return state.betting.table.effective_stack / state.betting.table.big_blind


def _judged(judges: Judges, states: list[State]) -> list[list[JudgedMove]]:
    return list(map(_seated(judges).judge, states))


@lru_cache(maxsize=1)
def _seated(judges: Judges) -> Judge:
    sound, response = judges.sound.seated(), judges.response and judges.response.seated()
    assert isinstance(sound, Agent) and isinstance(response, Agent | None)
    assert isinstance(sound.strategy, Responses)
    return Judge(sound.strategy.parts[0][1], response.strategy if response else None)
