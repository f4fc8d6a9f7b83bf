"""The opponent during a match: whether it still fits the model, and keeping what was learned.

The log is the truth. The learned file beside it only saves going through its hands again.
"""

import codecs
import hashlib
import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from os.path import abspath
from pathlib import Path

from pydantic import ValidationError

from agent.histories.records import SettingsLine, TrustRecord
from agent.models.fitted.candidates import Candidates
from agent.player.agent import Agent
from agent.player.trust import StoredHand
from clients.messages import HandMessage
from hunl.errors import printable
from hunl.state import Hand
from plumbing.files import naming_write_errors, write_whole
from plumbing.progress import Progress, unseen

logger = logging.getLogger(__name__)

SAVE_EVERY = 100  # hands
MAX_OPPONENTS = 8  # in memory at once; the others wait in their files


def learned_file(log: Path, *names: str | None) -> Path | None:
    """None if the log is a pipe or a device. `names` tell its arms and its opponents apart."""
    if (log.exists() and not log.is_file()) or log.parent in (Path("/dev"), Path("/dev/fd")):
        return None
    kind = "adapted"
    for name in filter(None, names):
        digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
        kind += f".{re.sub('[^A-Za-z0-9]+', '-', name)[:30]}-{digest}"
    return log.with_name(f"{log.name.removesuffix('.jsonl')}.{kind}.safetensors")


class _LoggedHand(HandMessage):
    """A `HandLine` without its decisions, which take most of the time to read."""

    match: str
    label: str | None = None
    opponent: str | None = None
    aivat: float | None = None
    trust: TrustRecord | None = None


class LogStore:
    """One arm's hands against one opponent. It holds none: each pass reads the log again."""

    def __init__(self, log: Path, opponent: str, label: str | None) -> None:
        self._log, self.opponent, self._label = log, opponent, label
        self.others: set[str] = set()  # of the arm's other matches, as far as it has read

    def __iter__(self) -> Iterator[StoredHand]:
        opponents: dict[str, str] = {}  # by match
        ours: dict[str, bool] = {}
        with suppress(FileNotFoundError), self._log.open("rb") as file:
            for line in _lines(file):
                if isinstance(line, SettingsLine):
                    if line.service is None:  # Chipzen has many, and GTO Wizard forbids learning
                        opponents[line.match] = line.opponent
                    continue
                who = line.opponent or opponents.get(line.match)
                if who and line.label == self._label:
                    if who not in ours:
                        ours[who] = abspath(who) == abspath(self.opponent)  # ./bot.py is bot.py
                    if ours[who]:
                        value = line.winnings if line.aivat is None else line.aivat
                        yield StoredHand(line, value, line.trust.p if line.trust else 0)
                    elif line.opponent is None:
                        self.others.add(who)


def _lines(file: Iterator[bytes]) -> Iterator[_LoggedHand | SettingsLine]:
    for text in file:
        for kind in (_LoggedHand, SettingsLine):
            with suppress(ValidationError):
                yield kind.model_validate_json(text.removeprefix(codecs.BOM_UTF8))
                break


class _Learning:
    """An agent that has taken up where its log stands, and its file."""

    def __init__(
        self, agent: Agent, store: LogStore, file: Path | None, progress: Progress
    ) -> None:
        assert agent.trust
        self.agent, self._trust, self._store, self.file = agent, agent.trust, store, file
        self._useless = False  # the file that is there is no cache of these hands
        if file:
            self._resume(file, store, progress)
        self.logged, self._saved = self._trust.hands, 0
        self.written = False

    def _resume(self, file: Path, store: LogStore, progress: Progress) -> None:
        earlier = file.with_name(file.name.replace(".adapted.", ".model."))  # 0.2.0's of `--learn`
        source = earlier if self.agent.settings.learn and not file.exists() else file
        saved = source.read_bytes() if source.is_file() else None
        if next(iter(store), None) is None and store.others:
            others = printable(", ".join(sorted(store.others)), 200)
            logger.warning("The log's hands are against %s, so none is learned from.", others)
            saved, self._useless = None, file.exists()
        if why := self.agent.resume(saved, store, store.opponent, progress):
            logger.warning("Learned from the log's hands, and not from %s: %s.", source, why)
            self._useless = source == file

    @property
    def in_step(self) -> bool:
        """A hand may be learned from a moment before it is logged."""
        return self.logged >= self._trust.hands

    def save(self) -> None:
        if self.file is None or self._trust.hands == self._saved:
            return
        if self._useless:
            names = (self.file.with_suffix(f".set-aside-{each}.safetensors") for each in count(1))
            aside = next(name for name in names if not name.exists())
            with naming_write_errors(aside), suppress(FileNotFoundError):
                self.file.rename(aside)
                logger.warning("The earlier %s is now %s.", self.file.name, aside)
            self._useless = False
        write_whole(self.file, self._trust.dump(self._store.opponent))
        self._saved, self.written = self._trust.hands, True


class OpponentWatch:
    """Of one arm. An agent that learns goes on from the arm's hands in the log."""

    def __init__(
        self,
        agent: Agent,
        log: Path,
        opponent: str,
        label: str | None = None,
        progress: Progress = unseen,
    ) -> None:
        self._agent, self._log, self._label = agent, log, label
        store, file = LogStore(log, opponent, label), learned_file(log, label)
        self._own = _Learning(agent, store, file, progress) if agent.trust else None
        self._latest = self._own
        self._many: dict[str, _Learning] = {}  # the one met longest ago first
        self._unsaved = 0
        # An agent that learns scores its own model. For one that does not, it is done here.
        fixed = None if agent.trust else agent.model
        self._fit = Candidates({"model": fixed}, "model") if fixed else None

    def against(self, opponent: str) -> Agent:
        """At a server with many opponents, the agent adapts to each one apart."""
        if not (self._agent.trust and opponent):
            return self._agent
        if opponent not in self._many:
            store = LogStore(self._log, opponent, self._label)
            file = learned_file(self._log, self._label, opponent)
            self._many[opponent] = _Learning(
                self._agent.for_another_opponent(), store, file, unseen
            )
        self._latest = self._many[opponent] = self._many.pop(opponent)
        if len(self._many) > MAX_OPPONENTS:
            self._many.pop(next(iter(self._many))).save()
        return self._latest.agent

    def observe(self, hand: Hand) -> None:
        """Once the hand is in the log."""
        if self._fit:
            self._fit.observe(hand)
        if self._latest:
            self._latest.logged += 1
            self._unsaved += 1
            if self._unsaved >= SAVE_EVERY and self._latest.in_step:
                self.save()

    def save(self) -> None:
        self._unsaved = 0
        for each in filter(None, (self._own, *self._many.values())):
            each.save()

    def notes(self) -> dict[str, str]:
        """What the summary gains."""
        latest = self._latest
        notes = {"learned_model": str(latest.file)} if latest and latest.written else {}
        fit = self._agent.trust.candidates if self._agent.trust else self._fit
        return notes | ({"warning": fit.warning} if fit and fit.warning else {})
