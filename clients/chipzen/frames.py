"""The parts that we read of the frames which the SDK hands over as they came."""

from typing import Literal

from pydantic import BaseModel, PositiveInt

from clients.chipzen.history import Entry, Stacks


class _Seat(BaseModel):
    seat: int
    display_name: str | None = None
    is_self: bool = False


class _Game(BaseModel):
    variant: str = "nlhe"
    small_blind: PositiveInt | None = None
    big_blind: PositiveInt | None = None
    ante: int | None = None


class MatchStart(BaseModel):
    seats: list[_Seat] = []
    game_config: _Game = _Game()
    turn_timeout_ms: PositiveInt | None = None


class TurnRequest(BaseModel):
    seat: Literal[0, 1] | None = None
    timeout_ms: int | None = None


class RoundStart(BaseModel):
    hand_number: int
    your_hole_cards: list[str]
    stacks: Stacks


class PhaseChange(BaseModel):
    board: list[str]


class _Shown(BaseModel):
    seat: int
    hole_cards: list[str] | None = None


class RoundResult(BaseModel):
    hand_number: int | None = None
    action_history: list[Entry] = []
    stacks: Stacks
    showdown: list[_Shown] | None = None


class _Standing(BaseModel):
    seat: int
    rank: int | None = None
    score: float | None = None


class MatchEnd(BaseModel):
    reason: str = "complete"
    results: list[_Standing] | None = None
