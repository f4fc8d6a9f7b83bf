"""A match from its players to its summary, wherever it is played."""

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from datetime import datetime
from pathlib import Path

from rich.console import Console

from agent.histories.records import SettingsLine, now
from agent.match.campaign import Arm, Campaign, Goal, check_same_player
from agent.match.log import MatchLog, alone, earlier_lines, logged_settings
from agent.match.loop import Batches, Interrupts, Visit, run_match
from agent.match.places import gtowizard, local, remote
from agent.match.places.local import Local, LocalMatch, seat_pair
from agent.match.places.remote import Remote
from agent.match.watch import OpponentWatch
from agent.models.bots.names import CLONE, is_bot, short_name
from agent.models.load import is_model
from agent.player.agent import Agent
from agent.player.guest import with_aivat
from agent.player.hand import fallback_move
from agent.player.seating import Contestant, Player, pair, player, warm_up
from agent.player.settings import Options, Settings
from agent.player.thinkers import Thinkers
from clients.addresses import is_slumbot
from hunl.errors import Failure, InputError, printable
from hunl.rules import Table
from plumbing.machine import worker_count
from plumbing.progress import Progress, progress_bar, say_compiling, warnings_on

DEFAULT_HANDS = 100
SERVICES = ("gtowizard", "chipzen")  # the protocols that a log names, as reports must know them
TERMS = "GTO Wizard's terms forbid training or tuning on its hands"
_FOR_EVERY_ARM = ("seed", "seconds", "answer_seconds", "lbr_streets")


def for_every_player(options: Options, names: Sequence[str] = _FOR_EVERY_ARM) -> Options:
    """Those that are named, and `--no-adapt`. The others are the first player's alone."""
    return {
        name: value
        for name, value in options.items()
        if name in names or (name, value) == ("adapt", False)
    }


