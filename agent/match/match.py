"""A match from its settings to its tally, wherever it is played."""

import re
import secrets
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from rich.console import Console
from rich.text import Text

from agent.evaluation.summary import Tally
from agent.histories.records import SettingsLine
from agent.match.hand import PlayedLine
from agent.match.interrupts import Interrupts
from agent.match.log import MatchLog
from agent.match.loop import run_match
from agent.match.places.local import LocalTable
from agent.match.places.parallel import LocalMatch, play_on
from agent.match.places.remote import Remote, play_at
from agent.match.places.seating import seat_players, warm_up
from agent.match.progress import Progress, warnings_on
from agent.match.watch import ModelWatch, carried_on
from agent.player.agent import Agent, make_opponent
from agent.player.settings import Settings
from clients.addresses import public_name
from hunl.errors import InputError, printable
from hunl.rules import Table
from plumbing.jobs import check_workers, core_count, executor

DEFAULT_HANDS = 100
MIN_WORKER_HANDS = 20  # fewer do not repay a worker's start

Batches = Iterator[Sequence[PlayedLine]]


@dataclass(frozen=True)
class Local:
    opponent: str
    workers: int | None = None
    scheduler: str | None = None


class Match:
    def __init__(
        self,
        settings: Settings,
        place: Local | Remote,
        table: Table,
        hands: int | None,
        log: Path | None,
    ) -> None:
        """Checks all that it can before anything is written or any server is met."""
        if hands is not None and hands < 1:
            raise InputError(f"--hands must be 1 or more, not {hands}")
        # A seed that we draw goes in the log, so any local match can be played again.
        self._seed = secrets.randbits(48) if settings.seed is None else settings.seed
        self._place, self._table = place, table
        self._name = secrets.token_hex(6)
        self._log, self._log_is_ours = log or self._new_log(), log is None
        self._settings = replace(carried_on(settings, self._log), seed=self._seed)
        self._interrupts = Interrupts()
        self._agent = Agent(self._settings)
        if isinstance(place, Local):
            check_workers(place.workers, place.scheduler)
            if settings.learn and (place.scheduler or (place.workers or 1) > 1):
                raise InputError("--learn uses one worker: each hand teaches the next")
            self._opponent_name = place.opponent
            self._opponent = make_opponent(place.opponent, self._settings, self._agent)
        else:
            self._opponent_name = public_name(place.address)
        dealer_decides = isinstance(place, Remote) and place.address.scheme == "acpc"
        self._hands = hands or (None if dealer_decides else DEFAULT_HANDS)
        self._watch = ModelWatch(self._agent.model, self._log) if self._agent.model else None
        self.tally = Tally()
        self.begun = False

    def notes(self) -> dict[str, str]:
        return {"log": str(self._log)} | (self._watch.notes() if self._watch else {})

    def _new_log(self) -> Path:
        place = self._place
        who = Path(place.opponent).stem if isinstance(place, Local) else place.address.hostname
        who = re.sub(r"[^\w.-]", "-", who or "")[:40]
        return Path("logs", f"{datetime.now():%Y%m%d-%H%M%S}-{who}-{self._name[:4]}.jsonl")

    def play(self, console: Console) -> None:
        with ExitStack() as held:
            held.enter_context(warnings_on(console))
            held.callback(self._drop_unused_log)
            log = held.enter_context(closing(MatchLog(self._log)))
            if isinstance(self._place, Local):
                batches = self._sit_locally(self._place, held)
            else:
                batches = self._sit_remotely(self._place, held)
            log.append(self._settings_line())
            self.begun = True
            console.print(Text(printable(self._heading())), soft_wrap=True)
            progress = Progress(console, self._hands)
            run_match(batches, log, self.tally, self._watch, progress, self._interrupts)

    def _drop_unused_log(self) -> None:
        if self._log_is_ours and not self.begun:
            with suppress(OSError):
                self._log.unlink()

    def _heading(self) -> str:
        settings = self._settings
        model = (
            f"learning on from {settings.model}" if settings.learn else f"model {settings.model}"
        )
        return f"{settings.strategy} ({model}) against {self._opponent_name}. Log: {self._log}"

    def _settings_line(self) -> SettingsLine:
        return SettingsLine(
            match=self._name,
            started=datetime.now(UTC).isoformat(timespec="seconds"),
            opponent=self._opponent_name,
            settings=asdict(self._settings),
        )

    def _sit_remotely(self, remote: Remote, held: ExitStack) -> Batches:
        client = held.enter_context(remote.connect(self._table, self._interrupts.stopping))
        warm_up(self._agent)
        lines = play_at(client, self._agent, self._hands, self._seed, self._name)
        return ([line] for line in lines)

    def _sit_locally(self, local: Local, held: ExitStack) -> Batches:
        hands = self._hands or DEFAULT_HANDS
        match = LocalMatch(
            self._name, self._settings, local.opponent, self._table, self._seed, seat_players
        )
        if local.scheduler:
            cluster = held.enter_context(executor(scheduler=local.scheduler))
            return play_on(cluster, match.packed(), hands)
        # Compiled here once, the code is in the cache for every worker.
        warm_up(self._agent, self._opponent)
        workers = local.workers or min(core_count(), hands // MIN_WORKER_HANDS)
        if workers > 1 and not self._settings.learn:
            return play_on(held.enter_context(executor(workers)), match, hands)
        table = LocalTable(self._agent, self._opponent, self._table, self._seed, self._name)
        return ([line] for line in held.enter_context(closing(table)).play(range(hands)))
