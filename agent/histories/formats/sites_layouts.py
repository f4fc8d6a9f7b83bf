"""How each poker site's history differs from the others'.

Most sites write a hand in much the same English, which `sites_hand` reads. The others are first
put into those words, each line keeping its number.
"""

import csv
import html
import re
from collections.abc import Callable, Iterator
from itertools import accumulate, groupby
from typing import NamedTuple

MAX_SITE_LINE = 1000  # characters that are read of a line; only chat is longer

NumberedLines = Iterator[tuple[int, str]]


class Site(NamedTuple):
    name: str
    start: str  # the pattern of a hand's first line, whose one group is the hand's number
    translated: Callable[[NumberedLines], NumberedLines] = iter
    colon: bool = False  # may follow the name in a move; elsewhere it marks chat
    # Whether a bet that nobody called is among what its owner collects, where neither the hand
    # nor its file shows that. None where the site has done both.
    collects_uncalled: bool | None = False
    depth: int = 0  # of the stacks, in big blinds, where the site states none


_RUSSIAN = {
    "Холдем Безлимитный(?= .*/)": "Hold'em No Limit",
    "(?<=: )Турнир(?= №)": "Tournament",
    r"^Место(?= \d)": "Seat",
    " фишек(?=[,)])": "",
    "(?<=: )ставит малый блайнд": "posts small blind",
    "(?<=: )ставит большой блайнд": "posts big blind",
    "(?<=: )ставит анте": "posts ante",
    r"^Карты(?= .*\])": "Dealt to",
    r"(?<=: )делает рейз \S+": "raises to",
    "(?<=: )делает бет": "bets",
    "(?<=: )делает колл": "calls",
    "(?<=: )делает чек": "checks",
    "(?<=: )делает фолд": "folds",
    "(?<=: )открывает": "shows",
    r"^\*\*\* \w* ?ФЛОП": "*** FLOP",
    r"^\*\*\* \w* ?Т[ЕЁ]РН": "*** TURN",  # noqa: RUF001
    r"^\*\*\* \w* ?РИВЕР": "*** RIVER",
    r"^\*\*\* ИТОГ": "*** SUMMARY",
    "^Неуравненная ставка": "Uncalled bet",
    r"получил(?= \S+ \(.*банк)": "collected",
    "^Общий банк": "Total pot",
    r"(?<=\| )Доля": "Rake",
}


def _russian(lines: NumberedLines) -> NumberedLines:
    phrases, english = re.compile("|".join(map("({})".format, _RUSSIAN))), list(_RUSSIAN.values())
    for number, line in lines:
        yield (
            number,
            phrases.sub(lambda found: english[(found.lastindex or 0) - 1], line[:MAX_SITE_LINE]),
        )


_IPOKER_MOVES = {
    **{"0": "folds", "1": "posts small blind", "2": "posts big blind", "3": "calls"},
    **{"4": "checks", "5": "bets", "6": "raises", "7": "all-in", "15": "posts ante"},
    "23": "raises to",
}
_IPOKER_HIDDEN_STACK = "10000000"  # in histories of hands that were only watched


def _ipoker(lines: NumberedLines) -> NumberedLines:
    session: dict[str, str] = {}  # what stands once, above the hands
    held: list[tuple[int, str]] = []  # a round lists its moves by player, and numbers them
    results: list[str] = []
    for number, tag, given, content in _elements(lines):
        name = given.get("name") or given.get("player")
        if tag in ("/round", "/game", "game"):
            yield from ((number, move) for _, move in sorted(held))
            held.clear()
        if tag == "session":
            session.clear()
        elif tag == "game":
            kind = "Tournament" if any("tournament" in key for key in session) else ""
            yield number, f'<game gamecode="{given.get("gamecode")}"> {session.get("gametype")}'
            yield number, "Play Money" if session.get("mode") == "fun" else kind
            results.clear()
        elif tag == "player":
            stack = given.get("chips", "")
            hidden = re.sub(r"\D", "", stack) == _IPOKER_HIDDEN_STACK
            yield number, f"Seat 0: {name} ({'unknown' if hidden else stack})"
            results.append(f"{name} balance, bet {given.get('bet')}, collected {given.get('win')}")
        elif tag == "action" and (move := _IPOKER_MOVES.get(given.get("type", ""))):
            order = re.sub(r"\D", "", given.get("no", ""))[:9]
            held.append((int(order or len(held)), f"{name} {move} {given.get('sum')}"))
        elif tag == "cards":
            cards = " ".join(card[1:] + card[0].lower() for card in content.split())
            whose = f"Dealt to {name}" if session.get("nickname", name) == name else f"{name} shows"
            kind = given.get("type", "")
            yield number, f"{whose if kind == 'Pocket' else kind} [{cards}]"
        elif tag == "/game":
            yield from ((number, result) for result in results)
        if content:
            session[tag] = content


def _elements(lines: NumberedLines) -> Iterator[tuple[int, str, dict[str, str], str]]:
    """Each tag with its attributes and text. An XML parser would stop at one damaged hand."""
    for number, line in lines:
        for tag, inside, content in re.findall(r"<(/?\w+)\b([^<>]*)>([^<]*)", line):
            pairs = re.findall(r"""\b(\w+)=(["'])(.*?)\2""", inside[:MAX_SITE_LINE])
            given = {key: html.unescape(value) for key, _, value in pairs}
            yield number, tag, given, html.unescape(content.strip())


