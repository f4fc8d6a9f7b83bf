"""What a hand says, in the words that poker sites share.

Lines that mean nothing to us are passed over. That is safe only because `sites_hand` then checks
that the chips add up.
"""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from itertools import takewhile

from agent.histories import fields as read
from agent.histories.entries import CHIPS, OtherGame
from agent.histories.formats.phh_hand import Wager, currency_of
from agent.histories.formats.sites_layouts import Site
from hunl.cards import STREETS, Cards, parse_cards
from hunl.errors import InputError, printable

MAX_SEATS = 10
ZERO = Decimal(0)
UNKNOWN = Decimal("inf")  # a stack that is not stated

# Thousands may be parted by a no-break space, which is U+FFFD if the file was not UTF-8.
_NUMBER = r"(\d+(?:[.,]\d+|['\u2019 \u202f\ufffd]\d{3}(?!\d))*)"
_AMOUNT = rf"\D{{0,6}}?{_NUMBER}"  # whatever sign stands before it
_CARDS = re.compile(r"\[ *((?:(?:10|[2-9TJQKA])[^\s\d,\]]\ufe0f?[ ,]*)+)\]", re.I)
_NO_LIMIT_HOLDEM = re.compile(r"^(?=.*hold.?em)(?=.*(?:no.limit|\b(?:NL|SL|БЛ)\b))", re.I | re.M)
_VARIANT = re.compile(r"(?:6\+|Six Plus|Split|Double|Swap|Showtime) Hold")
_NO_MONEY = re.compile(
    r"\b(?:tournament|tourney|trny|buy-in|play money|practice play)\b|\(\d+\), (?:table|match) \d",
    re.I,
)
_SEAT = re.compile(
    rf"(?i:seat) \d+(?::| -) (.+?) \((?:unknown|(\D{{0,5}}){_NUMBER}([^(),/]*)(?:,[^()]*)?)\)"
    r"(?: - .*| out of hand.*|[^()]*)"
)
_STREET = re.compile(r"(?:[*-]+ (?:\w+ )?)?(flop|turn|river)\b", re.I)
_BEFORE_NAME = re.compile(r"(?P<summary>Seat \d+: )|(?P<dealt>Deal(?:t|ing) to )")
_VERB = re.compile(
    r"""(?:\ -|(:))?\ +(?:
      (?P<ante>posts\ (?:the\ |an?\ )?(?:big\ blind\ )?ante|antes?\b)
    | (?P<blind>posts\ (?:the\ |a\ )?(?:(?:small|big)\ )?blind(?!\ \+))
    | (?P<straddle>posts|straddles?\b)
    | (?P<fold>(?:forward\ )?folds)
    | (?P<check>checks)
    | (?P<call>calls)
    | (?P<bet>bets|raises|caps|(?:is\ )?all-in(?=.*\d))
    | (?P<returned>returned\ \()
    | (?P<cashed>cashed\ out\ the\ hand|cashout\ amount)
    | (?P<insured>receives\ cashout|get\ compensation)
    | (?P<premium>pays\ cashout|pay\ premium)
    | (?P<collected>(?:collect(?:ed|s)|wins|ties\ for)(?=.*\d)(?!.*(?:bounty|eliminat|tourn)))
    | (?P<summary>(?:cashed\ out\ +)?balance|awarded)
    | (?P<dealt>dealt)
    | (?P<shown>shows|mucks|doesn.t\ show)
    | (?P<variant>bids|discards|assigns)
    )""",
    re.I | re.X,
)
_PLAYS = ("blind", "ante", "straddle", "fold", "check", "call", "bet")


@dataclass(slots=True, eq=False)
class Account:
    """One player's cards and money."""

    name: str
    stack: Decimal
    hole: Cards = ()
    dealt: bool = False  # face up, as ours are
    mucked: bool = False
    blind: Decimal = ZERO
    ante: Decimal = ZERO
    bet: Decimal = ZERO  # on this street
    spent: Decimal = ZERO  # in the whole hand, with what nobody called
    collected: Decimal = ZERO
    cashed: Decimal | None = None  # taken in place of the pot
    insurance: Decimal = ZERO  # what that paid or cost, beside the pot
    # As the hand's summary has them:
    stated_take: Decimal = ZERO
    stated_bet: Decimal | None = None
    stated_net: Decimal | None = None

    @property
    def all_in(self) -> bool:
        return self.spent >= self.stack


