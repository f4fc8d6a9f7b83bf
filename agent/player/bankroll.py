"""What an adapting agent has won, and so what it may risk (Ganzfried and Sandholm, 2015)."""

from math import sqrt

from pydantic import BaseModel, FiniteFloat, NonNegativeInt

# Sums are in big blinds, by AIVAT.

# The agent risks what it has won and this much more. Then it plays safe until it is back within
# the second figure. A p that fell by degrees would settle where an opponent who punishes it takes
# back all that safe play wins.
_CREDIT, _CREDIT_RENEWED = 80.0, 60.0
# A hand counts as far as p risked it, and at least this much. Counted in full, each lucky run of
# safe play would be lost again to an opponent who punishes every risk.
_LEAST_COUNT = 0.25
# The credit may have run out by bad luck, or on a model that has learned more since. So each safe
# hand pays off some of the debt. After a second ruin it recovers this many times more slowly.
_AMNESTY, _BACK_OFF = 0.4, 10.0
# Of the winnings beyond this sum and that many deviations of a hand, that share is put aside.
KEPT, _KEPT_DEVIATIONS, _KEPT_SHARE = 300.0, 4, 0.75
_MEMORY = 0.98  # of that deviation, a hand
# A hand's result says little beside its moves. So while a known model foretells those best, each
# hand lends the winnings this much, until they first come to `KEPT` or that has been lent.
_LOAN = 1.5
# An opponent is taken for a weak one once it has lost the first sum, and for as long as it loses
# that rate a hand, give or take the last sum.
_STAKE, _WEAK_RATE, _WEAK_LEEWAY = 50.0, 0.7, 200.0


class Bankroll(BaseModel):
    winnings: FiniteFloat
    put_aside: FiniteFloat = 0.0  # never to be risked
    deviation: FiniteFloat
    lent: FiniteFloat = 0.0
    lendable: FiniteFloat = KEPT
    solvent: bool = True
    ruins: NonNegativeInt = 0  # times that the credit has run out, since it last had `KEPT`
    surplus: FiniteFloat = 0.0  # what was won beyond the rate that a weak opponent loses
    weak_opponent: bool = False

    @classmethod
    def opened_with(cls, winnings: float = 0.0) -> "Bankroll":
        return cls(winnings=winnings, deviation=0.0)

    def settle(self, won: float, risked: float, known_model: bool) -> None:
        """`risked` is the hand's p, as a share of the most. A `known_model` has kept its lead."""
        self.deviation = sqrt(_MEMORY * self.deviation**2 + (1 - _MEMORY) * won**2)
        count = max(risked, _LEAST_COUNT)
        if self.solvent:
            self.winnings += count * won
            self._put_aside()
            self.surplus += risked * (won - _WEAK_RATE)
        else:
            self.winnings += (count * won + _AMNESTY) / (_BACK_OFF if self.ruins > 1 else 1)
        self.lendable = max(min(self.lendable, KEPT - self.winnings), 0.0)
        self._lend(min(count * _LOAN, self.lendable) if known_model else -self.lent)
        self._judge()

    def start_afresh(self) -> None:
        """The opponent has changed its style. What the earlier one gave is put aside."""
        self.winnings, self.put_aside, self.surplus = min(self.winnings, self.lent), 0.0, 0.0
        self.ruins = min(self.ruins, 1)
        self._judge()

    def _put_aside(self) -> None:
        beyond = self.winnings + self.put_aside - KEPT - _KEPT_DEVIATIONS * self.deviation
        more = max(_KEPT_SHARE * beyond - self.put_aside, 0.0)
        self.winnings, self.put_aside = self.winnings - more, self.put_aside + more

    def _lend(self, loan: float) -> None:
        self.lendable -= max(loan, 0.0)
        self.lent += loan
        self.winnings += loan

    def _judge(self) -> None:
        solvent = self.winnings > -(_CREDIT if self.solvent else _CREDIT_RENEWED)
        self.ruins = 0 if self.winnings >= KEPT else self.ruins + (self.solvent and not solvent)
        self.solvent = solvent
        # It takes more to be judged weak than to stay so, or one hand's luck would flip it.
        margin = min(self.winnings, self.surplus + _WEAK_LEEWAY)
        self.weak_opponent = margin > (0 if self.weak_opponent else _STAKE)
