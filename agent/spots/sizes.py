"""The bet and raise sizes of a spot's tree."""

from dataclasses import dataclass

from agent.spots.units import Units
from hunl.cards import STREETS
from hunl.rules import FLOP, Betting, Move
from hunl.sizes import ALL_IN, GEOMETRIC, POT, Sizes, behind

DEFAULT = ((POT, ALL_IN),) * len(STREETS)


@dataclass(frozen=True)
class TreeSizes:
    bets: tuple[tuple[Sizes, ...], ...] = (DEFAULT, DEFAULT)  # [player, street]
    raises: tuple[Sizes, ...] = DEFAULT  # [street]
    max_raises: int | None = None  # on one street

    @property
    def reach_the_stack(self) -> bool:
        """Whether the tree of a deep stack depends on how deep it is."""
        bets = {size for by_street in self.bets for sizes in by_street[FLOP:] for size in sizes}
        return any(self.raises[FLOP:]) or bool(bets & {ALL_IN, GEOMETRIC})

    def menu(self, betting: Betting, units: Units) -> tuple[Move, ...]:
        """A size below the legal least is raised to it, and one above the stack is all-in."""
        passive = ("f", "c") if betting.to_call else ("k",)
        limits = betting.bet_limits
        capped = self.max_raises is not None and betting.street_action.count("b") > self.max_raises
        if limits is None or capped:
            return passive
        called, left = max(betting.spent) - betting.earlier, behind(betting)
        totals = set()
        for size in (self.raises if betting.to_call else self.bets[betting.actor])[betting.street]:
            added = size.added(betting, units.per_chip)
            rounded = int(min(added, left) / units.step + 0.5) * units.step
            totals.add(max(called + (left if added >= left else min(rounded, left)), limits[0]))
        return (*passive, *(f"b{total}" for total in sorted(totals)))
