"""Our server on a loopback port, around players that the tests make."""

import threading
from contextlib import contextmanager

import httpx

from agent.serving.app import open_app
from agent.serving.house import House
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
def serving(house, agent=None, name="house", table=STANDARD, listed=(), port=0, **options):
    """Yields a client. `house` plays the guests, and answers `/move` too if there is no `agent`."""
    house, agent = (
        each if isinstance(each, House) else House(name, each) for each in (house, agent or house)
    )
    houses = {each.label: each for each in (agent, *listed)}
    with (
        open_app(houses, house, table, **options) as app,
        LoopbackServer(app, port) as server,
        httpx.Client(base_url=server.url, timeout=120, trust_env=False) as http,
    ):
        yield http
