"""Models by name or file."""

from pathlib import Path

from agent.models.base import Model
from agent.models.fitted.files import CLONE_FILE, read_model
from agent.models.fixed import RULES, FixedModel
from hunl.errors import InputError

CLONE = "slumbot-clone"
MODEL_NAMES = (CLONE, *RULES)


def load_model(name_or_path: str) -> Model:
    """A fixed opponent, `slumbot-clone` or a model file. `none` is the caller's to handle."""
    if name_or_path in RULES:
        return FixedModel(name_or_path)
    path = CLONE_FILE if name_or_path == CLONE else Path(name_or_path).expanduser()
    if not path.is_file():
        raise InputError(
            f"no model {name_or_path!r}: give a model file or one of {', '.join(MODEL_NAMES)}"
        )
    return read_model(path)
