"""What the agent chose, and why."""

from dataclasses import dataclass

from hunl.hands import Floats
from hunl.rules import Move


@dataclass(frozen=True)
class Decision:
    action: str  # the betting before the move
    move: Move
    probabilities: dict[Move, float]
    seconds: float
    opponent_range: Floats | None = None  # [1326], sums to 1, without the cards that we see
    fallback: str | None = None  # why the solver did not make this decision
    # What the solve expects the whole hand to win after each move, in chips.
    values: dict[Move, float] | None = None
