"""The agent's settings, as the command line takes them and the match log records them."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agent.models.bots.names import CLONE, is_bot
from agent.responses.sizing import Sizing, sizing_of, spelled
from hunl.cards import STREETS
from hunl.errors import InputError

if TYPE_CHECKING:
    from valuefn.networks import WeightsSpec

STRATEGIES = ("cdrnr", "cdbr", "cdbr-ne", "nash", "lbr")
# The default p. The last tenth pays only if the model is exactly right, which one that was fitted
# to hands never is, and it lets an attacker win twenty times as much.
FITTED_P, EXACT_P = 0.9, 0.995

Options = Mapping[str, Any]  # the fields of `Settings` that the user gave
_OPEN: Any = None  # left for the other fields to decide


@dataclass(frozen=True)
class Settings:
    """With no strategy, model or p, and nothing to learn, it is `nash`."""

    strategy: str = _OPEN
    _: KW_ONLY
    p: float = _OPEN  # the weight on the opponent model
    model: str = _OPEN  # a name, a file, or "none"
    confidence: bool = True  # pass what the model is unsure of to the free opponent
    learn: bool = False
    look_past: bool = True  # value leaves by how the model plays later streets
    # Our sizes in pots, beside all-in; "natural"; or lists by street, as a text or a dict.
    bets: Any = (1.0,)
    raises: Any = None
    seconds: float | None = None  # the time limit of a decision
    weights: "WeightsSpec" = None  # the value function, if not the shipped networks
    seed: int | None = None
    lbr_streets: tuple[str, ...] = STREETS  # where lbr may do more than check or call
    answer_seconds: float = 20.0  # the time limit of one answer from a user's bot
    # Choose the model and p by the evidence. `model` is then one candidate, and `p` the most.
    adapt: bool = False
    expect_model: bool = False  # when adapting, start by trusting `model`
    gross_p: float = _OPEN  # when adapting, p rises to this against gross leaks

    def __post_init__(self) -> None:
        def decide(name: str, value: object) -> None:
            if getattr(self, name) is _OPEN:
                object.__setattr__(self, name, value)

        learns = self.adapt or self.learn
        named = self.p is not _OPEN or self.model not in (_OPEN, "none")
        decide("strategy", "cdrnr" if named or learns else "nash")
        decide("model", "none" if self.strategy == "nash" else CLONE)
        decide("gross_p", EXACT_P if self.adapt and self.p is _OPEN else 0.0)
        fitted = learns or _is_fitted(self.model)
        decide("p", 0.0 if self.strategy == "nash" else FITTED_P if fitted else EXACT_P)
        if isinstance(self.bets, list | tuple) and all(
            isinstance(b, int | float) for b in self.bets
        ):
            object.__setattr__(self, "bets", tuple(self.bets))
        else:
            object.__setattr__(self, "bets", spelled(self.bets) or Settings.bets)
        object.__setattr__(self, "raises", spelled(self.raises, raising=True) or None)
        self._check()

    @property
    def sizing(self) -> Sizing:
        return sizing_of(self.bets, self.raises)

    def _check(self) -> None:
        if self.strategy not in STRATEGIES:
            raise InputError(f"unknown strategy {self.strategy!r}: use {', '.join(STRATEGIES)}")
        if self.adapt and self.strategy != "cdrnr":
            raise InputError(f"--adapt chooses the p of cdrnr, so it cannot play {self.strategy}")
        for p in (self.p, self.gross_p):
            if not 0 <= p <= 1:
                raise InputError(f"p must be between 0 and 1, not {p}")
        sizing_of(self.bets, self.raises)
        if self.seconds is not None and not self.seconds > 0:
            raise InputError(f"the time limit must be above 0 seconds, not {self.seconds}")
        if not self.answer_seconds > 0:
            raise InputError(f"--answer-seconds must be above 0, not {self.answer_seconds}")
        if not set(self.lbr_streets) <= set(STREETS):
            raise InputError(f"lbr's streets must be among {', '.join(STREETS)}")
        if self.seed is not None and self.seed < 0:
            raise InputError(f"the seed must be 0 or more, not {self.seed}")


def _is_fitted(model: object) -> bool:
    """A bot or a fixed opponent, by contrast, is its own exact model."""
    if not isinstance(model, str) or is_bot(model):
        return False
    return model == CLONE or Path(model).expanduser().is_file()
