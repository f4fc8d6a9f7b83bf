"""The hand histories of poker sites. PokerKit parses each hand, which is then read as PHH."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import redirect_stderr
from typing import Any, NamedTuple

from agent.histories import fields as read
from agent.histories.entries import Copied, Entry, OtherGame, Skipped, Unreadable
from agent.histories.formats import phh_hand
from agent.histories.text import MAX_LINE, Refused, Text
from hunl.errors import InputError

MAX_SITE_LINE = 1000  # characters; PokerKit's patterns take far too long on more


class Site(NamedTuple):
    name: str
    parser: str  # a method of PokerKit's `HandHistory`
    start: re.Pattern[str]  # of a hand's first line, with the hand's number
    prefix: str = ""  # a line that PokerKit looks for, and that some files lack


def _site(name: str, parser: str, start: str, prefix: str = "") -> Site:
    return Site(name, parser, re.compile(rf"(?:^[ \t]*|(?<=>)){start}([\w-]+)", re.M), prefix)


_IPOKER = _site("iPoker", "from_ipoker_network", r'<game gamecode="')
_PARTY = _site("partypoker", "from_partypoker", r"\*{5} Hand History [Ff]or Game ", "Game #\n")
SITES = (
    _site("PokerStars", "from_pokerstars", r"PokerStars [\w ]*(?:Hand|Game) #"),
    _site("Full Tilt", "from_full_tilt_poker", r"Full Tilt Poker Game #"),
    _PARTY,
    _IPOKER,
    _site("Ongame", "from_ongame_network", r"\*{5} History for hand "),
    _site("Absolute Poker", "from_absolute_poker", r"Stage #"),
)

_BLIND = re.compile(r"posts (?:the )?(?:small|big) blind|: (?:Small|Big) [Bb]lind ")
_NO_LIMIT_HOLDEM = re.compile(
    r"Hold'?em[^\n]{0,12}(?:No Limit|NL)|(?:No.Limit|NL)[^\n]{0,8}Hold'?em", re.I
)
_ANTE = re.compile(r'posts (?:the |an )?ante| antes | - Ante |<action [^>]*type="15"')
_SEAT = re.compile(r"^Seat ([0-9]+)(?::| -) |<player [^>]*seat=\"([0-9]+)", re.M)
_RETURNED = re.compile(r"^Uncalled bet | - returned ", re.M)
_SMALL_SUITS = str.maketrans("CDHS", "cdhs")
_CHAT = re.compile(r'.*? said, "')
# What PokerKit's parsers miss at most sites: the cards dealt to us, and who took the pot.
_DEALT = r"^(?:Dealt|Dealing) to {} ?:? ?\[([^\]]+)\]"
_AMOUNT = r"\D?([0-9](?:[0-9.,]*[0-9])?)"
_COLLECTED = (  # the first that names the player is taken
    r"^{} (?:collected|Collects|cashed out the hand for|wins|ties for)"
    r"(?! \S+ for eliminating)(?: the)?(?: main| side)?(?: pot)? \(?" + _AMOUNT,
    r"^Seat [0-9]+: {} (?:\(.*\) )?collected \(" + _AMOUNT,
    r"pot: \S+ won by (?:.*, )?{} \(" + _AMOUNT,
    r'<player [^>]*name="{}"[^>]* win="' + _AMOUNT,
)


def recognise(head: str) -> Site | None:
    return next((site for site in SITES if site.start.search(head)), None)


def check_not_another_site(text: Text) -> None:
    if _BLIND.search(text.head) and "{" not in text.head:
        names = ", ".join(site.name for site in SITES)
        raise Refused(
            f"{text.name} is the history of a site that PokerKit cannot parse ({names} are read): "
            "convert it to PHH, or to PokerStars' format"
        )


def entries(text: Text, site: Site, player: str | None) -> Iterator[Entry]:
    # iPoker names the game once, above the hands.
    game = re.search(r"<gametype>[^<]*", text.head)
    numbers: set[str] = set()
    repeats = 0
    for line, lines in _hands(text, site):
        start = site.start.match(lines[0])
        if start is None:
            torn = Unreadable(text.name, line, "the first line of this hand is missing or damaged")
            yield torn if any(map(_BLIND.search, lines)) else Skipped(text.name, line)
            continue
        if start[1] in numbers:
            repeats += 1
            continue
        try:
            if not _NO_LIMIT_HOLDEM.search(game[0] if game else "\n".join(lines[:5])):
                raise OtherGame("only no-limit hold'em is read")
            source = _tidied(site, lines)
            values, in_cents = _as_phh(site, source)
            uncalled_won = site is _PARTY or (False if _RETURNED.search(source) else None)
            yield phh_hand.played(text.name, line, values, player, in_cents, uncalled_won)
            numbers.add(start[1])
        except Refused as error:
            raise text.refusal(line, str(error)) from None
        except InputError as error:
            yield Unreadable.of(text.name, line, error)
    if repeats:
        yield Copied(text.name, repeats, text.name)


def _hands(text: Text, site: Site) -> Iterator[tuple[int, list[str]]]:
    """Each hand's lines, and the number of the first. What stands above the first hand is one."""
    first = size = 0
    lines: list[str] = []
    numbered = text.lines()
    if site is _IPOKER:  # PokerKit needs a line for each XML element
        numbered = ((n, tag) for n, line in numbered for tag in re.split(r"(?<=>)\s*(?=<)", line))
    for number, line in numbered:
        if lines and site.start.match(line):
            yield first, lines
            lines, size = [], 0
        if line.strip() and not _CHAT.match(line):
            first, size = first if lines else number, size + len(line)
            if size > MAX_LINE:
                raise text.too_long(first)
            lines.append(line.strip().replace("Hold’em", "Hold'em"))  # noqa: RUF001
    if lines:
        yield first, lines


