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
from agent.histories.records import PlayedLine, SettingsLine
from agent.match.interrupts import Interrupts
from agent.match.log import MatchLog
from agent.match.loop import run_match
from agent.match.places import gtowizard, remote
from agent.match.places.local import LocalTable
from agent.match.places.parallel import LocalMatch, play_on
from agent.match.places.remote import Remote
from agent.match.places.seating import seat_opponent, seat_ours, seat_players, warm_up
from agent.match.places.visit import Sitting, Visit
from agent.match.progress import Progress, warnings_on
from agent.match.watch import OpponentWatch, carried_on
from agent.models.bots.names import public_name, short_name
from agent.player.agent import Agent
from agent.player.fallback import fallback_move
from agent.player.settings import Settings
from hunl.errors import InputError, printable
from hunl.rules import Table
from plumbing.jobs import check_workers, executor
from plumbing.machine import worker_count

DEFAULT_HANDS = 100
MIN_WORKER_HANDS = 20  # fewer do not repay a worker's start
SERVICES = ("gtowizard", "chipzen")  # the protocols that a log names, as reports must know them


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
        bot: str | None = None,
    ) -> None:
        """Checks all that it can before anything is written or any server is met.

        `bot` names a player to sit in the agent's place.
        """
        if hands is not None and hands < 1:
            raise InputError(f"--hands must be 1 or more, not {hands}")
        # A seed that we draw goes in the log, so any local match can be played again.
        self._seed = secrets.randbits(48) if settings.seed is None else settings.seed
        self._place, self._table, self._bot = place, table, bot
        self._name = secrets.token_hex(6)
        self._log, self._log_is_ours = log or self._new_log(), log is None
        self._settings = replace(carried_on(settings, self._log), seed=self._seed)
        self._learns = settings.adapt or settings.learn
        self._interrupts = Interrupts()
        self._agent = seat_ours(self._settings, bot)
        if isinstance(place, Local):
            check_workers(place.workers, place.scheduler)
            if self._learns and (place.scheduler or (place.workers or 1) > 1):
                option = "--adapt" if settings.adapt else "--learn"
                raise InputError(f"{option} uses one worker: each hand teaches the next")
            self._opponent_name = public_name(place.opponent)
            self._opponent = seat_opponent(place.opponent, self._settings, self._agent, bot)
        else:
            self._opponent_name = place.name
        self._protocol = place.protocol if isinstance(place, Remote) else None
        self._hands = hands or (None if self._protocol in ("acpc", "chipzen") else DEFAULT_HANDS)
        self._watch = None
        # Even a model that is only watched is fitted to the hands, which GTO Wizard forbids.
        if isinstance(self._agent, Agent) and not bot and self._protocol != "gtowizard":
            self._watch = OpponentWatch(self._agent, self._log)
        self.tally = Tally()
        self.begun = False

    def notes(self) -> dict[str, str]:
        return {"log": str(self._log)} | (self._watch.notes() if self._watch else {})

    def _new_log(self) -> Path:
        place = self._place
        who = short_name(place.opponent) if isinstance(place, Local) else place.address.hostname
        who = re.sub(r"[^\w.-]", "-", who or "")[:40]
        return Path("logs", f"{datetime.now():%Y%m%d-%H%M%S}-{who}-{self._name[:4]}.jsonl")

    def play(self, console: Console) -> None:
        with ExitStack() as held:
            held.enter_context(warnings_on(console))
            held.callback(self._drop_unused_log)
            log = held.enter_context(closing(MatchLog(self._log, lambda: self._interrupts.urgent)))
            stopping = self._interrupts.stopping
            sitting = self._sit(
                Visit(self._name, self._seed, self._table, self._hands, self._log, stopping, held)
            )
            log.append(self._settings_line(sitting))
            self.begun = True
            console.print(Text(printable(self._heading())), soft_wrap=True)
            progress = Progress(console, self._hands)
            run_match(sitting.batches, log, self.tally, self._watch, progress, self._interrupts)

    def _drop_unused_log(self) -> None:
        if self._log_is_ours and not self.begun:
            with suppress(OSError):
                self._log.unlink()

    def _heading(self) -> str:
        settings, agent = self._settings, self._agent
        model = ("learning on from " if settings.learn else "model ") + public_name(settings.model)
        if isinstance(agent, Agent) and agent.trust and settings.adapt:
            known = agent.trust.candidates.hands
            model = f"adapting, on from {known:,} hands" if known else "adapting"
        player = public_name(self._bot) if self._bot else f"{settings.strategy} ({model})"
        return f"{player} against {self._opponent_name}. Log: {self._log}"

    def _settings_line(self, sitting: Sitting) -> SettingsLine:
        settings = asdict(self._settings) | {"model": public_name(self._settings.model)}
        return SettingsLine(
            match=self._name,
            started=datetime.now(UTC).isoformat(timespec="seconds"),
            opponent=self._opponent_name,
            settings={"seed": self._seed} if self._bot else settings,
            bot=self._bot and public_name(self._bot),
            service=self._protocol if self._protocol in SERVICES else None,
            server_hands=sitting.server_hands,
        )

    def _sit(self, visit: Visit) -> Sitting:
        place = self._place
        if isinstance(place, Local):
            return Sitting(visit.until_stopped(self._sit_locally(place, visit.held)))
        if place.protocol == "chipzen":
            from agent.match.places import chipzen  # its SDK is an extra

            fallback = fallback_move if isinstance(self._agent, Agent) else None
            against = self._watch.against if self._watch else lambda opponent: self._agent
            sitting = chipzen.sit(place, against, fallback, visit)
        elif place.protocol == "gtowizard":
            sitting = gtowizard.sit(place, self._agent, visit)
        else:
            sitting = remote.sit(place, self._agent, visit)
        warm_up(self._agent)
        return sitting

    def _sit_locally(self, local: Local, held: ExitStack) -> Iterator[Sequence[PlayedLine]]:
        hands = self._hands or DEFAULT_HANDS
        match = LocalMatch(
            self._name,
            self._settings,
            local.opponent,
            self._table,
            self._seed,
            seat_players,
            self._bot,
        )
        if local.scheduler:
            cluster = held.enter_context(executor(scheduler=local.scheduler))
            return play_on(cluster, match.packed(), hands)
        # Compiled here once, the code is in the cache for every worker.
        warm_up(self._agent, self._opponent)
        workers = local.workers or min(worker_count(), hands // MIN_WORKER_HANDS)
        if workers > 1 and not self._learns:
            return play_on(held.enter_context(executor(workers)), match, hands)
        table = LocalTable(self._agent, self._opponent, self._table, self._seed, self._name)
        return ([line] for line in held.enter_context(closing(table)).play(range(hands)))
