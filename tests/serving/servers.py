"""Our server on a loopback port, around players that the tests make."""

import threading
from contextlib import ExitStack, closing, contextmanager

import httpx

from agent.match.log import MatchLog
from agent.serving.app import make_app
from agent.serving.guests import Guests
from agent.serving.house import House
from agent.serving.log import GuestLog
from clients.hosting.server import listen, make_server, url_of
from hunl.rules import STANDARD


class LoopbackServer:
    def __init__(self, app, port=0):
        listener = listen("127.0.0.1", port)
        self.url, self._server = url_of(listener), make_server(app)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._server.should_exit = self._server.force_exit = True
        self._thread.join()


@contextmanager
def serving(house, agent=None, name="house", table=STANDARD, log=None, port=0, **options):
    """Yields a client. `house` plays the guests, and answers `/move` too if there is no `agent`."""
    house, agent = (
        each if isinstance(each, House) else House(name, each) for each in (house, agent or house)
    )
    seed = options.get("seed")
    with ExitStack() as held:
        log = GuestLog(log and held.enter_context(closing(MatchLog(log))), house, seed)
        guests = held.enter_context(closing(Guests(house, table, seed, log)))
        server = held.enter_context(LoopbackServer(make_app(agent, guests, **options), port))
        yield held.enter_context(httpx.Client(base_url=server.url, timeout=120, trust_env=False))
