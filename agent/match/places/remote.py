"""A seat at someone else's server: one hand, and one request, at a time."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from urllib.parse import SplitResult

from agent.histories.records import HandLine
from agent.match.hand import Contestant, PlayedLine, play_hand
from clients.acpc.client import AcpcClient
from clients.addresses import is_loopback, is_slumbot
from clients.hosting.dealer import GUEST, HandSeed
from clients.outcome import Client
from clients.slumbot.client import Backoff, Login, SlumbotClient
from clients.slumbot.transport import Transport
from hunl.errors import InputError
from hunl.rules import Table


@dataclass(frozen=True)
class Remote:
    address: SplitResult
    timeout: float
    patience: float
    login: bool = False  # send the Slumbot login even to a server that is not Slumbot
    ca_file: Path | None = None

    def __post_init__(self) -> None:
        if not 0 < self.timeout <= 86_400:
            raise InputError("--timeout must be above 0 seconds, and at most a day")
        if not self.patience >= 0:
            raise InputError("--patience must be 0 seconds or more")
        if self.ca_file and not self.ca_file.exists():
            raise InputError(f"there is no certificate file {self.ca_file}")

    @contextmanager
    def connect(self, table: Table, stopping: Callable[[], bool]) -> Iterator[Client]:
        address = self.address
        if address.scheme == "acpc":
            with closing(AcpcClient(address.hostname or "", address.port or 0, table)) as dealer:
                yield dealer
            return
        ca_file = str(self.ca_file) if self.ca_file else None
        with closing(Transport(address, self.timeout, ca_file)) as transport:
            yield SlumbotClient(
                transport, table, self.credentials(), Backoff(self.patience), stopping
            )

    def credentials(self) -> Login | None:
        """A password left in the environment must not go to whichever server is played next."""
        if not (self.login or is_slumbot(self.address) or is_loopback(self.address.hostname)):
            return None
        username, password = os.environ.get("SLUMBOT_USERNAME"), os.environ.get("SLUMBOT_PASSWORD")
        if username and password:
            return Login(username, password)
        if username or password or self.login:
            raise InputError("to log in, set both SLUMBOT_USERNAME and SLUMBOT_PASSWORD")
        return None


def play_at(
    client: Client, agent: Contestant, hands: int | None, seed: int, match: str
) -> Iterator[PlayedLine]:
    """Until that many hands are finished, or the server has no more."""
    finished = 0
    for number in count():
        line = play_hand(client, agent, HandSeed(seed, number).rng(GUEST), match)
        if line is None:
            return
        yield line
        finished += isinstance(line, HandLine)
        if finished == hands:
            return