@dataclass(slots=True)
class Transcript:
    seats: list[Account] = field(default_factory=list)  # by position
    blinds: tuple[Decimal, Decimal] = (ZERO, ZERO)
    currency: str = ""
    wagers: list[Wager] = field(default_factory=list)
    streets: tuple[list[Cards], ...] = field(default_factory=lambda: ([], [], []))  # of each run
    our_hole: Cards = ()  # where the site does not say who we are
    returned: Decimal | None = None
    pot: Decimal | None = None
    rake: Decimal | None = None  # with every other fee


_Event = tuple[Account | None, str, str]  # who, of what kind, and the words after the name


def transcribe(site: Site, lines: list[str]) -> Transcript:
    said = Transcript()
    header = "\n".join(takewhile(lambda line: not _SEAT.fullmatch(line), lines))
    events: list[_Event] = []
    for line in lines[1:]:
        if not events and len(said.seats) < MAX_SEATS and (seat := _SEAT.fullmatch(line)):
            said.seats.append(Account(seat[1], _decimal(seat[3]) if seat[3] else UNKNOWN))
            said.seats.sort(key=lambda each: -len(each.name))  # one name may start with another
            said.currency = currency_of(f"{seat[2] or ''}{seat[4] or ''}".replace("in chips", ""))
        elif event := _event(line, said.seats, site.colon):
            events.append(event)
        elif said.seats:
            _note_table(said, line)
    if not said.seats:
        raise InputError("it lists no seats, or not in English")
    if not _NO_LIMIT_HOLDEM.search(header) or _VARIANT.search(header):
        raise OtherGame("only no-limit hold'em is read")
    said.seats = _by_position(events)
    _follow(said, events, re.findall(_NUMBER + r"\D{0,2} Cap\b", lines[0]))
    said.blinds = _blinds(said.seats, header)
    said.currency = CHIPS if _NO_MONEY.search(header) else said.currency
    return said


def _event(line: str, seats: list[Account], colon: bool) -> _Event | None:
    before = _BEFORE_NAME.match(line)
    for seat in seats:
        if line.startswith(seat.name) and (verb := _VERB.match(line, len(seat.name))):
            if colon or not verb[1]:
                return seat, verb.lastgroup or "", line[len(seat.name) :]
        elif before and line.startswith(seat.name, before.end()):
            words = line[before.end() + len(seat.name) :]
            if words[:1] in " :[":
                return seat, before.lastgroup or "", words
    street = _STREET.match(line)
    return (None, street[1].lower(), line) if street and _CARDS.search(line) else None


def _by_position(events: list[_Event]) -> list[Account]:
    """Someone may have a seat and not be dealt in."""
    playing = list(dict.fromkeys(seat for seat, kind, _ in events if seat and kind in _PLAYS))
    kinds = {kind for _, kind, _ in events}
    if "variant" in kinds:
        raise OtherGame("only no-limit hold'em is read")
    if len(playing) > 2:
        raise OtherGame(f"it has {len(playing)} players: only heads-up hands are read")
    posts = [(seat, "big" in words.lower()) for seat, kind, words in events if kind == "blind"]
    if len(playing) < 2 or not posts:
        raise InputError("it does not show two seated players and their blinds")
    if "straddle" in kinds or len(posts) > 2 or sum(big for _, big in posts) > 1:
        raise InputError("it has a straddle or an extra blind, which our rules lack")
    first, big = posts[0]
    return sorted(playing, key=lambda seat: (seat is first) != big)


def _follow(said: Transcript, events: list[_Event], caps: list[str]) -> None:
    """Reaching a cap is an all-in, so no stack is more than the cap."""
    seats, cap = said.seats, _decimal(caps[0]) if caps else UNKNOWN
    for seat, kind, words in events:
        if seat is None:
            cards = parse_cards(_CARDS.findall(words)[-1:])  # some sites repeat the whole board
            said.streets[STREETS.index(kind) - 1].append(cards[-3 if kind == "flop" else -1 :])
            seats[0].bet = seats[1].bet = ZERO
        elif kind in _PLAYS:
            position = seats.index(seat)
            if move := _put_in(seat, seats[1 - position], kind, words):
                said.wagers.append((f"p{position + 1}", move, float(seat.bet)))
            if re.search(r"\bcap(?:s|ped)?\b", words):
                cap = seat.stack = seat.spent
        elif kind == "returned":
            said.returned = (said.returned or 0) + _amount(words)
        else:
            _note_player(seat, kind, words)
    for seat in seats:
        seat.stack = min(seat.stack, cap)


