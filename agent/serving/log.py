"""The server's match log. At our tables the guest is its player, and at the owner's we are."""

import logging
import secrets
from functools import lru_cache
from threading import RLock

from agent.histories.records import LogLine, SettingsLine, now
from agent.match.log import MatchLog
from agent.serving.house import House
from clients.hosting.limits import MAX_SESSIONS
from hunl.errors import Failure

logger = logging.getLogger(__name__)


class ServerLog:
    """All that one name plays against one of our players is a match, begun by its first line."""

    def __init__(self, log: MatchLog | None, seed: int | None) -> None:
        self._log, self._seed, self._lock = log, seed, RLock()
        self._match_of = lru_cache(10 * MAX_SESSIONS)(self._begin_match)

    def add(self, house: House, name: str | None, line: LogLine, *, guest: bool) -> None:
        with self._lock:
            more = {"match": self._match_of(house, name, guest), "label": house.label or None}
            self._append(line.model_copy(update=more | {"time": line.time or now()}))

    def _begin_match(self, house: House, name: str | None, guest: bool) -> str:
        line = SettingsLine(
            match=secrets.token_hex(6),
            started=now(),
            opponent=name or "unnamed",
            settings=house.settings,
            bot=None if house.seat else house.name,
            label=house.label or None,
        )
        if guest:
            line.bot, line.opponent = name or "guest", house.name
            theirs = {"adapt": False} | house.settings  # `report` knows a guest's match by these
            line.settings = {f"opponent_{key}": value for key, value in theirs.items()}
            line.settings["seed"] = self._seed
        self._append(line)
        return line.match

    def _append(self, line: LogLine) -> None:
        """A full disk must not cost anyone the reply."""
        try:
            if self._log:
                self._log.append(line)
        except Failure as failure:
            logger.warning("%s. This line is not in it:\n%s", failure, line.model_dump_json())
