"""Hands as CSV and as PHH. The reader takes both back."""

import csv
import json
import math
from operator import add
from typing import TextIO

from agent.histories.entries import Played
from agent.histories.formats.imported import CSV_VERSION
from agent.histories.formats.phh import EXPORT_VERSION
from hunl.cards import BOARD_SIZES, STREETS, Cards, card_names
from hunl.errors import InputError, printable
from hunl.rules import MAX_CHIPS, RIVER
from hunl.state import Hand

COLUMNS = (
    *("source", "line", "player", "opponent", "settings"),
    *("client_pos", "hole_cards", "bot_hole_cards", "board", "action", "street", "showdown"),
    *("winnings", "mbb", "aivat", "baseline_winnings", "seconds"),
    *("stack", "small_blind", "big_blind", "disputed", "counterplay_csv"),
    *("server_aivat", "repaired", "rake", "chips_per_unit"),
)
_MAX_TEXT = 2000


class CsvExport:
    def __init__(self, file: TextIO) -> None:
        # Quoted, a name stays in its cell whichever separator the spreadsheet expects.
        self._writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        file.write(",".join(COLUMNS) + "\r\n")

    def add(self, played: Played) -> None:
        hand, state = played.hand, played.hand.state
        betting, table = state.betting, state.betting.table
        made = played.decisions
        self._writer.writerow(
            (
                _as_text(played.source),
                played.line,
                *map(_as_text, played.matchup[:3]),
                state.position if played.seat_known else None,
                " ".join(card_names(state.hole)) or "????",
                *(" ".join(card_names(c)) for c in (hand.opponent_hole or (), state.board)),
                betting.action,
                STREETS[betting.street],
                int(betting.showdown),
                _chips(hand.winnings),
                _chips(1000 * hand.winnings / table.big_blind),
                _estimate(played.aivat),
                _estimate(played.baseline),
                None if made is None else round(sum(each.seconds for each in made), 5),
                table.stacks[0]
                if len(set(table.stacks)) == 1
                else "|".join(map(str, table.stacks)),
                table.small_blind,
                table.big_blind,
                int(played.disputed),
                CSV_VERSION,
                _estimate(played.server_aivat),
                played.repaired,
                _chips(played.rake),
                played.scale,
            )
        )


class PhhExport:
    def __init__(self, file: TextIO, one_hand: bool = False) -> None:
        """`one_hand` is for a `.phh` file, which has no headers."""
        self._file, self._one_hand = file, one_hand
        self._count = 0

    def add(self, played: Played) -> None:
        self._count += 1
        if self._one_hand and self._count > 1:
            raise InputError("a .phh file holds one hand, and there are more: name it .phhs")
        hand, matchup = played.hand, played.matchup
        seat, table = hand.state.position, hand.state.betting.table
        order = slice(None, None, -1 if seat else 1)  # from us and them, to p1 and p2
        nets = [hand.winnings, played.opponent_winnings][order]
        names = [matchup.player or "hero", matchup.opponent or "opponent"][order]
        stake, known = min(hand.state.betting.spent), MAX_CHIPS not in table.stacks

        def money(*amounts: float) -> list[float]:
            return [_chips(amount / played.scale) for amount in amounts]

        values = {
            "variant": "NT",
            "antes": [0, 0],
            "blinds_or_straddles": money(table.small_blind, table.big_blind),
            "min_bet": money(table.big_blind)[0],
            "starting_stacks": [math.inf if s == MAX_CHIPS else money(s)[0] for s in table.stacks],
            "actions": _actions(hand, played.scale),
            "hand": self._count,
            "players": [printable(name, _MAX_TEXT) for name in names],
            "finishing_stacks": known and money(*map(add, table.stacks, nets)),
            "winnings": not known and money(*(stake + net for net in nets)),
            "_counterplay": EXPORT_VERSION,
            "_hero": f"p{seat + 1}",
            "_settings": printable(matchup.settings, _MAX_TEXT),
            "_seat_unknown": not played.seat_known,
            "_disputed": played.disputed,
        }
        lines = [f"{key} = {_toml(value)}\n" for key, value in values.items() if value]
        if played.server_aivat is not None:
            lines.append(f"_server_aivat = {played.server_aivat}\n")
        header = "" if self._one_hand else f"[{self._count}]\n"
        self._file.write(f"{header}{''.join(lines)}\n")


def _toml(value: object) -> str:
    """Printable strings, finite numbers and lists of them are spelled alike in JSON and TOML."""
    return str(value) if isinstance(value, list) and math.inf in value else _encode(value)


_encode = json.JSONEncoder(ensure_ascii=False).encode


def _estimate(chips: float | None) -> float | None:
    """With three decimals, it could be read back as thousands."""
    return None if chips is None else _chips(round(chips, 2))


def _chips(amount: float) -> float:
    return int(amount) if amount == int(amount) else round(amount, 6)


def _as_text(words: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    words = printable(words, _MAX_TEXT).strip()
    return "'" + words if words.startswith(("=", "+", "-", "@")) else words


def _spell(cards: Cards | None) -> str:
    return "".join(card_names(cards)) if cards else "????"


def _actions(hand: Hand, scale: int) -> list[str]:
    state, betting = hand.state, hand.state.betting
    holes = [_spell(state.hole), _spell(hand.opponent_hole)][:: -1 if state.position else 1]
    deals = [
        f"d db {_spell(state.board[BOARD_SIZES[street] : BOARD_SIZES[street + 1]])}"
        for street in range(RIVER)
    ]
    actions = [f"d dh p{seat + 1} {holes[seat]}" for seat in (0, 1)]
    first_to_show = 0
    for before, move in betting.history():
        if before.street and not before.opened:
            actions.append(deals[before.street - 1])
            first_to_show = 0
        words = "f" if move == "f" else "cc"
        if move[0] == "b":
            first_to_show, words = before.actor, f"cbr {_chips(int(move[1:]) / scale)}"
        actions.append(f"p{before.actor + 1} {words}")
    if betting.folded:
        return actions
    runout = deals[betting.street :]
    if state.hole and hand.opponent_hole:
        shows = [f"p{seat + 1} sm {holes[seat]}" for seat in (first_to_show, 1 - first_to_show)]
        return actions + shows + runout
    # Without both hands, only the showing can tell the result: the loser mucks, or nobody shows.
    if not hand.winnings:
        return [*actions, *runout, "p1 sm ????", "p2 sm ????"]
    winner = state.position if hand.winnings > 0 else 1 - state.position
    return [*actions, *runout, f"p{winner + 1} sm {holes[winner]}", f"p{2 - winner} sm"]
