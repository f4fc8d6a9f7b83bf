"""A leak in poker's words."""

from enum import Enum, auto

import numpy as np

from agent.evaluation.leaks.classes import DRAW, SWAPS, WEAK, Situation
from agent.evaluation.leaks.findings import LOG_SIZE, PLAYED, SOUND, Sums
from agent.models.fitted.sizes import BET, CALL, FOLD, KINDS
from hunl.cards import STREETS
from hunl.rules import PREFLOP

_HANDS = ("strong hands", "medium hands", "draws", "weak hands")
_MEANING = ("top pair or better", "a lower pair", "eight outs or more", "no pair")
_PREFLOP_MEANING = ("the top 10%", "the top 10 to 50%", "", "the bottom 50%")
_MOSTLY = 0.7  # of a leak's worth: hands of one strength that lose more are all that it names
_ALIKE = 0.03  # between two frequencies: the fault is then in which hands, not in how many
_ALIKE_SIZES = 0.15  # the same, in the log of the size


class Fault(Enum):
    FOLDS = auto()
    CALLS = auto()
    BETS = auto()
    BLUFFS = auto()
    MISSES_BETS = auto()
    MISSES_BLUFFS = auto()
    SIZES = auto()


# The kind of move that a fault is about, and whether it is made too much.
_ABOUT = {
    Fault.FOLDS: (FOLD, True),
    Fault.CALLS: (CALL, True),
    Fault.BETS: (BET, True),
    Fault.BLUFFS: (BET, True),
    Fault.MISSES_BETS: (BET, False),
    Fault.MISSES_BLUFFS: (BET, False),
}


def fault_of(situation: Situation, swap: int, strength: int, bolder: bool) -> Fault:
    """`bolder` says that the second move of the swap is made in place of the first."""
    timid, bold = SWAPS[swap]
    bluff = strength in (DRAW, WEAK) and situation.street != PREFLOP
    if timid == bold:
        return Fault.SIZES
    if bolder:
        return Fault.CALLS if bold == CALL else Fault.BLUFFS if bluff else Fault.BETS
    return Fault.FOLDS if timid == FOLD else Fault.MISSES_BLUFFS if bluff else Fault.MISSES_BETS


def describe(situation: Situation, size: str, fault: Fault, lost: Sums, moves: Sums) -> str:
    """`lost` is by strength, and `moves` as in a `Finding`."""
    preflop, strength = situation.street == PREFLOP, int(lost.argmax())
    meaning = (_PREFLOP_MEANING if preflop else _MEANING)[strength]
    hands = f"{_HANDS[strength]} (about {meaning})"
    bet = "bet" if situation.bets == 0 and not preflop else "raise"
    where = _where(situation, size)
    if fault is Fault.SIZES:
        return f"{where}, it {_sizes(bet, hands, moves[:, :, strength])}"

    kind, too_much = _ABOUT[fault]
    verb = ("fold", "limp" if situation.bets < 0 else "call", bet)[kind]
    sign = 1 if too_much else -1
    played, sound = _frequencies(moves[:, :, strength], kind)
    if sign * (played - sound) < _ALIKE:
        return f"{where}, it picks the wrong {hands} to {verb}{' with' * (kind != FOLD)}"
    bluffing = fault in (Fault.BLUFFS, Fault.MISSES_BLUFFS)
    summary = f"{'bluff' if bluffing else verb}s too {'much' if too_much else 'little'}"
    whole = _frequencies(moves.sum(axis=2), kind)
    of, more = hands, ""
    if lost[strength] < _MOSTLY * lost.sum() and sign * (whole[PLAYED] - whole[SOUND]) >= _ALIKE:
        (played, sound), of, more = whole, "range", f", and it loses most with {hands}"
    return (
        f"{where}, it {summary}: it {verb}s {played:.0%} of its {of}, "
        f"where sound play {verb}s {sound:.0%}{more}"
    )


def _where(situation: Situation, size: str) -> str:
    street, bets = situation
    when = "Before the flop" if street == PREFLOP else f"On the {STREETS[street]}"
    if bets < 0:
        return f"{when}, first to act"
    if bets == 0:
        return f"{when}, {'after a limp' if street == PREFLOP else 'with no bet to face'}"
    faced = ("raise", "re-raise") if street == PREFLOP else ("bet", "raise")
    return f"{when}, facing {'an' if size == 'all-in' else 'a'} {size} {faced[bets - 1]}"


def _frequencies(moves: Sums, kind: int) -> Sums:
    """[played | sound]"""
    return moves[:, kind] / np.maximum(moves[:, :KINDS].sum(axis=1), 1e-300)


def _sizes(bet: str, hands: str, moves: Sums) -> str:
    played, sound = moves[:, LOG_SIZE] / np.maximum(moves[:, BET], 1e-300)
    if abs(played - sound) < _ALIKE_SIZES:
        return f"picks the wrong sizes to {bet} its {hands}"
    return (
        f"{bet}s too {'large' if played > sound else 'small'} with {hands}: typically "
        f"{np.exp(played):.0%} of the pot, where sound play {bet}s {np.exp(sound):.0%}"
    )
