"""The table's page and the calls that it makes. The page knows no rules of its own."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from agent.serving.guests import Guests, Session
from agent.serving.house import House, house_named
from agent.serving.view import state_name, view
from clients.hosting.limits import WorkQueue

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
            elif step and session.hand and body.at not in (None, state_name(session)):
                notice = _STALE
            elif step and session.hand:
                step(session, house)
            hand = session.hand or guests.deal(session, house)
            return view(session, hand) | {"notice": notice}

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
