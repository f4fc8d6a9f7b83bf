"""The agent as it stands after some dealt hands against its opponent."""

from agent.evaluation.duels.limit import Progress
from agent.evaluation.duels.players import Player
from agent.models.bots.names import public_name
from agent.player.agent import Agent, make_opponent
from agent.player.settings import Settings
from clients.hosting.dealer import GUEST, DealtHand, HandSeed
from hunl.rules import Table


def adapted(
    settings: Settings, opponent: str, hands: int, table: Table, progress: Progress
) -> Player:
    """The cards are those of `counterplay play` with the same seed."""
    assert settings.seed is not None
    agent = Agent(settings)
    house = make_opponent(opponent, settings, agent).decide
    for number in range(hands):
        seed = HandSeed(settings.seed, number)
        hand, rng = DealtHand(house, table, seed), seed.rng(GUEST)
        while not hand.betting.over:
            hand.act(agent.decide(hand.state(hand.guest), rng).move)
        agent.finish(hand.result(hand.guest))
        progress(f"Adapting: {number + 1:,} of {hands:,} hands", (number + 1) / hands)
    standing, model = agent.standing
    trusted = Player(public_name(standing.model), model) if model and standing.p else None
    return Player.responding(standing, trusted)
