"""The logs of an ACPC dealer, raw or with all-ins paid at their expected value."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache, partial

from agent.histories import fields as read
from agent.histories.entries import (
    CHIPS,
    Entry,
    Matchup,
    OtherGame,
    Played,
    Remark,
    Skipped,
    Unreadable,
)
from agent.histories.replay import replay, table_that_fits
from agent.histories.sides import our_position
from agent.histories.text import Refused, Text
from clients.acpc.game import ButtonFirst, by_position
from clients.acpc.notation import parse_betting, parse_dealt
from hunl.errors import InputError
from hunl.rules import Table
from hunl.state import watched

_SIGNS = re.compile(r"""^[ \t"]*STATE:[0-9]+:""", re.I | re.M)
_LIMIT = re.compile(r"STATE:[0-9]+:[cr/]*r[crf][crf/]*:", re.I)  # a raise without a size
_SIZED = re.compile(r"STATE:[0-9]+:[c/]*r[0-9]", re.I)
_FOLD = re.compile(r"STATE:[0-9]+:([^:\n]*f):[^:\n]*:([-+]?[0-9]+)(?:\.0+)?\|[^|\n]*:", re.I)
_RAISE = re.compile(r"r([0-9]{1,10})(?=[crf])", re.I)
_parse_betting = lru_cache(maxsize=4096)(parse_betting)


def recognises(head: str) -> bool:
    return bool(_SIGNS.search(head))


def entries(text: Text, player: str | None, table: Table) -> Iterator[Entry]:
    if _LIMIT.search(text.head) and not _SIZED.search(text.head):
        raise Refused(f"{text.name} is a log of limit hold'em: only no-limit hold'em is read")
    folds = [(betting.lower(), int(net)) for betting, net in _FOLD.findall(text.head)]
    button_first = _lists_button_first(text, folds, isinstance(table, ButtonFirst))
    table = by_position(table)
    _check_blinds(text, folds, table)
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
            read_at = partial(_played, text.name, number, parts, player, button_first)
            try:
                if kind.upper() != "STATE" or len(parts) != 5:
                    raise InputError("not STATE:<hand>:<betting>:<cards>:<results>:<names>")
                played = read_at(table)
            except Refused as error:
                raise text.refusal(number, str(error)) from None
            except InputError as error:
                stake = max(map(int, _RAISE.findall(line)), default=0)
                yield Unreadable.of(
                    text.name, number, error, table_that_fits(read_at, table, stake)
                )
                continue
            totals[played.matchup.player] += played.hand.winnings
            yield played
        else:
            yield Skipped(text.name, number)


def _lists_button_first(text: Text, folds: list[tuple[str, int]], stated: bool) -> bool:
    """Whoever folds loses, so each fold shows where the log lists that player."""
    votes: Counter[tuple[bool, bool]] = Counter()  # before the flop?, the button first?
    for betting, first_net in folds:
        preflop = "/" not in betting
        opener_folded = sum(map(str.isalpha, betting.rpartition("/")[2])) % 2 == 1
        votes[preflop, (opener_folded == preflop) == (first_net < 0)] += 1
    if set(votes) == {(True, True), (False, False)} and min(votes.values()) > 1:
        raise Refused(
            f"in {text.name} the small blind acts first on every street: "
            "only heads-up hold'em with reversed blinds is read"
        )
    lead = sum(count if first else -count for (_, first), count in votes.items())
    return lead > 0 if lead else stated


def _check_blinds(text: Text, folds: list[tuple[str, int]], table: Table) -> None:
    """A fold to the blinds or to the first raise costs just the blind."""
    costs = {
        ("small", table.small_blind, abs(net))
        if betting == "f"
        else ("big", table.big_blind, abs(net))
        for betting, net in folds
        if re.fullmatch(r"(?:c?r[0-9]+)?f", betting)
    }
    if costs and all(blind != cost for _, blind, cost in costs):
        which, blind, cost = min(costs)
        raise Refused(
            f"in {text.name} the {which} blind is {cost}, not {blind}: "
            "give the dealer's game file with --game, or its --stack and blinds"
        )


def _played(
    source: str, line: int, parts: list[str], player: str | None, button_first: bool, table: Table
) -> Played:
    _, action, dealt, results, players = parts
    names, nets = tuple(map(str.strip, players.split("|"))), results.split("|")
    if len(names) != 2 or len(nets) != 2:
        kind = OtherGame if len(names) == len(nets) > 2 else InputError
        raise kind("a heads-up hand has two results and two names")
    seat = our_position(names, player)
    holes, board = parse_dealt(dealt)
    position = 1 - seat if button_first else seat
    state = watched(_parse_betting(read.action(action), table), position, holes[seat], board)
    hand, by_equity, _ = replay(state, holes[1 - seat], read.readings("result", nets[seat]))
    theirs = read.readings("result", nets[1 - seat])
    if -hand.winnings not in theirs and all(abs(hand.winnings + net) > 0.01 for net in theirs):
        raise InputError("the two results do not sum to zero")
    matchup = Matchup(names[seat], names[1 - seat])
    return Played(source, line, hand, matchup, at_expected_value=by_equity, currency=CHIPS)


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
