"""Our server on a loopback port, around players that the tests make."""

from contextlib import closing, contextmanager

import httpx

from agent.serving.app import make_app
from agent.serving.guests import Guests
from agent.serving.house import HouseSeat
from clients.hosting.server import LoopbackServer


@contextmanager
def serving(house, name="house", seed=None, port=0, **options):
    with (
        closing(Guests(HouseSeat(house, name), seed=seed)) as guests,
        LoopbackServer(make_app(house, guests, **options), port) as server,
        httpx.Client(base_url=server.url, timeout=60, trust_env=False) as http,
    ):
        yield http
