"""One hand from the fields of a Poker Hand History.

Heads-up, `p1` is the big blind, so `pN` is our position N − 1.
"""

import math
import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

from agent.histories import fields as read
from agent.histories.entries import CHIPS, Matchup, OtherGame, Played, Reported
from agent.histories.formats.imported import describe
from agent.histories.records import ResultLine
from agent.histories.replay import could_be_rake, replay
from agent.histories.sides import our_position
from hunl.cards import DECK, Cards, parse_cards
from hunl.errors import InputError
from hunl.rules import MAX_CHIPS, Betting, Table, parse_action
from hunl.state import watched

# Chips to a unit of money. The first that makes every amount of a hand whole is taken.
SCALES = (1, 100, 10_000, 1_000_000)

CASHED_OUT = "cashed out"

_EXPORTED = ("_settings", "_label", "_match", "_time", "_off_the_cards")  # texts in our own files
_SEATS = {"p1": 0, "p2": 1}
_UNSEEN = -1  # a card of the board that is written `??`
_CODES = {"$": "USD", "€": "EUR", "£": "GBP", "₹": "INR"}

Wager = tuple[str, str, float]  # who, `f`, `cc` or `cbr`, and the amount
_Nets = tuple[float, float]  # what each position won, in chips


class Stated(NamedTuple):
    """A table in its file's own money."""

    stacks: tuple[float, float]  # by position; infinite where they are not known
    blinds: tuple[float, float]
    antes: tuple[float, float]  # each player's, and what the big blind pays beyond it
    min_bet: float = math.inf


@dataclass(slots=True)
class _Actions:
    dealt: list[Cards] = field(default_factory=lambda: [(), ()])
    shown: list[Cards | None] = field(default_factory=lambda: [None, None])  # () for `????`
    board: Cards = ()
    mucked: int | None = None
    moves: list[Wager] = field(default_factory=list)


def played(
    source: str, line: int, values: dict[str, Any], player: str | None, in_cents: bool
) -> Played | Reported:
    """`in_cents` makes a chip a cent even where all of this hand's amounts are whole.

    Of a hand that no state of our rules can hold, only the result is kept.
    """
    if str(values.get("variant")).upper() != "NT":
        kind = OtherGame if values.get("variant") else InputError
        raise kind("only no-limit hold'em (variant 'NT') is read")
    stated = _stated(values)
    names = tuple(map(str, _pair(values, "players") if "players" in values else _SEATS))
    actions = _actions(values.get("actions"))
    seen = [seat for seat in (0, 1) if len(actions.dealt[seat]) == 2]
    hint = _SEATS.get(str(values.get("_hero")).lower(), seen[0] if len(seen) == 1 else None)
    seat = our_position(names, player, hint)
    holes = [actions.dealt[each] if each in seen else actions.shown[each] or () for each in (0, 1)]
    currency = _currency(values)
    in_cents |= "_counterplay" in values and currency not in ("", CHIPS)
    betting, scale = betting_of(tuple(actions.moves), stated, in_cents, len(actions.board) == 5)
    nets = _stated_result(values, betting, scale) or _shown_result(actions, holes, betting)
    rake = max(0, round(-sum(nets), 6)) if nets else 0
    disputed = values.get("_disputed") is True
    board, unseen = actions.board, _UNSEEN in actions.board
    if unseen:  # any other cards serve to check the rest of the hand
        spare = (card for card in DECK if card not in board + holes[0] + holes[1])
        board = tuple(next(spare) if card == _UNSEEN else card for card in board)
    state = watched(betting, seat, holes[seat], board)
    logged = [nets[seat]] if nets else []
    # Whoever mucks loses, even with the best hand, so the cards cannot contradict that.
    mucked = bool(nets and actions.mucked is not None and nets[actions.mucked] < 0)
    hand, by_equity, raked = replay(
        state, () if unseen or mucked else holes[1 - seat], logged, disputed, rake
    )
    settings, label, match, time, off_the_cards = map(describe, map(values.get, _EXPORTED))
    matchup = Matchup(names[seat], names[1 - seat], settings, label)
    if why := "a card of the board is not known" if unseen else _beyond_our_rules(betting, stated):
        result = ResultLine(
            match="",
            winnings=hand.winnings,
            big_blind=betting.table.big_blind,
            client_pos=1 if seat else 0,
            reason=why,
        )
        return Reported(source, line, matchup, result, scale, currency)
    if mucked and holes[1 - seat]:
        hand = replace(hand, opponent_hole=holes[1 - seat])
        if state.hole and replay(state, holes[1 - seat], [])[0].winnings * hand.winnings <= 0:
            disputed, off_the_cards = True, "mucked"
    cashed = nets[1 - seat] if nets and off_the_cards == CASHED_OUT else None
    return Played(
        source,
        line,
        hand,
        matchup,
        seat_known=not values.get("_seat_unknown"),
        at_expected_value=by_equity,
        disputed=disputed,
        server_aivat=read.estimate(values.get("_server_aivat")),
        rake=rake if off_the_cards and cashed is None else raked,
        scale=scale,
        currency=currency,
        cashed=cashed,
        off_the_cards=off_the_cards,
        match=match,
        time=time,
    )


