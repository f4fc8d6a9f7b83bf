"""Our packages have plain names, and a user's `agent.py` must neither hide ours nor be hidden.

Our code uses nothing of a package but the modules in it. So the user's module keeps the name, and
our folder is added to those in which its submodules are looked for.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

PACKAGES = ("agent", "clients", "hunl", "plumbing", "valuefn")
ROOT = Path(__file__).resolve().parents[1]


class _Shared(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        """Importing our `agent.models` must not replace the user's variable `models`."""
        if not _is_ours(value):
            super().__setattr__(name, value)


def share_names() -> None:
    for name in PACKAGES:
        _share(name, ROOT / name, None)


def _share(name: str, ours: Path, places: Sequence[str] | None) -> None:
    module = sys.modules.get(name) or _unread(name, places)
    if module is None or _is_ours(module) or isinstance(module, _Shared):
        return
    theirs = list(vars(module).get("__path__", ()))
    sys.modules[name], module.__path__, module.__class__ = module, [str(ours), *theirs], _Shared
    for package in ours.glob("*/__init__.py"):
        _share(f"{name}.{package.parent.name}", package.parent, theirs)


def _unread(name: str, places: Sequence[str] | None) -> ModuleType | None:
    """The module of that name. It may be any script, so it runs only when the user reads it."""
    spec = PathFinder.find_spec(name, places)
    if spec is None:
        return None
    module = module_from_spec(spec)

    def read(attribute: str) -> Any:
        if attribute.startswith("__") and attribute != "__all__":
            raise AttributeError(attribute)
        del module.__dict__["__getattr__"]
        assert spec.loader
        spec.loader.exec_module(module)
        return getattr(module, attribute)

    module.__dict__["__getattr__"] = read
    return module


def _is_ours(value: object) -> bool:
    file = vars(value).get("__file__") if isinstance(value, ModuleType) else None
    return any(Path(file).resolve().is_relative_to(ROOT / name) for name in PACKAGES if file)
