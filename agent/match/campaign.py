"""The arms of a match, whose turn it is, and when they have played enough."""

import logging
import re
import secrets
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from threading import Lock
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from agent.evaluation.summary import Summary, Tally
from agent.evaluation.win_rates import WinRate
from agent.histories.records import HandLine, PlayedLine, ResultLine
from agent.match.log import earlier_lines
from agent.match.watch import OpponentWatch
from agent.player.seating import Contestant, Player
from hunl.errors import InputError

logger = logging.getLogger(__name__)

MIN_HANDS_FOR_WIDTH = 200  # of each arm; fewer may lack the large pots that widen an interval
# Settings that may differ between the runs of one arm.
_INCIDENTAL = ("seed", "seconds", "answer_seconds")

_PLAYED: TypeAdapter[PlayedLine] = TypeAdapter(Annotated[PlayedLine, Field(discriminator="type")])


@dataclass(frozen=True)
class Goal:
    """With none of the three, a match lasts as long as its server deals."""

    hands: int | None = None  # to finish in this run
    until: int | None = None  # finished hands in the whole log
    until_ci: float | None = None  # the half-width of each arm's interval, in mbb/hand

    def __post_init__(self) -> None:
        for name, hands in ("--hands", self.hands), ("--until", self.until):
            if hands is not None and not (isinstance(hands, int) and hands >= 1):
                raise InputError(f"{name} must be 1 or more, not {hands}")
        if self.until_ci is not None and not 0 < self.until_ci < inf:
            raise InputError(f"--until-ci must be above 0 mbb/hand, not {self.until_ci}")
        if self.hands and self.resumes:
            raise InputError("give --hands, for this run, or --until or --until-ci, for the log")

    @property
    def resumes(self) -> bool:
        """Whether the hands that are already in the log count toward it."""
        return bool(self.until or self.until_ci)


@dataclass(eq=False)
class Arm:
    """One player of a match. In the log it is a match of its own, with its own settings line."""

    label: str | None
    player: Player
    seated: Contestant
    match: str = field(default_factory=lambda: secrets.token_hex(6))
    watch: OpponentWatch | None = None
    next_deal: int = 0  # of the match's seed


def read_label(label: str) -> str:
    if not re.fullmatch(r"\S(.{0,58}\S)?", label := label.strip()) or not label.isprintable():
        raise InputError(f"a label is 1 to 60 printable characters, not {label[:70]!r}")
    return label


