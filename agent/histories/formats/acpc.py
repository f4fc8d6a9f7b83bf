"""The logs of an ACPC dealer, raw or with all-ins paid at their expected value."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from agent.histories import fields as read
from agent.histories.entries import Entry, Matchup, Played, Remark, Skipped, Unreadable
from agent.histories.replay import replay
from agent.histories.sides import our_position
from agent.histories.text import Refused, Text
from clients.acpc.notation import parse_betting, parse_dealt
from hunl.errors import InputError
from hunl.rules import Table
from hunl.state import State

_SIGNS = re.compile(r"""^[ \t"]*STATE:[0-9]+:""", re.I | re.M)
_parse_betting = lru_cache(maxsize=4096)(parse_betting)


def recognises(head: str) -> bool:
    return bool(_SIGNS.search(head))


def entries(text: Text, player: str | None, table: Table) -> Iterator[Entry]:
    totals: defaultdict[str, float] = defaultdict(float)  # ours, since the last SCORE line
    started = False
    for number, line in text.lines():
        line = line.strip(' \t"')
        if not line or line[0] in "#;":
            continue
        kind, *parts = line.split(":")
        if kind.upper() == "SCORE":
            yield from _check_score(text, number, parts, totals)
            totals.clear()
        elif kind.upper() == "STATE" or started or "|" in line:
            started = True
            try:
                if kind.upper() != "STATE" or len(parts) != 5:
                    raise InputError("not STATE:<hand>:<betting>:<cards>:<results>:<names>")
                played = _played(text.name, number, parts, player, table)
            except Refused as error:
                raise text.refusal(number, str(error)) from None
            except InputError as error:
                yield Unreadable(text.name, number, str(error))
                continue
            totals[played.matchup.player] += played.hand.winnings
            yield played
        else:
            yield Skipped(text.name, number)


def _played(source: str, line: int, parts: list[str], player: str | None, table: Table) -> Played:
    _, action, dealt, results, players = parts
    names, nets = [name.strip() for name in players.split("|")], results.split("|")
    if len(names) != 2 or len(nets) != 2:
        raise InputError("a heads-up hand has two results and two names")
    seat = our_position(names, player)
    holes, board = parse_dealt(dealt)
    state = State(_parse_betting(read.action(action), table), seat, holes[seat], board)
    hand, by_equity = replay(state, holes[1 - seat], read.readings("result", nets[seat]))
    if all(abs(hand.winnings + net) > 0.01 for net in read.readings("result", nets[1 - seat])):
        raise InputError("the two results do not sum to zero")
    matchup = Matchup(names[seat], names[1 - seat])
    return Played(source, line, hand, matchup, at_expected_value=by_equity)


def _check_score(
    text: Text, number: int, parts: list[str], totals: dict[str, float]
) -> Iterator[Entry]:
    try:
        scores, names = (part.split("|") for part in parts)
        for name, score in zip(map(str.strip, names), scores, strict=True):
            stated = read.readings("SCORE", score)
            if name in totals and all(abs(totals[name] - chips) > 0.5 for chips in stated):
                yield Remark(
                    text.name,
                    f"line {number} gives {name} a score of {score}, "
                    f"but the hands that were read sum to {totals[name]:.10g}",
                )
    except ValueError:
        yield Skipped(text.name, number)
