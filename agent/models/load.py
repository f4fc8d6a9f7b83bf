"""Models by name, file or address."""

from pathlib import Path

from agent.models.base import Model
from agent.models.bots.bot import ANSWER_SECONDS
from agent.models.bots.model import BotModel
from agent.models.bots.names import is_bot, is_remote
from agent.models.bots.python import PythonBot
from agent.models.fitted.files import CLONE_FILE, read_model
from agent.models.fixed import RULES, FixedModel
from hunl.errors import InputError

CLONE = "slumbot-clone"
MODEL_NAMES = (CLONE, *RULES)


def is_model(name: str) -> bool:
    return name in MODEL_NAMES or is_bot(name) or Path(name).expanduser().is_file()


def load_model(name_or_path: str, answer_seconds: float = ANSWER_SECONDS) -> Model:
    """A fixed opponent, `slumbot-clone`, a model file or a bot. The caller handles `none`."""
    if name_or_path in RULES:
        return FixedModel(name_or_path)
    if is_remote(name_or_path):
        from agent.models.bots.remote import RemoteBot  # `requests` is slow to import

        return BotModel(RemoteBot(name_or_path, answer_seconds))
    if is_bot(name_or_path):
        return BotModel(PythonBot(name_or_path, answer_seconds))
    path = CLONE_FILE if name_or_path == CLONE else Path(name_or_path).expanduser()
    if not path.is_file():
        raise InputError(
            f"no model {name_or_path!r}: give a model file, a bot as FILE.py:NAME or "
            f"http://HOST:PORT/PATH, or one of {', '.join(MODEL_NAMES)}"
        )
    return read_model(path)