class Campaign:
    """Keeps the count. A match of one unlabelled player is a campaign of one arm."""

    def __init__(self, arms: Sequence[Arm], goal: Goal) -> None:
        self.arms, self.goal = arms, goal
        self.finished = self.finished_before = 0
        self._tallies = {arm.label: Tally() for arm in arms}
        self._seats: Counter[tuple[str | None, int | None]] = Counter()  # hands finished or in play
        self._lock = Lock()

    def take_up(self, log: Path, opponent: str, seed: int | None) -> int:
        """Count what the log holds, and return the seed: if none is given, that of the campaign."""
        dealt: Counter[tuple[str | None, int | None]] = Counter()  # by label and seed
        seeds: dict[str, int] = {}  # by match, of those against this opponent
        others = set()
        for line in earlier_lines(log):
            if line.get("type") == "settings":
                played = line.get("settings", {}).get("seed")
                if line.get("opponent") != opponent:
                    others.add(str(line.get("opponent")))
                elif isinstance(played, int):
                    seeds[line["match"]] = played
                continue
            dealt[line.get("label"), seeds.get(line["match"])] += 1
            if self.goal.resumes:
                with suppress(ValueError):  # `report` names the lines that cannot be read
                    self.count(_PLAYED.validate_python(line), resumed=True)
        self.finished_before = self.finished
        if self.finished and others:
            logger.warning("The count includes the log's hands against %s.", min(others))
        if seed is None:
            # Going on with the same cards keeps the arms' hands in pairs.
            seed = [*seeds.values()][-1] if seeds and self.goal.resumes else secrets.randbits(48)
        for arm in self.arms:
            arm.next_deal = dealt[arm.label, seed]
        return seed

    def count(self, line: PlayedLine, resumed: bool = False) -> None:
        """A line that is in the log."""
        if line.label not in self._tallies:
            self._tallies[line.label] = Tally()
        self._tallies[line.label].add(line)
        if isinstance(line, HandLine | ResultLine):
            self.finished += 1
            self._seats[line.label, line.client_pos] += resumed

    def wanted(self) -> float:
        """How many more hands may be finished: infinite while that is not known."""
        if self.goal.until_ci and self._share_by_width() >= 1:
            return 0
        return max((self.goal.hands or self.goal.until or inf) - self.finished, 0)

    def arm_for(self, position: int | None) -> Arm:
        """At a server: the arm with the fewest hands in the seat that was dealt.

        The seat alone decides, never the cards. So the arms stay within a hand of each other in
        each seat, whatever is abandoned or killed, and however many sessions ask.
        """
        with self._lock:
            arm = min(self.arms, key=lambda arm: self._seats[arm.label, position])
            self._seats[arm.label, position] += 1
        return arm

    def give_back(self, arm: Arm, position: int | None) -> None:
        """The hand was not finished, so the arm gets another."""
        with self._lock:
            self._seats[arm.label, position] -= 1

    def deals(self) -> Iterator[tuple[int, int]]:
        """At a local table: the place of each hand's arm, and its deal. All play the same ones."""
        hands = [self._tallies[arm.label].rates()[0].hands for arm in self.arms]
        numbers, left = [arm.next_deal for arm in self.arms], self.wanted()
        while left > 0:
            place = hands.index(min(hands))
            yield place, numbers[place]
            hands[place] += 1
            numbers[place] += 1
            left -= 1

    def so_far(self) -> tuple[str, float]:
        """The running win rates, and the share of the goal that is reached."""
        total = self.goal.hands or self.goal.until
        words = f"{self.finished}{f'/{total}' if total else ''} hands"
        if len(self.arms) > 1:
            rates = ((arm.label, _narrowest(self._tallies[arm.label])) for arm in self.arms)
            words += ": " + ", ".join(f"{label} {rate.estimate}" for label, rate in rates)
        else:
            words += _rates_in_words(self._tallies[self.arms[0].label])
        share = max(self.finished / (total or inf), self._share_by_width())
        return words, min(share, 1)

    def summary(self) -> Summary:
        tallies = self._tallies
        whole = Tally.of(list(tallies.values())).summary()
        if len(tallies) == 1:
            whole.label = self.arms[0].label
        else:
            whole.groups = [
                tally.summary().model_copy(update={"label": label or "no label"})
                for label, tally in tallies.items()
            ]
        return whole

    def _share_by_width(self) -> float:
        """The mean is never looked at: stopping on it would bias it."""
        if not self.goal.until_ci:
            return 0
        rates = [_narrowest(self._tallies[arm.label]) for arm in self.arms]
        widest = max(rate.ci95 or 0 for rate in rates)
        fewest = min(rate.hands for rate in rates)
        by_width = (self.goal.until_ci / widest) ** 2 if widest > self.goal.until_ci else 1
        return min(by_width, fewest / MIN_HANDS_FOR_WIDTH)


def check_same_player(now: dict[str, Any], earlier: dict[str, Any]) -> None:
    """Of two settings lines with one label. Their hands would be pooled under it."""
    ours, theirs = (
        {"player": line.get("bot") or "our agent"} | line.get("settings", {})
        for line in (now, earlier)
    )
    for name, value in ours.items():
        if name not in _INCIDENTAL and theirs.get(name, value) != value:
            raise InputError(
                f"in this log, the {name} of {now['label']!r} is {theirs[name]}, not {value}: "
                "give this player another label, or another --log"
            )


def _narrowest(tally: Tally) -> WinRate:
    """An AIVAT win rate if it covers every hand, or else the raw one."""
    raw, aivat = tally.rates()
    whole = (rate for rate in (tally.server_aivat(), aivat) if rate and rate.hands == raw.hands)
    return next(whole, raw)


def _rates_in_words(tally: Tally) -> str:
    raw, aivat = tally.rates()
    words = f": {raw.estimate} mbb/hand" if raw.hands else ""
    for name, rate in ("AIVAT", aivat), ("server AIVAT", tally.server_aivat()):
        if rate:
            words += f", {name} {rate.estimate}"
            words += f" over {rate.hands:,} of them" * (rate.hands < raw.hands)
    return "; ".join(filter(None, (words, tally.beliefs.live())))