class Match:
    def __init__(
        self,
        players: Mapping[str | None, object],
        options: Options,
        place: Local | Remote,
        table: Table,
        goal: Goal,
        log: Path | None,
    ) -> None:
        """Checks all that it can before anything is written or any server is met.

        `players` are spelled by label, and None spells our agent. `options` are the first's.
        """
        self._place, self._table = place, table
        self._pairs: list[tuple[Player, Player]] = []  # at a local table
        self._seats: list[tuple[Contestant, Contestant]] = []
        self._seed: int | None = options.get("seed")
        arms = [
            self._arm(label, spelling, for_every_player(options) if number else options)
            for number, (label, spelling) in enumerate(players.items())
        ]
        self._opponent = place.name if isinstance(place, Remote) else self._pairs[0][1].name
        self._log, self._log_is_ours = log or self._new_log(arms[0]), log is None
        if goal == Goal() and place.protocol not in ("acpc", "chipzen"):
            goal = Goal(DEFAULT_HANDS)
        self.campaign = Campaign(arms, goal)
        self.begun = False

    def notes(self) -> dict[str, str]:
        """What the summary gains. With several arms, each note names its own."""
        notes: dict[str, list[str]] = {"log": [str(self._log)]}
        for arm in self.campaign.arms:
            whose = f"{arm.label}: " if len(self.campaign.arms) > 1 else ""
            for name, note in (arm.watch.notes() if arm.watch else {}).items():
                notes.setdefault(name, []).append(whose + note)
        return {name: "; ".join(each) for name, each in notes.items()}

    def play(self, console: Console) -> None:
        campaign, interrupts = self.campaign, Interrupts()
        with ExitStack() as held:
            held.enter_context(warnings_on(console))
            held.callback(self._drop_unused_log)
            log = held.enter_context(closing(MatchLog(self._log, lambda: interrupts.urgent)))
            if campaign.goal.resumes:  # two at once would each play all the hands that are left
                busy = f"another match is playing {self._log} to its end"
                held.enter_context(alone(str(self._log.resolve()), busy))
            seed = campaign.take_up(self._log, self._opponent, self._seed)
            self._check_labels(seed)
            if not campaign.wanted():
                self.begun = True
                console.print("The log already holds enough hands.")
                return
            with progress_bar(console) as progress:
                self._watch(progress)
            thinkers = self._thinkers(held)
            visit = Visit(
                campaign, seed, self._table, self._log, interrupts.stopping, held, thinkers
            )
            batches = self._sit(visit)
            # Compiled here once, the code is in the cache for every worker.
            (thinkers.warm_up if thinkers else warm_up)(
                *(arm.seated for arm in campaign.arms),
                *(house for _, house in self._seats),
                on_compile=None if console.quiet else say_compiling,
            )
            for arm in campaign.arms:
                log.append(self._settings_line(arm, seed, visit.server_hands))
            self.begun = True
            players = ", ".join(map(_in_words, campaign.arms))
            console.print(printable(f"{players} against {self._opponent}. Log: {self._log}", 2000))
            with progress_bar(console, lasting=True) as progress:
                run_match(batches, log, visit, progress, interrupts)
        if campaign.finished == campaign.finished_before:
            raise Failure("the match ended before any hand was finished")

    def _arm(self, label: str | None, spelling: object, options: Options) -> Arm:
        place = self._place
        if isinstance(place, Remote):
            likely = CLONE if is_slumbot(place.address) else None
            may_learn = place.protocol != "gtowizard"
            ours = player(spelling, options, stranger=may_learn, likely=likely)
            if ours.learns and not may_learn:
                option = "--adapt" if getattr(ours.plays, "adapt", False) else "--learn"
                raise InputError(f"{option} is refused here: {TERMS}")
            seated = ours.seated()  # Chipzen's hands get no AIVAT value, and its clock is short
            return Arm(label, ours, seated if place.protocol == "chipzen" else with_aivat(seated))
        # One of our models is no stranger: the agent is given it.
        name = place.opponent
        stranger = not isinstance(name, str) or is_bot(name) or not is_model(name)
        self._pairs.append(pair(spelling, place.opponent, options, stranger=stranger))
        self._seats.append(seat_pair(self._pairs[-1]))
        return Arm(label, self._pairs[-1][0], self._seats[-1][0])

    def _new_log(self, arm: Arm) -> Path:
        place = self._place
        who = place.address.hostname if isinstance(place, Remote) else short_name(self._opponent)
        who = re.sub(r"[^\w.-]", "-", who or "")[:40]
        return Path("logs", f"{datetime.now():%Y%m%d-%H%M%S}-{who}-{arm.match[:4]}.jsonl")

    def _drop_unused_log(self) -> None:
        if self._log_is_ours and not self.begun:
            with suppress(OSError):
                self._log.unlink()

    def _check_labels(self, seed: int) -> None:
        ours = {
            arm.label: self._settings_line(arm, seed).model_dump(mode="json")
            for arm in self.campaign.arms
            if arm.label
        }
        for line in earlier_lines(self._log, kind="settings") if ours else ():
            if line.get("label") in ours:
                check_same_player(ours[line["label"]], line)

    def _watch(self, progress: Progress) -> None:
        # Even a model that is only watched is fitted to the hands, which GTO Wizard forbids.
        for arm in self.campaign.arms if self._place.protocol != "gtowizard" else ():
            if isinstance(arm.seated, Agent):
                arm.watch = OpponentWatch(
                    arm.seated, self._log, self._opponent, arm.label, progress
                )

    def _thinkers(self, held: ExitStack) -> Thinkers | None:
        place = self._place
        if isinstance(place, Local) or place.sessions == 1:
            return None
        solving = any(isinstance(arm.seated, Agent) for arm in self.campaign.arms)
        workers = min(place.workers or worker_count(), place.sessions) if solving else 1
        return held.enter_context(Thinkers(workers))

    def _sit(self, visit: Visit) -> Batches:
        place, arms = self._place, self.campaign.arms
        if isinstance(place, Local):
            match = LocalMatch([arm.match for arm in arms], self._pairs, self._table, visit.seed)
            return local.sit(place, match, self._seats, visit)
        if place.protocol == "chipzen":
            from agent.match.places import chipzen  # its SDK is an extra

            ours, watch = arms[0].seated, arms[0].watch
            fallback = fallback_move if isinstance(ours, Agent) else None
            return chipzen.sit(place, watch.against if watch else lambda _: ours, fallback, visit)
        return (gtowizard if place.protocol == "gtowizard" else remote).sit(place, visit)

    def _settings_line(self, arm: Arm, seed: int, server_hands: int | None = None) -> SettingsLine:
        plays = arm.player.plays
        settings = logged_settings(plays) if isinstance(plays, Settings) else {}
        return SettingsLine(
            match=arm.match,
            label=arm.label,
            started=now(),
            opponent=self._opponent,
            settings=settings | {"seed": seed},  # with it, any local match can be played again
            bot=None if isinstance(plays, Settings) else arm.player.name,
            service=self._place.protocol if self._place.protocol in SERVICES else None,
            server_hands=server_hands,
        )


def _in_words(arm: Arm) -> str:
    agent, name = arm.seated, arm.player.name
    if isinstance(agent, Agent) and agent.trust:
        known = f", on from {agent.trust.hands:,} hands" * bool(agent.trust.hands)
        name += f" ({'adapting' if agent.settings.adapt else 'learning'}{known})"
    elif expected := arm.player.expects:
        name += f" (model {expected.name})"
    return f"{arm.label} = {name}" if arm.label else name
