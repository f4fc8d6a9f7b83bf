"""A seat at GTO Wizard's benchmark, with our log held against the server's count of our hands."""

from contextlib import closing
from pathlib import Path

from agent.histories.records import MissingLine
from agent.match.log import alone, earlier_lines
from agent.match.loop import Batches, Visit
from agent.match.places.remote import Remote
from agent.match.places.sessions import play_at
from clients.gtowizard import KEY_HEADER, MAX_REPLY_BYTES, REPLY_SECONDS, GtoWizardClient
from clients.http.backoff import Backoff
from clients.http.transport import Transport

KEY = "GTOWIZARD_API_KEY"


def sit(remote: Remote, visit: Visit) -> Batches:
    key = remote.key(KEY)
    busy = "another match is using this key, and the two would take each other's open hands"
    visit.held.enter_context(alone(f"{remote.name} {key}", busy))
    transport = Transport(
        remote.address,
        remote.timeout or REPLY_SECONDS,
        remote.ca_file,
        credentials={KEY_HEADER: key} if key else None,
        max_reply_bytes=MAX_REPLY_BYTES,
    )
    visit.held.enter_context(closing(transport))
    backoff = Backoff(remote.patience, visit.stopping)
    client = GtoWizardClient(transport, backoff, remote.key_advice(KEY))
    counted, logged = client.hands_counted(), _accounted_for(visit.log, remote.name)
    visit.server_hands = min((n for n in (counted, logged) if n is not None), default=None)

    def batches(accounted: int | None) -> Batches:
        if missing := _missing(counted, accounted, visit.match, "before this match began"):
            accounted = counted
            yield missing
        for lines in play_at([client], visit):
            accounted = accounted if accounted is None else accounted + len(lines)
            yield lines
        if accounted is not None:
            yield _missing(client.hands_counted(), accounted, visit.match, "during this match")

    return batches(visit.server_hands)


def _accounted_for(log: Path, server: str) -> int | None:
    """What the server's count should be, if the log lacks none of the hands since it began."""
    count = None
    for line in earlier_lines(log, server):
        if line.get("type") == "settings":
            count = line.get("server_hands")
        elif isinstance(count, int) and isinstance(hands := line.get("hands", 1), int):
            count += hands
    return count if isinstance(count, int) else None


def _missing(
    counted: int | None, accounted: int | None, match: str, when: str
) -> list[MissingLine]:
    """A hand can end unseen: in a reply that was lost, or just as a client was killed."""
    if counted is None or accounted is None or counted <= accounted:
        return []
    reason = f"the server's totals count them, but we did not see them end ({when})"
    return [MissingLine(match=match, hands=counted - accounted, reason=reason)]
