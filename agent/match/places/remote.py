"""A seat at someone else's server: its address, who is sent which secret, and its clients."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import SplitResult

from agent.match.loop import Batches, Visit
from agent.match.places.sessions import play_at
from clients.acpc.client import AcpcClient
from clients.addresses import is_slumbot, parse_server, protocol_of, public_name
from clients.http.backoff import Backoff
from clients.http.environment import setting
from clients.http.transport import Transport
from clients.slumbot import REPLY_SECONDS, Login, SlumbotClient
from hunl.errors import InputError
from plumbing.jobs import check_workers

# Slumbot is free, and its author has suspected parallel requests of hanging it.
MAX_SLUMBOT_SESSIONS, MAX_SESSIONS = 4, 8
_ONE_SESSION = {
    "gtowizard": "GTO Wizard's terms forbid working round its limits, and a lost reply is told "
    "from the list of a key's open hands, which sessions would share",
    "chipzen": "Chipzen itself decides how many matches a bot plays at once",
    "acpc": "an ACPC dealer deals one hand at a time",
}


@dataclass(frozen=True)
class Remote:
    address: SplitResult
    timeout: float | None  # None: what suits the service
    patience: float
    login: bool = False  # send a service's login or key even to a server that is not that service
    ca_file: str | None = None
    matches: int | None = None  # of Chipzen's
    sessions: int = 1
    workers: int | None = None  # the processes that think for them

    def __post_init__(self) -> None:
        if self.timeout is not None and not 0 < self.timeout <= 86_400:
            raise InputError("--timeout must be above 0 seconds, and at most a day")
        if not self.patience >= 0:
            raise InputError("--patience must be 0 seconds or more")
        if self.ca_file and not Path(self.ca_file).exists():
            raise InputError(f"there is no certificate file {self.ca_file}")
        if self.matches is not None and self.matches < 1:
            raise InputError(f"--matches must be 1 or more, not {self.matches}")
        check_workers(self.workers, None)
        if self.sessions != 1 and self.protocol != "slumbot":
            raise InputError(f"--sessions is refused here: {_ONE_SESSION[self.protocol]}")
        most = MAX_SLUMBOT_SESSIONS if is_slumbot(self.address) else MAX_SESSIONS
        if not 1 <= self.sessions <= most:
            raise InputError(f"--sessions must be from 1 to {most} here, so as to spare the server")

    @property
    def name(self) -> str:
        return public_name(self.address)

    @property
    def protocol(self) -> str:
        return protocol_of(self.address)

    def credentials(self) -> Login | None:
        if not self._gets_secrets:
            return None
        username, password = setting("SLUMBOT_USERNAME").strip(), setting("SLUMBOT_PASSWORD")
        if username and password:
            return Login(username, password)
        if username or password or self.login:
            raise InputError("to log in, set both SLUMBOT_USERNAME and SLUMBOT_PASSWORD")
        return None

    def key(self, variable: str) -> str:
        """The service's key from the environment; empty if this server is to get none."""
        key = setting(variable).strip() if self._gets_secrets else ""
        if not key and (self.login or self._is_the_service):
            raise InputError(f"set {variable} to your key for {self.name}")
        return key

    def key_advice(self, variable: str) -> str:
        """For when the server turns us away."""
        if not self._gets_secrets:
            return f"this server is sent {variable} only with --login"
        return f"check {variable}" if self.key(variable) else f"set {variable}"

    @property
    def _is_the_service(self) -> bool:
        if self.protocol == "slumbot":
            return is_slumbot(self.address)
        service = parse_server(self.protocol)
        return (self.address.scheme, self.address.hostname) == (service.scheme, service.hostname)

    @property
    def _gets_secrets(self) -> bool:
        """A secret left in the environment must not go to whichever server is played next.

        A port of this machine is no exception: it may be a tunnel, or a stranger's program.
        """
        return self.login or self._is_the_service


def sit(remote: Remote, visit: Visit) -> Batches:
    """At an ACPC dealer, or a server with Slumbot's protocol."""
    address, held = remote.address, visit.held
    if remote.protocol == "acpc":
        dealer = AcpcClient(address.hostname or "", address.port or 0, visit.table)
        return play_at([held.enter_context(closing(dealer))], visit)
    login, backoff = remote.credentials(), Backoff(remote.patience, visit.stopping)
    clients = []
    for _ in range(remote.sessions):
        transport = Transport(address, remote.timeout or REPLY_SECONDS, remote.ca_file)
        held.callback(transport.close)
        clients.append(SlumbotClient(transport, visit.table, login, backoff))
    return play_at(clients, visit, is_slumbot(address) or None)
