"""The table's page and the calls that it makes. The page knows no rules of its own."""

from collections.abc import Awaitable, Callable
from importlib.resources import files

from fastapi import APIRouter, Response

from agent.serving.guests import Guests
from agent.serving.view import TableView, view
from clients.hosting.limits import WorkQueue
from clients.hosting.slumbot_api import ActRequest, NewHandRequest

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


def table_routes(guests: Guests, queue: WorkQueue) -> APIRouter:
    router = APIRouter(include_in_schema=False)
    for path, (name, media_type) in _FILES.items():
        router.add_api_route(path, _page_file(name, media_type), methods=["GET", "HEAD"])

    @router.post("/table/new_hand")
    async def new_hand(body: NewHandRequest) -> TableView:
        return await queue.run(lambda: view(*guests.deal(body.token), guests))

    @router.post("/table/look")
    async def look(body: NewHandRequest) -> TableView:
        """The hand as it stands, after a reload or a lost reply; a first hand for a newcomer."""

        def current() -> TableView:
            session = guests.get(body.token) if body.token in guests else None
            if session and session.hand:
                return view(session, session.hand, guests)
            return view(*guests.deal(body.token), guests)

        return await queue.run(current)

    @router.post("/table/act")
    async def act(body: ActRequest) -> TableView:
        def play() -> TableView:
            session = guests.get(body.token)
            return view(session, guests.act(session, body.incr), guests)

        return await queue.run(play)

    return router


def _page_file(name: str, media_type: str) -> Callable[[], Awaitable[Response]]:
    content = files(__package__).joinpath("page", name).read_bytes()

    async def send() -> Response:
        return Response(content, headers=_HEADERS, media_type=media_type)

    return send
