"""A seat in Chipzen's lobby. Its matches may overlap, and each turn has a clock."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from urllib.parse import SplitResult, quote

from agent.histories.records import EndLine, HandLine, MissingLine, PlayedLine
from agent.match.hand import line_of, trust_of
from agent.match.log import earlier_lines
from agent.match.loop import Batches, Visit
from agent.match.places.remote import Remote
from agent.player.decision import Decision
from agent.player.seating import Contestant
from clients.chipzen.books import (
    HandOver,
    MatchOver,
    Missed,
    TableEvent,
    TurnToMove,
    match_and_number,
)
from clients.chipzen.lobby import Dialler, Lobby
from clients.chipzen.seat import check_or_fold
from clients.http.backoff import Backoff
from clients.http.environment import setting
from hunl.dealer import GUEST, HandSeed, Mover
from hunl.errors import InputError

TOKEN, BOT_ID = "CHIPZEN_TOKEN", "CHIPZEN_BOT_ID"


def sit(
    remote: Remote, against: Callable[[str], Contestant], fallback: Mover | None, visit: Visit
) -> Batches:
    """`against` gives our player for an opponent's name. `fallback` moves when that is too slow;
    without one we check or fold, as the server would.
    """
    token, backoff = remote.key(TOKEN), Backoff(remote.patience)
    address = lobby_address(remote.address)
    dialler = Dialler(address, token, remote.key_advice(TOKEN), backoff, remote.ca_file)
    visit.held.enter_context(dialler.speaking_for_libraries())
    logged, cut_off = _earlier_matches(remote, visit)
    lobby = Lobby(dialler, fallback or check_or_fold, remote.matches, logged)
    tables = Tables(against, visit)
    visit.held.callback(lobby.close)

    def last_lines() -> list[PlayedLine]:
        lobby.close()
        lines = [
            tables.take(event) for event in lobby.unread() if not isinstance(event, TurnToMove)
        ]
        unseen = "an earlier run was cut off, and what followed its last hand is missing"
        lines += [
            EndLine(match=visit.match, server_match=match, opponent="", won=None, reason=unseen)
            for match in sorted(cut_off - lobby.met)
        ]
        return [line for line in lines if line]

    def batches() -> Batches:
        try:
            for event in lobby.events(visit.stopping):
                if line := tables.take(event):
                    yield [line]
                    if not visit.campaign.wanted():
                        break
        except (Exception, KeyboardInterrupt):
            yield last_lines()
            raise
        yield last_lines()

    return batches()


def lobby_address(address: SplitResult) -> SplitResult:
    if address.path:
        return address
    if not (bot := setting(BOT_ID).strip()):
        raise InputError(f"set {BOT_ID} to your bot's id, or give the lobby's path in the address")
    return address._replace(path=f"/ws/external/bot/{quote(bot, safe='')}")


class Tables:
    """Answers the turns of every match under way, and makes log lines of all else."""

    def __init__(self, against: Callable[[str], Contestant], visit: Visit) -> None:
        self._against, self._visit, self._turns = against, visit, count()
        self._decisions: defaultdict[str, dict[str, Decision]] = defaultdict(dict)

    def take(self, event: TableEvent) -> PlayedLine | None:
        if isinstance(event, TurnToMove):
            self._answer(event)
            return None
        decisions, match = self._decisions.pop(event.match, {}), self._visit.match
        if isinstance(event, Missed):
            return MissingLine.model_validate(vars(event) | {"match": match})
        if isinstance(event, MatchOver):
            return EndLine.model_validate(
                vars(event) | {"match": match, "server_match": event.match}
            )
        return self._hand_line(event, decisions)

    def _answer(self, turn: TurnToMove) -> None:
        seconds = turn.deadline - time.monotonic()
        if seconds > 0 and not turn.reply.cancelled():
            rng = HandSeed(self._visit.seed, next(self._turns)).rng(GUEST)
            decision = self._against(turn.opponent).decide(turn.state, rng, seconds)
            turn.answer(decision.move)
            self._decisions[turn.match][decision.action] = decision

    def _hand_line(self, over: HandOver, decisions: dict[str, Decision]) -> PlayedLine:
        for action, (move, reason) in over.forced.items():
            late = decisions.get(action, Decision(action, move, {move: 1.0}, 0.0))
            decisions[action] = replace(late, move=move, fallback=reason)
        in_order = sorted(decisions.values(), key=lambda decision: len(decision.action))
        player = self._against(over.opponent)
        line = line_of(over.outcome, in_order, player, trust_of(player), False, self._visit.match)
        # All-ins may come without their boards, and an AIVAT of the other hands would mislead.
        changes = {"aivat": None, "opponent": over.opponent}
        return line.model_copy(update=changes) if isinstance(line, HandLine) else line


def _earlier_matches(remote: Remote, visit: Visit) -> tuple[dict[str, int], set[str]]:
    """The last hand that the log accounts for in each match, and the matches with no end there."""
    logged, ended = {}, set()
    for line in earlier_lines(visit.log, remote.name):
        if line.get("type") == "end":
            ended.add(str(line.get("server_match")))
        elif line.get("type") != "abandoned" and isinstance(line.get("hand_id"), str):
            match, number = match_and_number(line["hand_id"])
            logged[match] = number
    return logged, logged.keys() - ended
