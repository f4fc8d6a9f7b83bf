"""Hands as CSV and as PHH, which the reader takes back, and the opponent's decisions."""

import csv
import json
import math
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from operator import add
from pathlib import Path
from typing import TextIO

import numpy as np

from agent.histories.copies import moves_and_pot
from agent.histories.entries import MAX_NAME, Entry, Played
from agent.histories.formats.imported import DECISIONS, FORMULA
from agent.histories.formats.phh import EXPORT_VERSION
from agent.histories.reader import read_entries
from agent.histories.records import least_format
from agent.histories.text import Text
from hunl.cards import BOARD_SIZES, STREETS, Cards, card_names
from hunl.errors import InputError, printable
from hunl.hands import hand_index
from hunl.rules import MAX_CHIPS, RIVER
from hunl.state import Hand
from plumbing.files import NOT_OURS, check_output, writing

COLUMNS = (
    *("source", "line", "player", "opponent", "settings"),
    *("client_pos", "hole_cards", "bot_hole_cards", "board", "action", "street", "showdown"),
    *("winnings", "mbb", "aivat", "baseline_winnings", "seconds"),
    *("stack", "small_blind", "big_blind", "disputed", "counterplay_csv"),
    *("server_aivat", "repaired", "rake", "chips_per_unit"),
    *("label", "time", "match", "currency", "cashed", "off_the_cards", "ante", "big_blind_ante"),
)


class Export(ABC):
    def __init__(self, file: TextIO) -> None:
        self._file = file

    @abstractmethod
    def add(self, played: Played) -> None: ...

    @staticmethod
    @abstractmethod
    def is_ours(head: str) -> bool:
        """Whether a file that starts so is such an export, as we wrote it."""

    @staticmethod
    def held_in(path: Path) -> Iterable[object]:
        """What an earlier export holds. A row that cannot be read is one that any new one lacks."""
        return map(_from_either_side, read_entries([path]))

    @staticmethod
    def kept_of(played: Played) -> Iterable[object]:
        """What `held_in` will find of a hand."""
        return [_from_either_side(played)]


@contextmanager
def exporting(kind: type[Export], path: Path, force: bool) -> Iterator[Callable[[Played], None]]:
    """Gives the function that adds a hand. Only `force` replaces hands that are not added."""
    lacking: Counter[object] = Counter()

    def objection(_: Path) -> str | None:
        with path.open(encoding="utf-8", errors="replace") as earlier:
            if not kind.is_ours(earlier.read(1 << 16)):
                return NOT_OURS
        lacking.update(kind.held_in(path))
        return None

    def add_hand(played: Played) -> None:
        export.add(played)
        if lacking:
            lacking.subtract(kind.kept_of(played))

    check_output(path, objection, force=force)
    with writing(path) as file:
        export = kind(file)
        yield add_hand
        if +lacking:
            check_output(path, lambda _: "holds hands that the new file would lack")


class CsvExport(Export):
    @staticmethod
    def is_ours(head: str) -> bool:
        """Columns have only ever been added at the end."""
        header = tuple(head.partition("\n")[0].split(","))
        return "counterplay_csv" in header and header == COLUMNS[: len(header)]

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
                least_format(betting),
                _estimate(played.server_aivat),
                played.repaired,
                _chips(played.rake),
                played.scale,
                *map(_as_text, (played.matchup.label, played.time, played.match, played.currency)),
                None if played.cashed is None else _chips(played.cashed),
                _as_text(played.off_the_cards),
                table.ante,
                table.big_blind_ante,
            )
        )


class PhhExport(Export):
    """A `.phhs` file."""

    _count = 0

    @staticmethod
    def is_ours(head: str) -> bool:
        return re.search("^_counterplay = ", head, re.M) is not None

    def _header(self) -> str:
        return f"[{self._count}]\n"

    def add(self, played: Played) -> None:
        self._count += 1
        hand, matchup = played.hand, played.matchup
        seat, table = hand.state.position, played.table
        order = slice(None, None, -1 if seat else 1)  # from us and them, to p1 and p2
        nets = [hand.winnings, played.opponent_winnings][order]
        names = [matchup.player or "hero", matchup.opponent or "opponent"][order]
        stake, known = min(hand.state.betting.spent), MAX_CHIPS not in table.stacks
        paid = [stake + table.dead - table.dead // 2, stake - table.dead // 2]

        def money(*amounts: float) -> list[float]:
            return [_chips(amount / played.scale) for amount in amounts]

        values = {
            "variant": "NT",
            "ante_trimming_status": bool(table.ante and not table.big_blind_ante),
            # Heads-up, these two lists start with the button, and all others with the big blind.
            "antes": money(table.ante, table.ante + table.big_blind_ante),
            "blinds_or_straddles": money(table.small_blind, table.big_blind),
            "min_bet": money(table.big_blind)[0],
            "starting_stacks": [math.inf if s == MAX_CHIPS else money(s)[0] for s in table.stacks],
            "actions": _actions(hand, played.scale),
            "hand": self._count,
            "currency": printable(played.currency),
            "players": [printable(name, MAX_NAME) for name in names],
            "finishing_stacks": known and money(*map(add, table.stacks, nets)),
            "winnings": not known and money(*map(add, paid, nets)),
            "_counterplay": EXPORT_VERSION,
            "_hero": f"p{seat + 1}",
            "_settings": printable(matchup.settings, MAX_NAME),
            "_seat_unknown": not played.seat_known,
            "_disputed": played.disputed,
            "_off_the_cards": printable(played.off_the_cards),
            "_label": printable(matchup.label, MAX_NAME),
            "_match": printable(played.match, MAX_NAME),
            "_time": printable(played.time),
        }
        lines = [f"{key} = {_toml(value)}\n" for key, value in values.items() if value]
        if played.server_aivat is not None:
            lines.append(f"_server_aivat = {played.server_aivat}\n")
        self._file.write(f"{self._header()}{''.join(lines)}\n")


class SinglePhhExport(PhhExport):
    """A `.phh` file, which has no headers."""

    def _header(self) -> str:
        if self._count > 1:
            raise InputError("a .phh file holds one hand, and there are more: name it .phhs")
        return ""


class DecisionsExport(Export):
    """Each decision of an opponent who showed its cards: a bot's state, and the move."""

    @staticmethod
    def is_ours(head: str) -> bool:
        return DECISIONS.match(head) is not None

    @staticmethod
    def held_in(path: Path) -> Iterable[object]:
        return (hash(line) for _, line in Text(str(path)).lines())

    @staticmethod
    def kept_of(played: Played) -> Iterable[object]:
        return map(hash, _decisions(played))

    def add(self, played: Played) -> None:
        self._file.writelines(line + "\n" for line in _decisions(played))


def _from_either_side(entry: Entry) -> int | None:
    if not isinstance(entry, Played):
        return None
    state = entry.hand.state
    holes = frozenset((state.hole, entry.hand.opponent_hole or ()))
    return hash((holes, state.board, *moves_and_pot(state.betting)))


def _decisions(played: Played) -> Iterator[str]:
    from agent.models.bots.bot import Question  # which brings numba

    state, hole = played.hand.state, played.hand.opponent_hole
    if hole and played.seat_known:
        for before, move in state.betting.history():
            if before.actor != state.position:
                asked = Question(
                    before, state.board_on(before.street), np.array([hand_index(hole)])
                )
                yield json.dumps({"state": asked.fields(0), "move": move})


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
    words = printable(words, MAX_NAME).strip()
    return "'" + words if FORMULA.match(words) else words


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
