"""Simple players whose true strategies the tests know."""

from agent.player.seating import ModelPlayer


def seated(model):
    return lambda state, rng: ModelPlayer(model).decide(state, rng).move


def calls(state, rng):
    return state.betting.check_or_call


def prods(state, rng):
    """Bets the pot half of the time when nobody has."""
    betting = state.betting
    wants = not betting.to_call and rng.random() < 0.5
    return (wants and betting.bet(1)) or betting.check_or_call