def currency_of(sign: str) -> str:
    """One spelling for `$`, `USD` and `$ USD`."""
    code = re.search("[A-Z]{3}", sign)
    sign = sign.strip()
    return code[0] if code else _CODES.get(sign, sign)


def _currency(values: dict[str, Any]) -> str:
    """Only a tournament has levels, and its currency is that of its prizes."""
    sign = str(values.get("currency") or values.get("currency_symbol") or "")[:8]
    return CHIPS if "level" in values else currency_of(sign)


def _stated(values: dict[str, Any]) -> Stated:
    first, second = map(_number, _pair(values, "starting_stacks"))
    small, big = map(_number, _pair(values, "blinds_or_straddles"))
    antes = list(map(_number, _pair(values, "antes"))) if "antes" in values else [0, 0]
    if small > big:  # the antes are listed in the order of the blinds
        small, big, antes = big, small, antes[::-1]
    if antes[0] > antes[1]:
        raise InputError("the button posts a larger ante than the big blind")
    least = _number(values.get("min_bet") or math.inf)
    return Stated((first, second), (small, big), (antes[0], antes[1] - antes[0]), least)


def _beyond_our_rules(betting: Betting, stated: Stated) -> str:
    try:
        if stated.min_bet < stated.blinds[1]:
            parse_action(betting.action, betting.table, free_folds=True)
    except InputError:
        return "its own min_bet allows a bet of less than the big blind"
    return ""


def _pair(values: dict[str, Any], key: str) -> list[Any]:
    pair = values.get(key)
    if not isinstance(pair, list) or len(pair) != 2:
        kind = OtherGame if isinstance(pair, list) and len(pair) > 2 else InputError
        raise kind(f"{key} must list two players: only heads-up hands are read")
    return pair


def _number(value: object) -> float:
    """Infinite for a stack that is not known."""
    if not isinstance(value, (int, float)) or not (abs(value) < 1e12 or value == math.inf):
        raise InputError(f"{str(value)[:20]!r} is not a number of chips")
    return value


def _actions(listed: object) -> _Actions:
    if not isinstance(listed, list):
        raise InputError("it has no list of actions")
    found = _Actions()
    for action in map(str, listed):
        who, kind, what = _action(action)
        if isinstance(what, float):
            found.moves.append((who, kind, what))
        elif kind == "db":
            found.board += what
        elif kind == "dh":
            found.dealt[_SEATS[who]] += what
        elif kind == "sm":
            found.shown[_SEATS[who]] = what
        elif kind == "muck" and found.mucked is None:
            found.mucked = _SEATS[who]
    return found


@lru_cache(maxsize=16_384)  # room for both players' 2,652 deals and shows
def _action(text: str) -> tuple[str, str, Cards | float]:
    """Who, what kind, and a move's amount or else the cards."""
    match text.partition("#")[0].lower().split():
        case "d", "db", cards:
            parts = re.split(r"(\?[?cdhs]|[2-9tjqka]\?)", cards)
            return "", "db", sum(((_UNSEEN,) if "?" in c else parse_cards(c) for c in parts), ())
        case "d", "dh", "p1" | "p2" as who, cards:
            return who, "dh", _known(cards)
        case "p1" | "p2" as who, "cbr", *amount:
            return who, "cbr", float(read.reading("cbr", "".join(amount), "."))
        case "p1" | "p2" as who, "f" | "cc" as kind, *_:
            return who, kind, 0.0
        case "p1" | "p2" as who, "sm", "-":  # the cards that were dealt
            return who, "sm", ()
        case "p1" | "p2" as who, "sm", cards:
            return who, "sm", _known(cards)
        case "p1" | "p2" as who, "sm":
            return who, "muck", ()
        case []:
            return "", "comment", ()
    raise InputError(f"{text[:30]!r} is not an action of heads-up hold'em")


def _known(cards: str) -> Cards:
    return () if "?" in cards else parse_cards(cards)


