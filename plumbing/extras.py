"""Optional dependencies."""

from importlib.util import find_spec

from hunl.errors import Failure

_MODULES = {
    "train": ("torch", "pytorch_optimizer"),
    "lab": ("pyspiel", "scipy", "matplotlib"),
    "cluster": ("distributed",),
    "chipzen": ("chipzen",),
    "gym": ("gymnasium",),
}


def require(extra: str) -> None:
    """Stop with the install command unless the extra is installed."""
    for module in _MODULES[extra]:
        if find_spec(module) is None:
            raise Failure(
                f"this needs the '{extra}' extra ({module} is missing): "
                f'run pip install ".[{extra}]" in a clone of Counterplay'
            )
