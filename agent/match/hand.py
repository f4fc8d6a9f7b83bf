"""What became of a hand, at any table, as its line in the log."""

import logging
import math
from collections.abc import Sequence

from agent.histories.entries import REPAIRED
from agent.histories.records import (
    AbandonedLine,
    DecisionRecord,
    HandLine,
    PlayedLine,
    ResultLine,
    TrustRecord,
)
from agent.player.agent import Agent
from agent.player.decision import Decision
from agent.player.seating import Contestant
from agent.player.thinkers import PooledHand
from clients.outcome import Abandoned, Outcome, Unreplayed
from hunl.state import Hand, State

logger = logging.getLogger(__name__)


def line_of(
    outcome: Outcome,
    decisions: Sequence[Decision],
    agent: Contestant | None,
    trust: TrustRecord | None,
    cards_always_shown: bool | None,
    match: str,
) -> PlayedLine:
    """The agent takes in the hand if it is a whole one. `trust` is from before it does."""
    if isinstance(outcome, Abandoned):
        return AbandonedLine.of(
            outcome.state,
            match=match,
            at_stake=outcome.at_stake,
            reason=outcome.reason,
            hand_id=outcome.hand_id,
            decisions=_as_made(decisions, outcome.state),
        )
    if isinstance(outcome, Unreplayed):
        return ResultLine.model_validate(
            vars(outcome)
            | {"match": match, "client_pos": outcome.position, "trust": trust}
            | {"decisions": [DecisionRecord.of(decision) for decision in decisions]}
        )
    as_made = _as_made(decisions, outcome.hand.state)
    repaired = any(a.move != b.move for a, b in zip(decisions, as_made, strict=True))
    aivat = _finish(agent, outcome.hand, trust, cards_always_shown) if agent else None
    return HandLine.of_hand(
        outcome.hand,
        match=match,
        aivat=None if repaired else aivat,  # it assumes that each move was drawn from our policy
        baseline_winnings=outcome.baseline_winnings,
        expected_winnings=outcome.expected_winnings,
        server_aivat=outcome.server_aivat,
        hand_id=outcome.hand_id,
        trust=trust,
        decisions=as_made,
    )


def trust_of(agent: Contestant) -> TrustRecord | None:
    if not (isinstance(agent, Agent) and agent.trust):
        return None
    return TrustRecord(**agent.trust.record())


def _as_made(decisions: Sequence[Decision], state: State) -> list[DecisionRecord]:
    """With the moves that the server played, where those were not ours."""
    made = {before.action: move for before, move in state.betting.history()}
    records = [DecisionRecord.of(decision) for decision in decisions]
    for record in records:
        if (move := made.get(record.action, record.move)) != record.move:
            record.move, record.fallback = move, f"{REPAIRED} {record.move}"
    return records


def _finish(
    agent: Contestant, hand: Hand, trust: TrustRecord | None, cards_always_shown: bool | None
) -> float | None:
    """The result has arrived, so nothing that goes wrong here may keep it from the log."""
    try:
        try:
            if trust and isinstance(agent, Agent | PooledHand):
                trust.promised = agent.promised(hand.state.betting.table, hand.state.position)
        finally:
            aivat = agent.finish(hand, cards_always_shown)
    except KeyboardInterrupt:
        return None
    except Exception as error:
        logger.warning("This hand has no AIVAT value: %r", error)
        return None
    return aivat if aivat is not None and math.isfinite(aivat) else None