def _put_in(seat: Account, other: Account, kind: str, words: str) -> str | None:
    """Counts the chips of a move or a post, and gives the move as PHH names it."""
    if kind in ("fold", "check"):
        seat.hole = seat.hole or _hole(words)
        return "f" if kind == "fold" else "cc"
    # What stands before "to" is the step at some sites, and the chips added at others.
    if total := _amounts(r"\bto\b", words):
        added = total[0] - seat.bet
    else:
        added = other.bet - seat.bet if words == " calls" else _amount(words)
    seat.spent += added
    if kind == "ante":
        seat.ante += added
        return None
    seat.bet += added
    if kind == "blind":
        seat.blind = added
        return None
    if kind == "bet" and seat.bet > other.bet and not other.all_in:
        return "cbr"
    if seat.bet != other.bet and not (seat.all_in or other.all_in or seat.stack == UNKNOWN):
        raise InputError(f"a call brings a player to {seat.bet}, but the bet is {other.bet}")
    return "cc"


def _note_player(seat: Account, kind: str, words: str) -> None:
    seat.hole = seat.hole or _hole(words)
    seat.mucked |= bool(re.search(r"(?i)muck|doesn.t show", words))
    if kind == "dealt":
        seat.dealt |= bool(_hole(words))
    elif kind == "collected":
        seat.collected += _amount(re.sub(r"pot[ #]*\d+ \(", "", words))
    elif kind == "cashed":
        seat.cashed = _amount(words)
    elif kind in ("insured", "premium"):
        seat.insurance += _amount(words) * (1 if kind == "insured" else -1)
    elif kind == "summary" and "not awarded" not in words:
        seat.stated_take += sum(_amounts(r"\b(?:won|collected)(?: Total)?(?! with)", words))
        seat.stated_bet = next(iter(_amounts(", bet", words)), None)
        if net := re.search(rf"(?:, (lost)|, net|^ awarded){_AMOUNT}", words):
            seat.stated_net = _decimal(net[2]) * (-1 if net[1] or "-" in net[0] else 1)


def _note_table(said: Transcript, line: str) -> None:
    """Some sites give the pot on each street. The last word holds."""
    if line.startswith("Dealt to ["):
        said.our_hole = _hole(line)
    elif line.startswith("Uncalled bet"):
        said.returned = (said.returned or 0) + _amount(line)
    elif re.match(r"(?i)(?:total|main|side) pot|rake\b", line):
        line, _, winners = line.partition(" won by")
        for seat in said.seats if winners else ():
            seat.collected += sum(_amounts(rf"(?:^|,) {re.escape(seat.name)} \(", winners))
        # A pot such as "2.4k" is rounded, and checks nothing.
        said.pot = next(iter(_amounts(r"^(?:total|main) pot(?!\D*[\d.]+k)", line)), said.pot)
        fees = _amounts("rake(?: taken)?|jackpot(?! rake)|bingo|fortune|tax|fee", line)
        if fees or "No rake" in line:
            said.rake = sum(fees, ZERO)


def _blinds(seats: list[Account], header: str) -> tuple[Decimal, Decimal]:
    """What was posted, or the header's where a player had too few chips for that."""
    big, small = (seat.blind for seat in seats)
    big_short, small_short = (seat.stack == seat.blind + seat.ante for seat in seats)
    if not (big_short or small_short):
        return small, big
    for pair in re.findall(rf"(?<![\d.,])(?={_NUMBER}\D{{0,2}}/{_AMOUNT})", header):
        low, high = map(_decimal, pair)
        fits = (big_short or high == big) and (small_short or low == small)
        if fits and small <= low < high <= 3 * low and big <= high:
            return low, high
    return small or big / 2, max(big, 2 * small) if big_short else big


def _hole(words: str) -> Cards:
    cards = parse_cards(_CARDS.findall(words)[:1])
    return cards if len(cards) == 2 else ()


def _amounts(after: str, words: str) -> list[Decimal]:
    return [_decimal(each) for each in re.findall(f"(?i)(?:{after}){_AMOUNT}", words)]


def _amount(words: str) -> Decimal:
    if found := re.search(_NUMBER, words):
        return _decimal(found[1])
    raise InputError(f"{printable(words.strip(), 40)!r} gives no amount")


@lru_cache(maxsize=4096)
def _decimal(digits: str) -> Decimal:
    """No site has three decimals, so a mark before three digits parts thousands."""
    return Decimal(f"{read.readings('an amount', re.sub(r'[^0-9.,]', '', digits))[-1]:.15g}")
