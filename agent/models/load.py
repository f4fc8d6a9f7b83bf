"""Models by name or file."""

from agent.models.base import Model
from agent.models.fixed import RULES, FixedModel
from hunl.errors import InputError

MODEL_NAMES = (*RULES,)


def load_model(name_or_path: str) -> Model:
    """A fixed opponent, `slumbot-clone` or a model file. `none` is the caller's to handle."""
    if name_or_path in RULES:
        return FixedModel(name_or_path)
    raise InputError(
        f"no model {name_or_path!r}: give a model file or one of {', '.join(MODEL_NAMES)}"
    )