_NOW_NAME = re.compile(r'"(.+?) @ [\w-]+"')
_NOW_CARDS = re.compile(r"(?:^Your hand is|^(.+) shows a) (\S+, \S+?)\.?$")


def _pokernow(lines: NumberedLines) -> NumberedLines:
    """A CSV with the newest row first. It never says who "you" are, but cards that are shown do."""
    hands = _pokernow_hands(lines)
    verdicts = set()  # a player who showed cards, and whether those were ours
    for hand in hands:
        found = (_NOW_CARDS.match(_NOW_NAME.sub(r"\1", entry)) for _, entry in hand)
        holes = {each[1]: set(each[2].split(", ")) for each in found if each}
        ours = holes.pop(None, None)
        verdicts |= {(name, hole == ours) for name, hole in holes.items()}
    for hand in hands:
        names: list[str] = []
        for number, entry in hand:
            if entry.startswith("Player stacks:"):
                seats = re.findall(_NOW_NAME.pattern + r" \((.*?)\)", entry)
                names = [name for name, _ in seats if (name, True) in verdicts]
                names = names or [name for name, _ in seats if (name, False) not in verdicts]
                # Whether it means money or chips, a game may have cents in any hand.
                yield from ((number, f"Seat 0: {name} (¤{stack})") for name, stack in seats)
                yield number, "Rake 0"
                continue
            entry = _NOW_NAME.sub(r"\1", re.sub(r'(?<=" calls)(?= )', " to", entry))
            if cards := _NOW_CARDS.match(entry):
                us = f"Dealt to {names[0]}" if len(names) == 1 else "Dealt to"
                entry = f"{f'{cards[1]} shows' if cards[1] else us} [{cards[2]}]"
            yield number, entry


def _pokernow_hands(lines: NumberedLines) -> list[list[tuple[int, str]]]:
    rows, column, delimiter = [], 0, ","
    for number, line in lines:
        if header := re.match(r'(?i)\W{0,9}(?:at|entry|order)"? *([,;\t|])', line):
            delimiter = header[1]
        row = csv.reader([line[:MAX_SITE_LINE]], delimiter=delimiter, skipinitialspace=True)
        cells = [cell.strip() for cell in next(row)]
        if "entry" in (names := [cell.lower() for cell in cells]):
            column = names.index("entry")
        elif len(cells) > max(column, 1):
            rows.append((number, cells[column]))
    marks = (entry for _, entry in rows if entry.startswith(("-- starting", "Player stacks:")))
    if not next(marks, "").startswith("--"):
        rows.reverse()
    starts = accumulate(entry.startswith("-- starting") for _, entry in rows)
    return [list(hand) for _, hand in groupby(rows, lambda _: next(starts))]


def _pokerbots(lines: NumberedLines) -> NumberedLines:
    for number, line in lines:
        if start := re.match(
            r"(Round #\d+, (.+?) \(-?\d+\)), (.+) \(-?\d+\)", line[:MAX_SITE_LINE]
        ):
            yield number, f"{start[1]} No Limit Hold'em Play Money"
            yield from ((number, f"Seat 0: {name} (unknown)") for name in start.groups()[1:])
            yield number, "Rake 0"
        else:
            yield number, line


_A_GAME = r"(?=.{0,300}(?i:limit|hold.?em))"  # a bot's own log may number its hands too
SITES = (
    Site("Full Tilt", r"Full ?Tilt ?Poker Game #(\d+)"),
    Site("PokerStars", r"PokerStars [\w ]{0,30}(?i:Hand|Game) #([\w-]+)", colon=True),
    Site("PokerStars", r"Раздача PokerStars[\w ]{0,30} №(\d+)", _russian, colon=True),
    # Many other sites and converters copy PokerStars' layout under their own name.
    Site("GGPoker", r"\w[\w .]{0,30} (?i:Hand|Game) #([\w-]+):" + _A_GAME, colon=True),
    Site("partypoker", r"\*{5} Hand History [Ff]or Game (\w+)", collects_uncalled=True),
    Site("888poker", r"\*{5} [\w .-]{1,30} Hand History for Game (\w+)"),
    Site("Winamax", r"Winamax Poker - .{1,200}?HandId: #([\w-]+)", collects_uncalled=True),
    Site("WPN", r"(?:Game )?Hand #(\d+) - " + _A_GAME),
    Site("iPoker", r'<game\b[^<>]{0,200}? gamecode="(\w+)', _ipoker, collects_uncalled=None),
    Site("Ongame", r"\*{5} History for hand ([\w-]+)"),
    Site("Absolute Poker", r"Stage #(\w+)"),
    Site("PokerNow", r'(?:.{0,70}[,;\t|] *)?"?-- starting hand #(\d+)', _pokernow),
    Site("MIT Pokerbots", r"Round #(\d+), .{1,200} \(-?\d+\)", _pokerbots, depth=200),
)
