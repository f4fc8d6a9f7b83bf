"""The hand histories of poker sites: which site wrote a file, and where each hand begins."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice

from agent.histories.entries import Copied, Entry, Remark, Skipped, Unreadable
from agent.histories.formats.sites_hand import SiteHand
from agent.histories.formats.sites_layouts import MAX_SITE_LINE, SITES, NumberedLines, Site
from agent.histories.formats.sites_words import transcribe
from agent.histories.text import MAX_LINE, Refused, Text
from hunl.errors import InputError
from hunl.rules import STANDARD, Table

LOOK_AHEAD = 200  # hands in which to find how a file counts a bet that nobody called

_START = re.compile(r"(?:^[ \t]*|(?<=>))(?:" + "|".join(site.start for site in SITES) + ")", re.M)
_BLIND = re.compile(r"posts (?:the |a )?(?:small|big|the) blind", re.I)
_SUMMARY = re.compile(r"\W*summary\W*", re.I)
# A blind in English, or in any language PokerStars' name or a flop between stars.
_SOME_SITE = re.compile(
    rf"{_BLIND.pattern}|(?::|has) small blind |^.{{0,30}}PokerStars|^\*\*.{{3,30}}\*\*.{{0,9}}\[",
    re.I | re.M,
)


def recognise(head: str) -> Site | None:
    start = _START.search(head)
    return start and _site_of(start)


def check_not_another_site(text: Text) -> None:
    if _SOME_SITE.search(text.head) and "{" not in text.head:
        names = ", ".join(dict.fromkeys(site.name for site in SITES))
        raise Refused(
            f"{text.name} is a site's history in a layout or a language that is not read: have "
            f"the site write it in English, or convert it to PHH. These are read: {names}"
        )


def entries(text: Text, site: Site, player: str | None, table: Table) -> Iterator[Entry]:
    """The stacks of `table`, if it is not the standard one, stand for those that are not stated."""
    found = _hands(text, site, None if table == STANDARD else table.stacks)
    ahead = list(islice(found, LOOK_AHEAD))
    shown = (hand.collects_uncalled for hand in ahead if isinstance(hand, SiteHand))
    habit = next((each for each in shown if each is not None), site.collects_uncalled)
    seen: set[int] = set()
    repeats = guesses = 0
    for hand in chain(ahead, found):
        if not isinstance(hand, SiteHand):
            yield hand
            continue
        habit = habit if hand.collects_uncalled is None else hand.collects_uncalled
        try:
            played = hand.played(text.name, player, bool(habit))
        except Refused as error:
            raise text.refusal(hand.line, str(error)) from None
        except InputError as error:
            yield Unreadable.of(text.name, hand.line, error)
            continue
        # A number alone is not enough: each log of a bot's match or a home game starts at 1.
        state = played.hand.state
        if (key := hash((hand.number, state.betting, state.board, state.hole))) in seen:
            repeats += 1
            continue
        seen.add(key)
        guesses += habit is None and len(hand.readings) > 1
        yield played
    if repeats:
        yield Copied(text.name, repeats, text.name)
    if guesses:
        words = "no hand shows whether its wins hold uncalled bets, so they were taken not to"
        yield Remark(text.name, f"{words}; hands in which that matters: {guesses:,}")


def _site_of(start: re.Match[str]) -> Site:
    return SITES[(start.lastindex or 0) - 1]


def _hands(text: Text, site: Site, stacks: tuple[int, int] | None) -> Iterator[SiteHand | Entry]:
    for line, lines in _blocks(text, site):
        if start := _START.match(lines[0]):
            try:
                said = transcribe(_site_of(start), lines)
                usual = site.depth * said.blinds[1]
                if site.depth and (stacks or all(seat.spent <= usual for seat in said.seats)):
                    for at, seat in enumerate(said.seats):
                        seat.stack = Decimal(stacks[at]) if stacks else usual
                yield SiteHand(said, start[start.lastindex or 0], line)
            except InputError as error:
                yield Unreadable.of(text.name, line, error)
        elif any(map(_BLIND.search, lines)):
            yield Unreadable(text.name, line, "the first line of this hand is missing or damaged")
        else:
            yield Skipped(text.name, line)


def _counted(text: Text) -> NumberedLines:
    """PokerNow's log is read whole before its first hand, and must not be given up on meanwhile."""
    for number, line in text.lines():
        text.found += "-- starting hand" in line
        yield number, line


def _blocks(text: Text, site: Site) -> Iterator[tuple[int, list[str]]]:
    """Each hand's lines, and the number of the first. What stands above the first hand is one."""
    first = size = 0
    lines: list[str] = []
    ended = False
    for number, line in site.translated(_counted(text)):
        line = line.strip()
        if lines and (_START.match(line) or (ended and _BLIND.search(line))):
            yield first, lines
            lines, size, ended = [], 0, False
        if line:
            first, size = first if lines else number, size + len(line)
            if size > MAX_LINE:
                raise text.too_long(first)
            lines.append(line[:MAX_SITE_LINE])
            ended = ended or bool(_SUMMARY.fullmatch(lines[-1]))
    if lines:
        yield first, lines
