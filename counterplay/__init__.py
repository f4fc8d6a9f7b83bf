"""Counterplay's Python API: these names, and no others. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from plumbing.own_names import share_names

share_names()

if TYPE_CHECKING:
    from agent.api.compare import CompareResult as CompareResult
    from agent.api.compare import compare as compare
    from agent.api.duel import DuelResult as DuelResult
    from agent.api.duel import duel as duel
    from agent.api.env import Env as Env
    from agent.api.equity import equity as equity
    from agent.api.exploit import ExploitResult as ExploitResult
    from agent.api.exploit import exploit as exploit
    from agent.api.fit import FitResult as FitResult
    from agent.api.fit import fit as fit
    from agent.api.league import LeagueResult as LeagueResult
    from agent.api.league import league as league
    from agent.api.play import PlayResult as PlayResult
    from agent.api.play import play as play
    from agent.api.report import ReportResult as ReportResult
    from agent.api.report import report as report
    from agent.api.review import ReviewResult as ReviewResult
    from agent.api.review import review as review
    from agent.api.solve import SolveResult as SolveResult
    from agent.api.solve import solve as solve
    from agent.models.bots.openspiel import from_openspiel as from_openspiel
    from agent.player.agent import Agent as Agent
    from agent.player.decision import Decision as Decision
    from agent.player.settings import Settings as Settings
    from clients.messages import read_hand as read_hand
    from clients.messages import read_state as read_state
    from hunl.errors import Failure as Failure
    from hunl.errors import InputError as InputError
    from valuefn.networks import value_function as value_function

# Each is imported on first use, so that a bot that wants only `equity` loads little else.
_HOMES = {
    "agent.api.compare": "CompareResult compare",
    "agent.api.duel": "DuelResult duel",
    "agent.api.env": "Env",
    "agent.api.equity": "equity",
    "agent.api.exploit": "ExploitResult exploit",
    "agent.api.fit": "FitResult fit",
    "agent.api.league": "LeagueResult league",
    "agent.api.play": "PlayResult play",
    "agent.api.report": "ReportResult report",
    "agent.api.review": "ReviewResult review",
    "agent.api.solve": "SolveResult solve",
    "agent.models.bots.openspiel": "from_openspiel",
    "agent.player.agent": "Agent",
    "agent.player.decision": "Decision",
    "agent.player.settings": "Settings",
    "clients.messages": "read_hand read_state",
    "hunl.errors": "Failure InputError",
    "valuefn.networks": "value_function",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
_EXTRAS = {"Env": "gym"}

__all__ = sorted(_HOME_OF.keys() - _EXTRAS.keys())


def __getattr__(name: str) -> Any:
    if name == "lab":
        return import_module("counterplay.lab")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'counterplay' has no attribute {name!r}")
    if name in _EXTRAS:
        import_module("plumbing.extras").require(_EXTRAS[name])
    globals()[name] = getattr(import_module(_HOME_OF[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
