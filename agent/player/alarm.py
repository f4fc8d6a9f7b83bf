"""One sequential test of "the response at least breaks even", which may be read after every hand.

A gambler who starts with 1 bets against each hand's result (Waudby-Smith and Ramdas, *Estimating
means of bounded random variables by betting*, 2024). If the response breaks even, its wealth is a
supermartingale, and by Ville's inequality passes 20 in at most one match in 20, however long.
"""

from typing import Annotated

from pydantic import BaseModel, Field, FiniteFloat, NonNegativeInt

FALSE_ALARMS = 0.05
# It keeps a purse for each of these shares, which is staked against the winning of a whole stack.
_BETS = (0.1, 0.3, 0.9)
# It brings half of its wealth to the table within this many hands, and the rest ever more slowly.
# So a long run of wins does not hide a rout that follows.
_HALF_STAKED = 200


class Alarm(BaseModel):
    hands: NonNegativeInt = 0
    purses: Annotated[list[FiniteFloat], Field(min_length=len(_BETS), max_length=len(_BETS))] = [
        0.0
    ] * len(_BETS)

    @property
    def wealth(self) -> float:
        return sum(self.purses) + self._reserve

    @property
    def _reserve(self) -> float:
        return _HALF_STAKED / (_HALF_STAKED + self.hands)

    def rings_at(self, stacks: float) -> bool:
        """Take in what a hand won. No hand wins more than a stack, though AIVAT may say so."""
        won, before = min(max(stacks, -1), 1), self._reserve
        self.hands += 1
        brought = (before - self._reserve) / len(_BETS)
        self.purses = [
            (purse + brought) * (1 - bet * won)
            for purse, bet in zip(self.purses, _BETS, strict=True)
        ]
        return self.wealth >= 1 / FALSE_ALARMS
