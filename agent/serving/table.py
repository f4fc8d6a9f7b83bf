"""The table's page and the calls that it makes. The page knows no rules of its own."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from agent.reports.moves import move_in_words
from agent.serving.explain import explain, hand_name, read_in_words
from agent.serving.guests import GuestHand, Guests, Session
from agent.serving.house import House, house_named
from clients.hosting.limits import WorkQueue
from hunl.cards import BOARD_SIZES, STREETS, card_names
from hunl.hands import CLASS_OF, hand_index
from hunl.rules import Betting, Table

_FILES = {
    "/": ("index.html", "text/html"),
    "/table/table.css": ("table.css", "text/css"),
    "/table/table.js": ("table.js", "text/javascript"),
    "/table/draw.js": ("draw.js", "text/javascript"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cache-Control": "no-cache",
    "X-Content-Type-Options": "nosniff",
}
_STALE = (
    "The hand had moved on, perhaps in another tab, so nothing was played. Here is how it stands."
)
_SEAT_LOST = "The server has restarted. Your hand and score are gone, and this is a new game."
_HAND_LOST = (
    "The server has restarted, or you were away for long. The hand in play is void, and nobody "
    "pays. Your score is kept, and this is a new hand."
)
_PRESETS = {"½ pot": 0.5, "¾ pot": 0.75, "Pot": 1.0, "All-in": float("inf")}
_Step = Callable[[Session, House | None], object]


class PageRequest(BaseModel):
    token: str | None = None
    player: str | None = None
    at: str | None = None  # the state that the page was showing


class PageMove(PageRequest):
    incr: str


async def _page_file(request: Request) -> Response:
    name, media_type = _FILES[request.scope["path"]]
    content = files(__package__).joinpath("page", name).read_bytes()
    return Response(content, headers=_HEADERS, media_type=media_type)


def table_routes(guests: Guests, queue: WorkQueue) -> APIRouter:
    router = APIRouter(include_in_schema=False)
    for path in _FILES:
        router.add_api_route(path, _page_file, methods=["GET", "HEAD"])

    async def answer(body: PageRequest, step: _Step | None) -> dict[str, Any]:
        """Takes the step only in the state that the page showed. Else the page catches up."""
        house = house_named(guests.houses, body.player) if body.player else None

        def work() -> dict[str, Any]:
            session, notice = guests.seat_of(body.token), None
            if body.token not in (None, session.token):
                notice = _SEAT_LOST
            elif session.in_hand and not session.hand:
                notice = _HAND_LOST
            elif step and session.hand and body.at not in (None, _state_name(session)):
                notice = _STALE
            elif step and session.hand:
                step(session, house)
            hand = session.hand or guests.deal(session, house)
            return _view(session, hand) | {"notice": notice}

        return await queue.run(work, body.token)

    @router.post("/table/new_hand")
    async def new_hand(body: PageRequest) -> dict[str, Any]:
        return await answer(body, guests.deal)

    @router.post("/table/look")
    async def look(body: PageRequest) -> dict[str, Any]:
        """The hand as it stands, after a reload or a lost reply; a first hand for a newcomer."""
        return await answer(body, None)

    @router.post("/table/act")
    async def act(body: PageMove) -> dict[str, Any]:
        return await answer(body, lambda session, _: guests.act(session, body.incr))

    return router


def _state_name(session: Session) -> str:
    return f"{session.next_hand}:{session.hand.dealt.betting.action if session.hand else '-'}"


def _view(session: Session, hand: GuestHand) -> dict[str, Any]:
    """A hand as the person at the table may see it. Every pair is (the person's, the house's)."""
    state, betting, guest = hand.state, hand.dealt.betting, hand.seed.guest
    return {
        "token": session.token,
        "at": _state_name(session),  # for the move that is chosen in this state
        "house": hand.house.name,
        "number": session.next_hand,
        "button": guest == 1,  # the person has it
        "big_blind": betting.table.big_blind,
        "stakes": _stakes(betting.table),
        "stacks": (betting.table.stacks[guest], betting.table.stacks[1 - guest]),  # before the hand
        "hole": card_names(sorted(state.hole, reverse=True)),
        "holds": hand_name(state.hole, state.board),
        "board": card_names(state.board),
        "frames": _frames(betting, guest),
        "turn": None if betting.over else _turn(betting),
        # Nothing that the house knows leaves the server before this.
        "result": _result(hand) if betting.over else None,
        "hands": session.hands,
        "total": session.total,
    }


def _stakes(table: Table) -> str:
    antes = {"ante": table.ante, "big blind's ante": table.big_blind_ante}
    more = "".join(f", {name} {chips:,}" for name, chips in antes.items() if chips)
    return f"Blinds {table.small_blind:,}/{table.big_blind:,}{more}"


def _frames(betting: Betting, guest: int) -> list[dict[str, Any]]:
    """The table after the blinds, after each move, and as each street begins."""

    def frame(before: Betting, after: Betting, yours: bool | None, label: str) -> dict[str, Any]:
        return {
            "street": STREETS[before.street],
            "yours": yours,  # whose move it was
            "label": label,
            "cards": BOARD_SIZES[before.street],
            "pot": after.pot,  # with the bets
            "bets": [max(after.spent[seat] - before.earlier, 0) for seat in (guest, 1 - guest)],
            "stacks": (after.left(guest), after.left(1 - guest)),
        }

    start = Betting.start(betting.table)
    frames = [frame(start, start, None, "")]
    for before, move in betting.history():
        after = before.replay(move)
        frames.append(frame(before, after, before.actor == guest, move_in_words(before, move)))
        if after.street > before.street:
            frames.append(frame(after, after, None, ""))
    return frames


def _turn(betting: Betting) -> dict[str, Any]:
    limits = betting.bet_limits
    moves = {label: betting.bet(pots) for label, pots in _PRESETS.items()}
    sizes = {label: int(move[1:]) for label, move in moves.items() if move}
    return {
        "to_call": betting.to_call,
        "verb": "Raise to" if max(betting.spent) > betting.earlier else "Bet",
        "limits": limits,
        "presets": {"Min": limits[0], **sizes} if limits else {},
        "step": betting.table.small_blind,
    }


def _result(hand: GuestHand) -> dict[str, Any]:
    yours, house = hand.state, hand.dealt.state(1 - hand.seed.guest)
    return {
        "winnings": hand.dealt.result(yours.position).winnings,
        "showdown": hand.dealt.betting.showdown,
        "house_hole": card_names(sorted(house.hole, reverse=True)),
        "house_holds": hand_name(house.hole, house.board),
        "your_cell": int(CLASS_OF[hand_index(yours.hole)]),  # in the 13×13 grid
        "belief": read_in_words(hand.trust) if hand.trust else None,
        "explanations": [explain(decision, house) for decision in hand.decisions],
    }
