"""The opponent model during a match: whether it still fits, and keeping what it has learned."""

from dataclasses import replace
from pathlib import Path

from agent.models.base import Model
from agent.models.learning import LearningModel
from agent.models.load import MODEL_NAMES
from agent.models.monitor import Monitor
from agent.player.settings import Settings
from hunl.errors import Failure, InputError
from hunl.state import Hand

SAVE_EVERY = 100  # hands


def learned_file(log: Path) -> Path:
    return log.with_name(f"{log.name.removesuffix('.jsonl')}.model.safetensors")


def carried_on(settings: Settings, log: Path) -> Settings:
    """A learning match starts from what earlier ones in its log have learned."""
    if not settings.learn:
        return settings
    if log.exists() and not log.is_file():
        raise InputError(f"--learn saves its model beside the log, and {log} is not a file")
    saved = learned_file(log)
    if not saved.exists():
        return settings
    named = settings.model in (*MODEL_NAMES, "none")
    if not named and Path(settings.model).expanduser().resolve() != saved.resolve():
        raise InputError(f"--learn would overwrite {saved}: carry on from it, or use another --log")
    return replace(settings, model=str(saved))


class ModelWatch:
    def __init__(self, model: Model, log: Path) -> None:
        self._model, self._monitor, self._log = model, Monitor(model), log
        self._saved = False

    def observe(self, hand: Hand) -> None:
        self._monitor.observe(hand)
        if self._monitor.hands % SAVE_EVERY == 0:
            self.save()

    def save(self) -> None:
        if isinstance(self._model, LearningModel) and self._monitor.hands:
            try:
                self._model.save(learned_file(self._log))
            except OSError as error:
                raise Failure(f"cannot write {learned_file(self._log)}: {error.strerror}") from None
            self._saved = True

    def notes(self) -> dict[str, str]:
        """What the summary gains."""
        notes = {"learned_model": str(learned_file(self._log))} if self._saved else {}
        return notes | ({"warning": self._monitor.warning} if self._monitor.warning else {})