def _tidied(site: Site, lines: list[str]) -> str:
    if max(map(len, lines)) > MAX_SITE_LINE:
        raise InputError(f"it has a line of over {MAX_SITE_LINE:,} characters")
    if site is _IPOKER:
        lines = list(_for_pokerkit(lines))
    return "".join(f"{line} \n" for line in lines)  # some of PokerKit's patterns need the space


def _for_pokerkit(elements: list[str]) -> Iterator[str]:
    """iPoker lists a round's actions by player, and may write suits as capitals."""
    actions: dict[int, str] = {}
    for element in elements:
        if numbered := re.match(r'<action [^>]*\bno="([0-9]+)"', element):
            actions[int(numbered[1])] = element.replace('type="7"', 'type="3"')  # an all-in call
            continue
        if element.startswith("</round"):
            yield from (actions.pop(number) for number in sorted(actions))
        tag, end, cards = element.partition(">")
        yield tag + end + cards.translate(_SMALL_SUITS) if tag.startswith("<cards") else element


def _as_phh(site: Site, source: str) -> tuple[dict[str, Any], bool]:
    """The hand's fields, and whether it was played for money."""
    history = _parse(site, source)
    if len(history.players) != 2:
        raise OtherGame(f"it has {len(history.players)} players: only heads-up hands are read")
    if _ANTE.search(source):
        raise InputError("antes are not supported")
    actions, winnings = list(history.actions), []
    for seat, name in enumerate(map(re.escape, history.players), 1):
        dealt = re.search(_DEALT.format(name), source, re.M)
        if dealt and f"d dh p{seat} ????" in actions:
            actions.insert(0, f"d dh p{seat} {re.sub('[ ,]', '', dealt[1])}")
        found = (re.findall(pattern.format(name), source, re.M) for pattern in _COLLECTED)
        winnings.append(
            sum(read.reading("the pot", pot, ".") for pot in next(filter(None, found), []))
        )
    if not any(winnings):
        raise InputError("it does not say who took the pot")
    stacks = list(map(float, history.starting_stacks))
    small, big = map(float, history.blinds_or_straddles)
    values = {
        "variant": history.variant,
        # PokerKit gives what was posted, which from a short stack is less than the blind.
        "blinds_or_straddles": [small, max(big, 2 * small) if big == stacks[0] else big],
        "starting_stacks": stacks,
        "actions": actions,
        "players": history.players,
        "winnings": winnings,
    }
    return values, bool((history.currency_symbol or "").strip())


def _parse(site: Site, source: str) -> Any:
    from pokerkit import HandHistory

    parser = getattr(HandHistory, site.parser)
    try:
        # On a hand that it cannot parse, PokerKit prints a traceback before it raises.
        with redirect_stderr(io.StringIO()), warnings.catch_warnings(action="ignore"):
            return next(parser(f"{site.prefix}{source}\n\n\n", error_status=True))
    except Exception as error:
        kind = OtherGame if len(set(_SEAT.findall(source))) > 2 else InputError
        cause = error.__context__ or error
        why = f": {str(cause)[:80]}" if isinstance(cause, ValueError) else ""
        raise kind(f"PokerKit cannot parse this {site.name} hand{why}") from None
