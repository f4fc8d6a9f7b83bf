"""Models by name, file or address."""

import os
from pathlib import Path
from typing import Any

from agent.models.base import Model
from agent.models.bots.acpc import AcpcBot
from agent.models.bots.bot import ANSWER_SECONDS
from agent.models.bots.model import BotModel
from agent.models.bots.names import ACPC, CLONE, is_bot, is_remote
from agent.models.bots.python import FileBot, FunctionBot
from agent.models.fitted.files import CLONE_FILE, read_model
from agent.models.fixed import RULES, FixedModel
from hunl.errors import InputError

MODEL_NAMES = (CLONE, *RULES)


def is_model(given: object) -> bool:
    if not isinstance(given, str | os.PathLike):
        return callable(given) or isinstance(given, Model)
    name = os.fspath(given)
    return name in MODEL_NAMES or is_bot(name) or os.path.isfile(os.path.expanduser(name))


def load_model(given: Any, answer_seconds: float = ANSWER_SECONDS) -> Model:
    """A fixed opponent, `slumbot-clone`, a model file or a bot. The caller handles `none`."""
    if not is_model(given):
        raise InputError(
            f"no model {given!r:.300}: give a model file, a bot as FILE.py:NAME, "
            f"http://HOST:PORT/PATH or {ACPC}COMMAND, or one of {', '.join(MODEL_NAMES)}"
        )
    if not isinstance(given, str | os.PathLike):
        return given if isinstance(given, Model) else BotModel(FunctionBot(given, answer_seconds))
    name = os.fspath(given)
    if name in RULES:
        return FixedModel(name)
    if is_remote(name):
        from agent.models.bots.remote import RemoteBot  # its HTTP library is slow to import

        return BotModel(RemoteBot(name, answer_seconds))
    if is_bot(name):
        return BotModel((AcpcBot if name.startswith(ACPC) else FileBot)(name, answer_seconds))
    return read_model(CLONE_FILE if name == CLONE else Path(name).expanduser())
