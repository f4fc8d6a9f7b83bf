"""A Dask cluster as an executor. Every machine in it is checked before its work counts."""

import logging
import pkgutil
import ssl
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from hunl.errors import Failure, InputError

_Done = TypeVar("_Done")

logger = logging.getLogger(__name__)

WAIT_SECONDS = 30
SCHEDULER_LOST = "the connection to the scheduler was lost"

# A machine looks this up with Python's own function. One of ours would shut a worker down, if
# that worker could not import it.
_SIGNATURE = "plumbing.install:SIGNATURE"


class Cluster(Executor):
    """Dask itself runs a dead worker's jobs again elsewhere."""

    def __init__(self, client: Any, jobs_ahead: int) -> None:
        self._client, self._jobs_ahead = client, jobs_ahead
        self._executor = client.get_executor(pure=False)
        self._threads: dict[str, int] = {}  # of the workers that passed the check

    @property
    def window(self) -> int:
        self.check_workers()
        return self._jobs_ahead * max(sum(self._threads.values()), 1)

    def check_scheduler(self) -> None:
        """It opens each job, so it needs Counterplay too."""
        try:
            found = self._client.run_on_scheduler(pkgutil.resolve_name, _SIGNATURE)
        except (ImportError, AttributeError) as error:
            found = error
        _check(f"the scheduler at {self._client.scheduler.address}", found)

    def check_workers(self) -> None:
        """Those that have joined since the last check."""
        try:
            threads = self._client.nthreads()
            joined = [address for address in threads if address not in self._threads]
            answers = joined and self._client.run(
                pkgutil.resolve_name, _SIGNATURE, workers=joined, on_error="return"
            )
        except (OSError, RuntimeError):
            raise Failure(SCHEDULER_LOST) from None
        for address, found in dict(answers).items():
            if isinstance(found, OSError):  # it has left again
                del threads[address]
            else:
                _check(f"the worker at {address}", found)
        if self._threads and not threads:
            logger.warning("The cluster has no workers left. Waiting for one to join.")
        self._threads = threads

    def submit(self, function: Callable[..., _Done], /, *args: Any, **kw: Any) -> Future[_Done]:
        if self._client.status != "running":
            raise Failure(SCHEDULER_LOST)
        return self._executor.submit(function, *args, **kw)


@contextmanager
def connect(address: str, jobs_ahead: int) -> Iterator[Cluster]:
    """`jobs_ahead` is how many jobs are kept in flight for each of the workers' threads."""
    from distributed import KilledWorker

    with _client(address) as client:
        cluster = Cluster(client, jobs_ahead)
        cluster.check_scheduler()
        try:
            client.wait_for_workers(1, timeout=WAIT_SECONDS)
        except TimeoutError:
            raise Failure(f"the scheduler at {address} has no workers") from None
        cluster.check_workers()
        try:
            yield cluster
        except KilledWorker:
            raise Failure("workers keep dying on one job: is memory short?") from None


def _client(address: str) -> Any:
    from distributed import Client, Security
    from distributed.comm.core import FatalCommClosedError

    # Dask logs a traceback for each failure that is reported here in one line.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        security = Security()
        has_tls = security.get_connection_args("client")["ssl_context"] is not None
    except (OSError, ValueError) as error:
        raise InputError(f"Dask's TLS files cannot be used: {error}") from None
    if address.startswith("tls://") and not has_tls:
        raise InputError(
            "tls:// needs Dask's certificates: set distributed.comm.tls.ca-file, "
            ".client.cert and .client.key in Dask's configuration"
        )
    if security.require_encryption and not address.startswith("tls://"):
        raise InputError("Dask's configuration requires encryption: give a tls:// address")
    try:
        return Client(address, timeout=WAIT_SECONDS, set_as_default=False, security=security)
    except (FatalCommClosedError, ssl.SSLError) as error:
        cause = str(error) or "does it speak TLS?"
        raise Failure(f"TLS with the scheduler at {address} failed: {cause}") from None
    except OSError:
        raise Failure(f"no Dask scheduler answers at {address}") from None


def _check(machine: str, found: object) -> None:
    ours = pkgutil.resolve_name(_SIGNATURE)
    if found != ours:
        has = f"Counterplay {found}" if isinstance(found, str) else "no Counterplay, or an old one"
        raise Failure(f"{machine} has {has}: install this one, {ours}, there and start it again")
