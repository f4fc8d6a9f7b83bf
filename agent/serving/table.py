"""The table's page and the calls that it makes. The page knows no rules of its own."""

from collections.abc import Awaitable, Callable
from importlib.resources import files

from fastapi import APIRouter, Response
from pydantic import BaseModel

from agent.serving.guests import Guests, Session
from agent.serving.view import TableView, state_name, view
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
_SEAT_LOST = (
    "The server has restarted, or gave your seat away while you were idle. "
    "Your hand and score are gone, and this is a new game."
)


class PageRequest(BaseModel):
    token: str | None = None
    at: str | None = None  # the state that the page was showing


class PageMove(PageRequest):
    incr: str


def table_routes(guests: Guests, queue: WorkQueue) -> APIRouter:
    router = APIRouter(include_in_schema=False)
    for path, (name, media_type) in _FILES.items():
        router.add_api_route(path, _page_file(name, media_type), methods=["GET", "HEAD"])

    def answer(body: PageRequest, step: Callable[[Session], object] | None) -> TableView:
        """Takes the step only in the state that the page showed. Else the page catches up."""
        notice = None
        if body.token not in guests:
            session, notice = guests.open(), _SEAT_LOST if body.token else None
        elif (session := guests.get(body.token)).hand and step:
            if body.at in (None, state_name(session)):
                step(session)
            else:
                notice = _STALE
        hand = session.hand or guests.deal(session)
        return view(session, hand, guests).model_copy(update={"notice": notice})

    @router.post("/table/new_hand")
    async def new_hand(body: PageRequest) -> TableView:
        return await queue.run(lambda: answer(body, guests.deal))

    @router.post("/table/look")
    async def look(body: PageRequest) -> TableView:
        """The hand as it stands, after a reload or a lost reply; a first hand for a newcomer."""
        return await queue.run(lambda: answer(body, None))

    @router.post("/table/act")
    async def act(body: PageMove) -> TableView:
        return await queue.run(lambda: answer(body, lambda session: guests.act(session, body.incr)))

    return router


def _page_file(name: str, media_type: str) -> Callable[[], Awaitable[Response]]:
    content = files(__package__).joinpath("page", name).read_bytes()

    async def send() -> Response:
        return Response(content, headers=_HEADERS, media_type=media_type)

    return send
