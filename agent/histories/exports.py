"""Hands as CSV and as PHH. The reader takes both back."""

import csv
import json
from typing import TextIO

from agent.histories.entries import Played
from agent.histories.formats.imported import CSV_VERSION
from agent.histories.formats.phh import EXPORT_VERSION
from hunl.cards import BOARD_SIZES, STREETS, Cards, card_names
from hunl.errors import printable
from hunl.rules import RIVER
from hunl.state import Hand

COLUMNS = (
    *("source", "line", "player", "opponent", "settings"),
    *("client_pos", "hole_cards", "bot_hole_cards", "board", "action", "street", "showdown"),
    *("winnings", "mbb", "aivat", "baseline_winnings", "seconds"),
    *("stack", "small_blind", "big_blind", "disputed", "counterplay_csv"),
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
                *map(_as_text, played.matchup),
                state.position if played.seat_known else None,
                *(
                    " ".join(card_names(c))
                    for c in (state.hole, hand.opponent_hole or (), state.board)
                ),
                betting.action,
                STREETS[betting.street],
                int(betting.showdown),
                _chips(hand.winnings),
                _chips(1000 * hand.winnings / table.big_blind),
                # With three decimals, these could be read back as thousands.
                *(
                    None if net is None else _chips(round(net, 2))
                    for net in (played.aivat, played.baseline)
                ),
                None if made is None else round(sum(each.seconds for each in made), 5),
                table.stacks[0]
                if len(set(table.stacks)) == 1
                else "|".join(map(str, table.stacks)),
                table.small_blind,
                table.big_blind,
                int(played.disputed),
                CSV_VERSION,
            )
        )


class PhhExport:
    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._count = 0

    def add(self, played: Played) -> None:
        self._count += 1
        hand, matchup = played.hand, played.matchup
        seat, table = hand.state.position, hand.state.betting.table
        order = slice(None, None, -1 if seat else 1)  # from us and them, to p1 and p2
        nets = [hand.winnings, -hand.winnings][order]
        names = [matchup.player or "hero", matchup.opponent or "opponent"][order]
        values = {
            "variant": "NT",
            "antes": [0, 0],
            "blinds_or_straddles": [table.small_blind, table.big_blind],
            "min_bet": table.big_blind,
            "starting_stacks": table.stacks,
            "actions": _actions(hand),
            "hand": self._count,
            "players": [printable(name, _MAX_TEXT) for name in names],
            "finishing_stacks": [_chips(table.stacks[each] + nets[each]) for each in (0, 1)],
            "_counterplay": EXPORT_VERSION,
            "_hero": f"p{seat + 1}",
            "_settings": printable(matchup.settings, _MAX_TEXT),
            "_seat_unknown": not played.seat_known,
            "_disputed": played.disputed,
        }
        # Printable strings, numbers and lists of them are spelled alike in JSON and TOML.
        lines = (f"{key} = {_encode(value)}\n" for key, value in values.items() if value)
        self._file.write(f"[{self._count}]\n{''.join(lines)}\n")


_encode = json.JSONEncoder(ensure_ascii=False).encode


def _chips(amount: float) -> float:
    return int(amount) if amount == int(amount) else round(amount, 6)


def _as_text(words: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    words = printable(words, _MAX_TEXT).strip()
    return "'" + words if words.startswith(("=", "+", "-", "@")) else words


def _spell(cards: Cards | None) -> str:
    return "".join(card_names(cards)) if cards else "????"


def _actions(hand: Hand) -> list[str]:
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
        if move[0] == "b":
            first_to_show = before.actor
        words = {"b": f"cbr {move[1:]}", "f": "f"}.get(move[0], "cc")
        actions.append(f"p{before.actor + 1} {words}")
    if betting.folded:
        return actions
    runout = deals[betting.street :]
    if hand.opponent_hole:
        shows = [f"p{seat + 1} sm {holes[seat]}" for seat in (first_to_show, 1 - first_to_show)]
        return actions + shows + runout
    # Without both hands, only the showing can tell the result: the loser mucks, or nobody shows.
    if not hand.winnings:
        return [*actions, *runout, "p1 sm ????", "p2 sm ????"]
    winner = state.position if hand.winnings > 0 else 1 - state.position
    return [*actions, *runout, f"p{winner + 1} sm {holes[winner]}", f"p{2 - winner} sm"]
