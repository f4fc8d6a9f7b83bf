"""A match from its settings to its tally, wherever it is played."""

import logging
import re
import secrets
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from rich.console import Console
from rich.text import Text

from agent.evaluation.summary import Tally
from agent.histories.records import PlayedLine, SettingsLine
from agent.match.log import MatchLog, earlier_lines
from agent.match.loop import Interrupts, run_match
from agent.match.places import gtowizard, remote
from agent.match.places.local import LocalMatch
from agent.match.places.remote import Remote
from agent.match.places.visit import Sitting, Visit
from agent.match.watch import OpponentWatch, carried_on
from agent.models.bots.names import is_bot, public_name, short_name
from agent.models.load import is_model
from agent.player.agent import Agent
from agent.player.fallback import fallback_move
from agent.player.seating import pair, player, seat, warm_up
from agent.player.settings import CLONE, Options, Settings
from clients.addresses import is_slumbot
from hunl.errors import InputError, printable
from hunl.rules import Table
from plumbing.jobs import check_workers, executor
from plumbing.machine import worker_count
from plumbing.progress import progress_bar, say_compiling, warnings_on
from valuefn.networks import Networks

logger = logging.getLogger(__name__)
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
        options: Options,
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
        options = dict(options)
        self._seed: int = options.setdefault("seed", secrets.randbits(48))
        self._place, self._table, self._bot = place, table, bot
        self._name = secrets.token_hex(6)
        self._log, self._log_is_ours = log or self._new_log(), log is None
        self._interrupts = Interrupts()
        if options.get("learn") and not options.get("adapt"):
            options["model"] = carried_on(Settings(**options), self._log).model
        if isinstance(place, Local):
            check_workers(place.workers, place.scheduler)
            # One of our models is no stranger: the agent is given it.
            stranger = not bot and (is_bot(place.opponent) or not is_model(place.opponent))
            self._players = pair(bot, place.opponent, options, stranger=stranger)
            self._player, self._opponent_name = self._players[0], self._players[1].name
            self._agent, self._opponent = seat(*self._players)
        else:
            stranger = not bot and place.protocol != "gtowizard"  # whose terms forbid learning
            likely = CLONE if is_slumbot(place.address) else None
            self._player = player(bot, options, stranger=stranger, likely=likely)
            self._agent, self._opponent_name = self._player.seated(), place.name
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
            with progress_bar(console, lasting=True) as progress:
                batches, watch, interrupts = sitting.batches, self._watch, self._interrupts
                run_match(batches, log, self.tally, watch, progress, self._hands, interrupts)

    def _drop_unused_log(self) -> None:
        if self._log_is_ours and not self.begun:
            with suppress(OSError):
                self._log.unlink()

    def _heading(self) -> str:
        agent, name = self._agent, self._player.name
        if isinstance(agent, Agent) and agent.trust and agent.settings.adapt:
            known = agent.trust.candidates.hands
            name += f" (adapting, on from {known:,} hands)" if known else " (adapting)"
        elif expected := self._player.expects:
            name += f" ({'learning on from' if self._player.learns else 'model'} {expected.name})"
        return f"{name} against {self._opponent_name}. Log: {self._log}"

    def _settings_line(self, sitting: Sitting) -> SettingsLine:
        plays = self._player.plays
        settings: dict[str, object] = {"seed": self._seed}
        if isinstance(plays, Settings):
            settings = vars(plays) | {"model": public_name(plays.model)}
            networks = Networks.load(plays.weights)
            settings |= {
                "weights": plays.weights and networks.name,
                "weights_digest": networks.digest,
            }
        return SettingsLine(
            match=self._name,
            started=datetime.now(UTC).isoformat(timespec="seconds"),
            opponent=self._opponent_name,
            settings=settings,
            bot=self._bot and self._player.name,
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
        warm_up(self._agent, on_compile=say_compiling)
        return sitting

    def _sit_locally(self, local: Local, held: ExitStack) -> Iterator[Sequence[PlayedLine]]:
        first = self._hands_dealt_before()
        numbers = range(first, first + (self._hands or DEFAULT_HANDS))
        match = LocalMatch(self._name, self._players, self._table, self._seed)
        learns = any(each.learns for each in self._players)
        if learns and (local.scheduler or (local.workers or 1) > 1):
            logger.warning("Adapting takes one worker, here: each hand teaches the next.")
        elif local.scheduler:
            return match.play_on(held.enter_context(executor(scheduler=local.scheduler)), numbers)
        # Compiled here once, the code is in the cache for every worker.
        warm_up(self._agent, self._opponent, on_compile=say_compiling)
        workers = local.workers or min(worker_count(), len(numbers) // MIN_WORKER_HANDS)
        if workers > 1 and not learns:
            return match.play_on(held.enter_context(executor(workers)), numbers)
        return ([line] for line in match.play(self._agent, self._opponent, numbers))

    def _hands_dealt_before(self) -> int:
        """From this seed and into this log. The match goes on after them, with new cards."""
        seeded, hands = set(), 0
        for line in earlier_lines(self._log, self._opponent_name):
            if line.get("type") != "settings":
                hands += line["match"] in seeded
            elif (
                isinstance(line.get("settings"), dict)
                and line["settings"].get("seed") == self._seed
            ):
                seeded.add(line["match"])
        return hands
