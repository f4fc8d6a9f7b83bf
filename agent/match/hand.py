"""One hand at any server, from the deal to its log line."""

import logging
from dataclasses import replace
from typing import Protocol

import numpy as np

from agent.histories.records import AbandonedLine, DecisionRecord, HandLine
from agent.player.decision import Decision
from clients.outcome import Abandoned, Client
from hunl.rules import Move
from hunl.state import Hand, State

logger = logging.getLogger(__name__)

PlayedLine = HandLine | AbandonedLine


class Decider(Protocol):
    def decide(self, state: State, rng: np.random.Generator) -> Decision: ...


class Contestant(Decider, Protocol):
    """What a match needs of the agent."""

    def finish(self, hand: Hand, cards_always_shown: bool) -> float | None: ...


def play_hand(
    client: Client, agent: Contestant, rng: np.random.Generator, match: str
) -> PlayedLine | None:
    """None when the server has no more hands."""
    decisions: list[Decision] = []

    def player(state: State) -> Move:
        decisions.append(agent.decide(state, rng))
        return decisions[-1].move

    outcome = client.play_hand(player)
    if outcome is None:
        return None
    if isinstance(outcome, Abandoned):
        return AbandonedLine.of(
            outcome.state,
            match=match,
            at_stake=outcome.at_stake,
            reason=outcome.reason,
            decisions=[DecisionRecord.of(decision) for decision in decisions],
        )
    made = {before.action: move for before, move in outcome.hand.state.betting.history()}
    return HandLine.of_hand(
        outcome.hand,
        match=match,
        aivat=_finish(agent, outcome.hand, client.shows_cards),
        baseline_winnings=outcome.baseline_winnings,
        expected_winnings=outcome.expected_winnings,
        decisions=[DecisionRecord.of(_as_made(each, made.get(each.action))) for each in decisions],
    )


def _as_made(decision: Decision, made: Move | None) -> Decision:
    if made is None or made == decision.move:
        return decision
    return replace(decision, move=made, fallback=f"the server did not take {decision.move}")


def _finish(agent: Contestant, hand: Hand, cards_always_shown: bool) -> float | None:
    """The result has arrived, so nothing that goes wrong here may keep it from the log."""
    try:
        return agent.finish(hand, cards_always_shown)
    except KeyboardInterrupt:
        return None
    except Exception as error:
        logger.warning("This hand has no AIVAT value and taught the model nothing: %r", error)
        return None
