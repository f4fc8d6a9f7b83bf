"""Hands at a server: one at a time, or one in each of several sessions at once.

A session's thread waits on the network, and the thinkers think for it. The match's own thread
starts every hand and logs every result, so no more are begun than are wanted.
"""

import threading
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from queue import Empty, SimpleQueue

from agent.histories.records import PlayedLine, TrustRecord
from agent.match.campaign import Arm
from agent.match.hand import line_of, trust_of
from agent.match.loop import Batches, Visit
from agent.player.decision import Decision
from agent.player.guest import Guest
from agent.player.seating import Contestant
from clients.outcome import STOPPED, Abandoned, Client, Finished, Outcome, Unreplayed
from hunl.dealer import GUEST, HandSeed
from hunl.errors import Failure
from hunl.rules import Move
from hunl.state import State


class _Session:
    def __init__(self, client: Client, visit: Visit, first: bool) -> None:
        """A user's bot may remember its hand, so each further session has its own copy."""
        self.client = client
        self.players = {
            arm: arm.seated.twin() if isinstance(arm.seated, Guest) and not first else arm.seated
            for arm in visit.campaign.arms
        }


class _Hand:
    """One hand of a session, which falls to an arm once its seat is known."""

    def __init__(self, session: _Session, visit: Visit, number: int, shown: bool | None) -> None:
        self.session, self._visit, self._shown = session, visit, shown
        self._rng = HandSeed(visit.seed, number).rng(GUEST)
        self._decisions: list[Decision] = []
        self._seated: tuple[Arm, Contestant, TrustRecord | None] | None = None
        self._outcome: Outcome | None = None  # as it would be if we left now
        self._left = False
        self.line: PlayedLine | None = None  # it stays None if the server has no more hands
        self.error: Exception | None = None

    def play(self, ended: "SimpleQueue[_Hand]") -> None:
        try:
            self._outcome = outcome = self.session.client.play_hand(self._move)
            if outcome is not None and not self._left:
                self.line = self._line_of(outcome, finish=True)
        except Exception as error:
            self.error, self._outcome = error, None
        ended.put(self)

    def leave(self) -> PlayedLine | None:
        """From another thread. No further move is sent."""
        self._left = True
        if self.line or not self._outcome:
            return self.line
        return self._line_of(self._outcome, finish=False)

    def _move(self, state: State) -> Move:
        _, player, _ = self._seat(state.position)
        self._outcome = Abandoned(state, None, STOPPED)
        if not self._left:
            self._decisions.append(player.decide(state, self._rng))
            self._outcome = Abandoned(state, self._decisions[-1].move, STOPPED)
        if self._left:
            raise Failure(STOPPED)
        return self._decisions[-1].move

    def _seat(self, position: int | None) -> tuple[Arm, Contestant, TrustRecord | None]:
        if self._seated is None:
            arm, thinkers = self._visit.campaign.arm_for(position), self._visit.thinkers
            player = self.session.players[arm]
            if thinkers:  # between two lessons, so that the record is of the player that begins
                self._seated = thinkers.here(
                    lambda: (arm, thinkers.begin(player), trust_of(player))
                )
            else:
                self._seated = arm, player, trust_of(player)
        return self._seated

    def _line_of(self, outcome: Outcome, finish: bool) -> PlayedLine:
        seen = outcome.hand if isinstance(outcome, Finished) else outcome
        position = seen.position if isinstance(seen, Unreplayed) else seen.state.position
        arm, player, trust = self._seat(position)
        if isinstance(outcome, Abandoned):
            self._visit.campaign.give_back(arm, position)
        ours = player if finish else None
        return line_of(outcome, self._decisions[:], ours, trust, self._shown, arm.match)


def play_at(clients: Sequence[Client], visit: Visit, shown: bool | None = None) -> Batches:
    """Until enough hands are finished, the server has no more, or the user wants to stop.

    `shown` is whether the server is known to show its cards after every hand. If one session
    fails, the others finish their hands first.
    """
    idle = [_Session(client, visit, client is clients[0]) for client in reversed(clients)]
    numbers = count(sum(arm.next_deal for arm in visit.campaign.arms))
    in_play: list[_Hand] = []
    ended: SimpleQueue[_Hand] = SimpleQueue()
    dealing, error = True, None
    try:
        while True:
            if idle and dealing and len(in_play) < visit.campaign.wanted() and not visit.stopping():
                hand = _Hand(idle.pop(), visit, next(numbers), shown)
                if visit.thinkers:
                    in_play.append(hand)
                    threading.Thread(target=hand.play, args=(ended,), daemon=True).start()
                    continue
                hand.play(ended)  # a client that is interrupted says itself what became of its hand
                in_play.append(hand)
            elif not in_play:
                break
            with suppress(Empty):  # on Windows, only a wait with a limit can be interrupted
                hand = ended.get(timeout=0.2)
                in_play.remove(hand)
                idle.append(hand.session)
                dealing, error = dealing and hand.line is not None, error or hand.error
                if hand.line:
                    yield [hand.line]
    except KeyboardInterrupt:
        yield [line for hand in in_play if (line := hand.leave())]
        raise
    if error:
        raise error
