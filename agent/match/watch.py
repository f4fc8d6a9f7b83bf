"""The opponent during a match: whether it still fits the model, and keeping what was learned."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path

from agent.models.fitted.candidates import Candidates
from agent.models.load import MODEL_NAMES
from agent.player.agent import Agent
from agent.player.settings import Settings
from hunl.errors import Failure, InputError
from hunl.state import Hand

SAVE_EVERY = 100  # hands
MAX_OPPONENTS = 8  # in memory at once; the others wait in their files


def learned_file(log: Path, settings: Settings, opponent: str = "") -> Path | None:
    """None if the log is a pipe or a device. `opponent` is a server's name for one of many."""
    if (log.exists() and not log.is_file()) or log.parent in (Path("/dev"), Path("/dev/fd")):
        return None
    kind = "adapted" if settings.adapt else "model"
    if opponent:
        digest = hashlib.sha256(opponent.encode(errors="replace")).hexdigest()[:8]
        kind += f".{re.sub('[^A-Za-z0-9]+', '-', opponent)[:30]}-{digest}"
    return log.with_name(f"{log.name.removesuffix('.jsonl')}.{kind}.safetensors")


def carried_on(settings: Settings, log: Path) -> Settings:
    """A match with `--learn` starts from the model that earlier ones in its log have learned."""
    if settings.adapt or not settings.learn:
        return settings
    saved = learned_file(log, settings)
    if saved is None:
        raise InputError(f"--learn saves its model beside the log, and {log} is not a file")
    if not saved.exists():
        return settings
    named = settings.model in (*MODEL_NAMES, "none")
    if not named and Path(settings.model).expanduser().resolve() != saved.resolve():
        raise InputError(f"--learn would overwrite {saved}: carry on from it, or use another --log")
    return replace(settings, model=str(saved))


class OpponentWatch:
    """An adapting agent goes on from what is saved beside the log."""

    def __init__(
        self, agent: Agent, log: Path, opponent: str = "", label: str | None = None
    ) -> None:
        self._agent, self._log = agent, log
        self._agents: dict[str, Agent] = {}  # by opponent, the one met longest ago first
        self._saved_hands: dict[str, int] = {}
        self._last_saved: Path | None = None
        self._hands = 0
        self._take_up("", agent)
        # An agent that learns scores its own model. For one that does not, it is done here.
        name = agent.settings.model
        fixed = None if agent.trust else agent.model
        self._fit = Candidates({name: fixed}, name) if fixed else None

    def against(self, opponent: str) -> Agent:
        """At a server with many opponents, the agent adapts to each one apart."""
        if not self._agent.settings.adapt:
            return self._agent
        if opponent in self._agents:
            self._agents[opponent] = self._agents.pop(opponent)
        else:
            self._take_up(opponent, self._agent.for_another_opponent())
        if len(self._agents) > MAX_OPPONENTS:
            oldest = next(iter(self._agents))
            self._save(oldest)
            del self._agents[oldest], self._saved_hands[oldest]
        return self._agents[opponent]

    def observe(self, hand: Hand) -> None:
        if self._fit:
            self._fit.observe(hand)
        self._hands += 1
        if self._hands % SAVE_EVERY == 0:
            self.save()

    def save(self) -> None:
        for opponent in self._agents:
            self._save(opponent)

    def notes(self) -> dict[str, str]:
        """What the summary gains."""
        notes = {"learned_model": str(self._last_saved)} if self._last_saved else {}
        fit = self._agent.trust.candidates if self._agent.trust else self._fit
        return notes | ({"warning": fit.warning} if fit and fit.warning else {})

    def _take_up(self, opponent: str, agent: Agent) -> None:
        saved = learned_file(self._log, agent.settings, opponent)
        if agent.settings.adapt and saved and saved.exists():
            agent.resume(saved)
        self._agents[opponent] = agent
        self._saved_hands[opponent] = agent.trust.candidates.hands if agent.trust else 0

    def _save(self, opponent: str) -> None:
        agent = self._agents[opponent]
        file, trust = learned_file(self._log, agent.settings, opponent), agent.trust
        if file and trust and trust.candidates.hands > self._saved_hands[opponent]:
            try:
                trust.save(file)
            except OSError as error:
                raise Failure(f"cannot write {file}: {error.strerror}") from None
            self._saved_hands[opponent], self._last_saved = trust.candidates.hands, file
