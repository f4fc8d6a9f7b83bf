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
    return Site(name, parser, re.compile(rf"^[ \t]*{start}([\w-]+)", re.M), prefix)


SITES = (
    _site("PokerStars", "from_pokerstars", r"PokerStars [\w ]*(?:Hand|Game) #"),
    _site("Full Tilt", "from_full_tilt_poker", r"Full Tilt Poker Game #"),
    _site("partypoker", "from_partypoker", r"\*{5} Hand History [Ff]or Game ", "Game #\n"),
    _site("iPoker", "from_ipoker_network", r'<game gamecode="'),
    _site("Ongame", "from_ongame_network", r"\*{5} History for hand "),
    _site("Absolute Poker", "from_absolute_poker", r"Stage #"),
)

_OTHER_SITE = re.compile(r"posts (?:the )?(?:small|big) blind|: (?:Small|Big) [Bb]lind ")
_NO_LIMIT_HOLDEM = re.compile(
    r"Hold'?em[^\n]{0,12}(?:No Limit|NL)|(?:No.Limit|NL)[^\n]{0,8}Hold'?em", re.I
)
_ANTE = re.compile(r'posts (?:the |an )?ante| antes | - Ante |<action [^>]*type="15"')
_CHAT = re.compile(r'.*? said, "')
# What PokerKit's parsers miss at most sites: the cards dealt to us, and who took the pot.
_DEALT = r"^(?:Dealt|Dealing) to {} ?:? ?\[([^\]]+)\]"
_COLLECTED = (
    r"^{} (?:collected|Collects|cashed out the hand for|wins|ties for)"
    r"(?: the)?(?: main| side)?(?: pot)? \(?\D?([0-9][0-9.,]*[0-9]|[0-9])"
)


def recognise(head: str) -> Site | None:
    return next((site for site in SITES if site.start.search(head)), None)


def check_not_another_site(text: Text) -> None:
    if _OTHER_SITE.search(text.head) and "{" not in text.head:
        names = ", ".join(site.name for site in SITES)
        raise Refused(
            f"{text.name} is the history of a site that PokerKit cannot parse ({names} are read): "
            "convert it to PHH, or to PokerStars' format"
        )


def entries(text: Text, site: Site, player: str | None) -> Iterator[Entry]:
    # iPoker names the game once, above the hands.
    game = re.search(r"<gametype>.*", text.head)
    numbers: set[str] = set()
    repeats = 0
    for line, lines in _hands(text, site):
        start = site.start.match(lines[0])
        if start is None:
            yield Skipped(text.name, line)
            continue
        if start[1] in numbers:
            repeats += 1
            continue
        try:
            if not _NO_LIMIT_HOLDEM.search(game[0] if game else "\n".join(lines[:5])):
                raise OtherGame("only no-limit hold'em is read")
            values, in_cents = _as_phh(site, lines)
            yield phh_hand.played(text.name, line, values, player, in_cents)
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
    for number, line in text.lines():
        if lines and site.start.match(line):
            yield first, lines
            lines, size = [], 0
        if line.strip() and not _CHAT.match(line):
            first, size = first if lines else number, size + len(line)
            if size > MAX_LINE:
                raise text.too_long(first)
            lines.append(line.strip())
    if lines:
        yield first, lines


def _as_phh(site: Site, lines: list[str]) -> tuple[dict[str, Any], bool]:
    """The hand's fields, and whether it was played for money."""
    if max(map(len, lines)) > MAX_SITE_LINE:
        raise InputError(f"it has a line of over {MAX_SITE_LINE:,} characters")
    source = "".join(f"{line} \n" for line in lines)  # some of PokerKit's patterns need the space
    history = _parse(site, source)
    if len(history.players) != 2:
        raise OtherGame(f"it has {len(history.players)} players: only heads-up hands are read")
    if _ANTE.search(source):
        raise InputError("antes are not supported")
    actions, collected = list(history.actions), []
    for seat, name in enumerate(map(re.escape, history.players), 1):
        dealt = re.search(_DEALT.format(name), source, re.M)
        if dealt and f"d dh p{seat} ????" in actions:
            actions.insert(0, f"d dh p{seat} {re.sub('[ ,]', '', dealt[1])}")
        pots = re.findall(_COLLECTED.format(name), source, re.M)
        collected.append(sum(read.reading("the pot", pot, ".") for pot in pots))
    winnings = collected if any(collected) else list(map(float, history.winnings or ()))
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
        cause = str(error.__context__ or error)[:80] or "it is cut short"
        raise InputError(f"PokerKit cannot parse this {site.name} hand: {cause}") from None