@lru_cache(maxsize=4096)
def betting_of(
    moves: tuple[Wager, ...], stated: Stated, in_cents: bool, whole_board: bool
) -> tuple[Betting, int]:
    """With it comes the number of chips to a unit of money."""
    forced = (*stated.blinds, *stated.antes)
    if math.inf in forced:
        raise InputError("'inf' is not a blind or an ante")
    scale = _scale({*stated.stacks, *forced, *(move[2] for move in moves)} - {math.inf}, in_cents)
    table, least = _table(scale, stated), stated.min_bet * scale
    betting = _play(moves, table, scale, least)
    if math.inf in stated.stacks and whole_board and not (betting.over or betting.opened):
        # The board ran out after a call, so that was all of a stack whose size was not known.
        first, second = (table.stacks[seat] - betting.left(seat) for seat in (0, 1))
        betting = _play(moves, replace(table, stacks=(first, second)), scale, least)
    return betting, scale


@lru_cache(maxsize=64)
def _table(scale: int, stated: Stated) -> Table:
    amounts = (*stated.stacks, *stated.blinds, *stated.antes)
    first, second, *forced = (MAX_CHIPS if a == math.inf else round(a * scale) for a in amounts)
    return Table((first, second), *forced)


def _scale(amounts: set[float], in_cents: bool) -> int:
    for scale in SCALES[in_cents and max(amounts) * 100 < MAX_CHIPS :]:
        if all(amount % 1 == 0 or round(amount * scale, 4) % 1 == 0 for amount in amounts):
            return scale
    raise InputError(f"an amount has more than {len(str(SCALES[-1])) - 1} decimals")


def _play(moves: tuple[Wager, ...], table: Table, scale: int, min_bet: float) -> Betting:
    betting = Betting.start(table)
    for who, kind, amount in moves:
        if min_bet < table.big_blind and not betting.opened:
            betting = betting._replace(increment=max(1, round(min_bet)))
        if kind == "cbr":
            size = round(amount * scale)
            if betting.earlier + size >= table.effective_stack and (limits := betting.bet_limits):
                size = max(size, limits[0])  # sites cap a raise at what the opponent can call
            move = f"b{size}"
        elif kind == "cc" and betting.showdown and min(betting.spent) >= table.effective_stack:
            continue  # some writers let the covering player check on after an all-in
        else:
            move = "f" if kind == "f" else betting.check_or_call
        try:
            if not betting.over and _SEATS[who] != betting.actor:
                raise InputError("it is the other player's turn")
            betting = betting.replay(move)
        except InputError as error:
            where = f"after {betting.action[-60:]!r}"
            raise InputError(f"{who} {kind} is illegal {where}: {error}") from None
    return betting


def _stated_result(values: dict[str, Any], betting: Betting, scale: int) -> _Nets | None:
    """Of several fields that state it, the one that shows the rake: some come from a replay."""

    def chips(key: str) -> _Nets:
        first, second = _pair(values, key)
        return _number(first) * scale, _number(second) * scale

    stated = []
    if "finishing_stacks" in values and math.inf not in values["starting_stacks"]:
        before, after = betting.table.stacks, chips("finishing_stacks")
        stated.append((after[0] - before[0], after[1] - before[1]))
    if "_results" in values:
        stated.append(chips("_results"))
    # PokerKit writes zeros where it did not find the winner.
    if "winnings" in values and any(taken := chips("winnings")):
        stated.append(taken if min(taken) < 0 else _net_of_pot(taken, betting))
    if not stated:
        return None
    nets = stated[0]
    for other in stated[1:]:
        if sum(other) < sum(nets) - 1e-6 and could_be_rake(-sum(other), betting):
            nets = other
    if not math.isfinite(sum(nets)):
        raise InputError("'inf' is not a result")
    return round(nets[0], 6), round(nets[1], 6)


def _net_of_pot(taken: _Nets, betting: Betting) -> _Nets:
    paid = [betting.table.stacks[seat] - betting.left(seat) for seat in (0, 1)]
    uncalled = [spent - min(betting.spent) for spent in betting.spent]
    if round(sum(taken), 6) <= sum(paid) - sum(uncalled):  # more would hold the uncalled bet
        paid = [paid[0] - uncalled[0], paid[1] - uncalled[1]]
    return taken[0] - paid[0], taken[1] - paid[1]


def _shown_result(actions: _Actions, holes: list[Cards], betting: Betting) -> _Nets | None:
    """Whoever mucks loses, and so does `????` against cards that are shown, as in PokerKit."""
    loser = actions.mucked
    for seat in (0, 1):
        if loser is None and actions.shown[1 - seat] and actions.shown[seat] == holes[seat] == ():
            loser = seat
    if loser is None:
        return None
    won = betting.payoff(0, 1 if loser else -1)
    return won, -won
