"""The lines of a match log. Only a finished hand has `winnings`."""

import base64
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel

from agent.player.decision import Decision
from clients.messages import HandMessage, StateMessage
from hunl.hands import CLASS_COUNT, CLASS_OF, CLASS_SIZES

LOG_VERSION = 1


class Line(BaseModel):
    counterplay_log: int = LOG_VERSION
    match: str  # ties a line to its match's settings line


class SettingsLine(Line):
    type: Literal["settings"] = "settings"
    started: str  # ISO 8601, UTC
    opponent: str  # a local opponent's name, or the server's address without credentials
    settings: dict[str, Any]


class DecisionRecord(BaseModel):
    action: str
    move: str
    probabilities: dict[str, float]
    seconds: float
    # Base64 of a byte for each cell of the 13×13 grid: weight per combination, the largest at 255.
    range: str | None = None
    fallback: str | None = None

    @classmethod
    def of(cls, decision: Decision) -> Self:
        grid = None
        if decision.opponent_range is not None:
            cells = np.bincount(CLASS_OF, decision.opponent_range, CLASS_COUNT) / CLASS_SIZES
            levels = np.rint(255 * cells / cells.max()).astype(np.uint8)
            grid = base64.b64encode(levels.tobytes()).decode()
        return cls(
            action=decision.action,
            move=decision.move,
            probabilities={move: round(p, 5) for move, p in decision.probabilities.items()},
            seconds=round(decision.seconds, 5),
            range=grid,
            fallback=decision.fallback,
        )

    def grid(self) -> list[float] | None:
        """The 169 cells, row by row from AA, each from 0 to 1."""
        return [level / 255 for level in base64.b64decode(self.range)] if self.range else None


class HandLine(HandMessage, Line):
    type: Literal["hand"] = "hand"
    aivat: float | None = None  # in chips, like `winnings`
    baseline_winnings: float | None = None
    expected_winnings: int | None = None  # what the cards say, where the server paid otherwise
    decisions: list[DecisionRecord] = []


class AbandonedLine(StateMessage, Line):
    """The last state that we saw of a hand whose result never came."""

    type: Literal["abandoned"] = "abandoned"
    at_stake: int  # the chips that a forfeit costs, with a move that may have arrived
    reason: str
    decisions: list[DecisionRecord] = []
