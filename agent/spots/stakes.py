"""From a spot's pot, stack and blinds to the betting at which it starts."""

from collections.abc import Mapping

from pydantic import BaseModel

from agent.spots.spot import TreeSizes, Units
from clients.tables import USUAL_DEPTH
from hunl.amounts import read_amount
from hunl.errors import InputError
from hunl.rules import MAX_CHIPS, STANDARD, Betting, Table, parse_action

_AMOUNTS = ("pot", "stack", "effective_stack", "small_blind", "big_blind")
_CENTS = 100
_SMALL_POT = 20  # below this, whole chips are too coarse for shares of the pot


def with_amounts_read(fields: Mapping[str, object]) -> dict[str, object]:
    given = {name: fields[name] for name in _AMOUNTS if fields.get(name) is not None}
    big = read_amount("big_blind", given["big_blind"]) if "big_blind" in given else None
    return {**fields, **{name: read_amount(name, each, big) for name, each in given.items()}}


class SpotStakes(BaseModel, allow_inf_nan=False, coerce_numbers_to_str=True):
    pot: float
    stack: float | None = None  # what each player began the hand with
    effective_stack: float | None = None  # what each has behind
    small_blind: float | None = None
    big_blind: float | None = None
    action: str | None = None

    def start(self, street: int, sizes: TreeSizes) -> tuple[Betting, Units]:
        own_sizes = sizes != TreeSizes()
        units = self._units(own_sizes)
        half = round(self.pot * units.per_chip) // 2
        stack = self._stack(half, units, sizes)
        table = Table((stack, stack), *self._blinds(half, units, own_sizes))
        if self.action is not None:
            root = parse_action(self.action, table)
            at_start = not (root.over or root.opened) and root.street == street
            if not at_start or root.pot != self.pot or units != Units():
                raise InputError(
                    "the action does not lead to the start of this street with this pot"
                )
            return root, units
        if units != Units() or (half != table.big_blind and half < 2 * table.big_blind):
            return Betting.at_start_of(street, half, table), units  # no legal betting leads here
        limp = "kk" if table.small_blind == table.big_blind else "ck"
        preflop = limp if half == table.big_blind else f"b{half}c"
        return parse_action(preflop + "/kk" * (street - 1), table), units

    def _units(self, own_sizes: bool) -> Units:
        amounts = {name: each for name in _AMOUNTS if (each := getattr(self, name)) is not None}
        for name, amount in amounts.items():
            if not amount:
                raise InputError(f"{name} must be above 0")
            if round(amount, 2) != round(amount, 9) or not round(amount, 2):
                raise InputError(f"{name} may have two decimals at most, not {amount}")
        coarse = own_sizes and self.pot < _SMALL_POT and self.action is None
        steps = _CENTS if coarse or any(amount % 1 for amount in amounts.values()) else 1
        halving = 1 + round(self.pot * steps) % 2
        return Units(steps * halving, halving)

    def _stack(self, half: int, units: Units, sizes: TreeSizes) -> int:
        usual = self.pot >= 2 * STANDARD.big_blind and self.pot % 1 == 0
        if sizes.reach_the_stack and not (
            self.stack or self.effective_stack or self.big_blind or usual
        ):
            raise InputError(
                f"a pot of {self.pot:g} is not from blinds of 50/100, so give the chips behind "
                "as --effective-stack (effective_stack in a file)"
            )
        deep = USUAL_DEPTH * (self.big_blind or STANDARD.big_blind)
        stack = round((self.stack or deep) * units.per_chip)
        if self.effective_stack:
            implied = half + round(self.effective_stack * units.per_chip)
            if self.stack and stack != implied:
                raise InputError(
                    f"a stack of {units.written(stack)} leaves {units.written(stack - half)} "
                    f"behind, but effective_stack is {self.effective_stack:g}: give one of them"
                )
            stack = implied
        if stack <= half:
            raise InputError(
                f"the pot of {units.written(2 * half)} must be less than both stacks together: "
                f"stack ({units.written(stack)}) is what each player began the hand with, "
                "and effective_stack gives the chips behind"
            )
        if stack > MAX_CHIPS:
            raise InputError(f"a stack may be {units.written(MAX_CHIPS)} at most with this pot")
        return stack

    def _blinds(self, half: int, units: Units, own_sizes: bool) -> tuple[int, int]:
        """The big blind is the least bet, so the usual one is assumed only where it stops none."""
        usual = units == Units() and half >= STANDARD.big_blind and not own_sizes
        if self.big_blind:
            big = round(self.big_blind * units.per_chip)
        elif usual or self.action is not None:
            big = STANDARD.big_blind
        else:
            return units.step, units.step
        if self.small_blind:
            return round(self.small_blind * units.per_chip), big
        return STANDARD.small_blind if big >= STANDARD.small_blind else max(big // 2, 1), big
