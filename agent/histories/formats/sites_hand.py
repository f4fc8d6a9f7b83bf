"""Replays what a site says of a hand, and checks that the chips add up to its pot and result."""

from decimal import Decimal

from agent.histories.entries import CHIPS, Matchup, Played
from agent.histories.formats.phh_hand import CASHED_OUT, Stated, betting_of
from agent.histories.formats.sites_words import ZERO, Transcript
from agent.histories.replay import MAX_RAKE
from agent.histories.sides import our_position
from hunl.cards import BOARD_SIZES, Cards, check_distinct
from hunl.errors import InputError, printable
from hunl.state import Hand, watched


class SiteHand:
    """A hand whose pot adds up. Another raises an `InputError` that says where it does not."""

    def __init__(self, said: Transcript, number: str, line: int) -> None:
        self.number, self.line, self._said = number, line, said
        first, second = seats = said.seats
        # A button who is short of the ante posts less of it than the big blind.
        ante = max(first.ante, second.ante) if second.ante == second.stack else second.ante
        dead = max(first.ante - ante, ZERO)
        if first.ante < min(ante, first.stack):
            raise InputError("the button posts a larger ante than the big blind")
        stated = Stated(
            (float(first.stack), float(second.stack)),
            (float(said.blinds[0]), float(said.blinds[1])),
            (float(ante), float(dead)),
        )
        has_cents = any(seat.collected % 1 or seat.stated_take % 1 for seat in seats)
        in_cents = has_cents or said.currency not in ("", CHIPS)
        betting, scale = betting_of(tuple(said.wagers), stated, in_cents, bool(said.streets[-1]))
        self._betting, self._scale = betting, scale
        if not betting.over:
            raise InputError(f"the hand is not over after {betting.action[-60:]!r}")
        lead = first.spent - dead - second.spent
        self._uncalled = (max(lead, ZERO), max(-lead, ZERO))
        self._paid = [seats[at].spent - self._uncalled[at] for at in (0, 1)]
        loser = betting.actor if betting.folded else 1
        if self._chips(self._paid[loser]) != -betting.payoff(loser, -1):
            raise InputError("its calls do not match its bets")
        if said.returned not in (None, abs(lead)):
            raise InputError(f"it returns {said.returned}, but {abs(lead)} was not called")
        in_doubt = bool(lead) and said.returned is None
        # What each took of the pot, by whether what they collected holds the uncalled bet.
        self.readings = self._readings((False, True) if in_doubt else (False,))
        if len(self.readings) > 1 and ZERO in self.readings[True] and all(self.readings[False]):
            del self.readings[False]  # all that the loser collects is the uncalled bet
        settles = in_doubt and len(self.readings) == 1
        self.collects_uncalled = next(iter(self.readings)) if settles else None

    def played(self, source: str, player: str | None, collects_uncalled: bool) -> Played:
        """`collects_uncalled` decides where the chips add up either way."""
        seats = self._said.seats
        taken = self.readings.get(collects_uncalled) or next(iter(self.readings.values()))
        dealt = [at for at in (0, 1) if seats[at].dealt]
        names = tuple(seat.name for seat in seats)
        us = our_position(names, player, dealt[0] if len(dealt) == 1 else None)
        seats[us].hole = seats[us].hole or self._said.our_hole
        boards = self._boards()
        state = watched(self._betting, us, seats[us].hole, boards[0])
        nets = [self._chips(self._net(at, taken[at])) for at in (0, 1)]
        hand = Hand(state, nets[us], seats[1 - us].hole or None)
        cashed = any(seat.cashed is not None or seat.insurance for seat in seats)
        off_the_cards = self._check_winner(taken, boards)
        off_the_cards = CASHED_OUT if cashed else off_the_cards
        return Played(
            source,
            self.line,
            hand,
            Matchup(names[us], names[1 - us]),
            disputed=bool(off_the_cards),
            rake=self._chips(sum(self._paid) - sum(taken, ZERO)),
            scale=self._scale,
            currency=self._said.currency,
            cashed=nets[1 - us] if cashed else None,
            off_the_cards=off_the_cards,
        )

    def _chips(self, amount: Decimal) -> float:
        chips = amount * self._scale
        return float(chips) if chips % 1 else int(chips)

    def _readings(self, options: tuple[bool, ...]) -> dict[bool, list[Decimal]]:
        said, seats, pot = self._said, self._said.seats, sum(self._paid)
        collected = [seat.collected for seat in seats]
        collected = collected if any(collected) else [seat.stated_take for seat in seats]
        cashed = [at for at in (0, 1) if seats[at].cashed is not None]
        if not (any(collected) or cashed):
            if any(seat.stated_net is None for seat in seats):
                raise InputError("it does not say who took the pot")
            collected = [(seat.stated_net or 0) + seat.spent for seat in seats]
        readings = {}
        for holds in options:
            taken = [collected[at] - holds * self._uncalled[at] for at in (0, 1)]
            if cashed:  # the house keeps that player's share
                other = ZERO if len(cashed) == 2 else taken[1 - cashed[0]]
                taken[1 - cashed[0]], taken[cashed[0]] = other, pot - (said.rake or ZERO) - other
            rake = pot - sum(taken)
            if min(taken) >= 0 and 0 <= rake <= float(pot) * MAX_RAKE and said.rake in (None, rake):
                readings[holds] = taken
        if not readings or any((seat.cashed or 0) > pot for seat in seats):
            won = sum(seats[at].cashed or collected[at] for at in (0, 1))
            raked = "" if said.rake is None else f" and {said.rake} is raked"
            raise InputError(f"the bets make a pot of {pot}, but {won} is won{raked}")
        # Sites give the pot with or without the rake, and with or without the uncalled bet.
        pots = [pot, *map(sum, readings.values())]
        if said.pot not in (None, *pots, *(each + sum(self._uncalled) for each in pots)):
            raise InputError(f"the bets make a pot of {pot}, but it gives the pot as {said.pot}")
        return readings

    def _net(self, position: int, taken: Decimal) -> Decimal:
        seat, paid = self._said.seats[position], self._paid[position]
        name = repr(printable(seat.name, 60))
        net = (taken if seat.cashed is None else seat.cashed) + seat.insurance - paid
        if seat.stated_bet not in (None, paid, seat.spent):
            raise InputError(f"{name} puts in {seat.spent}, but is said to bet {seat.stated_bet}")
        if seat.stated_net not in (None, net):
            raise InputError(f"the chips give {name} {net:+}, but it states {seat.stated_net:+}")
        return net

    def _boards(self) -> list[Cards]:
        """One for each time that it was run."""
        streets = [runs for runs in self._said.streets if runs]
        if any(len(runs) > 1 for runs in streets[: self._betting.street]):
            raise InputError("a street is dealt twice, though not after an all-in")
        return [
            sum((runs[min(run, len(runs) - 1)] for runs in streets), ())
            for run in range(max(map(len, streets), default=1))
        ]

    def _check_winner(self, taken: list[Decimal], boards: list[Cards]) -> str:
        """Gives the reason, if the pot was rightly shared but not as the first board has it."""
        seats, betting, runs = self._said.seats, self._betting, len(boards)
        holes = (seats[0].hole, seats[1].hole)
        if betting.folded:
            shares = [float(betting.actor)]  # of the pot, that position 0 may have
        elif all(holes) and any(seat.cashed is None for seat in seats):
            import hunl.evaluator  # with numba, which takes longer to load than most files to read

            for board in boards:
                check_distinct(holes[0] + holes[1] + board)
                if len(board) != BOARD_SIZES[-1]:
                    raise InputError(f"a board has {len(board)} cards, but a showdown has 5")
            shares = [sum(hunl.evaluator.compare(*holes, each) + 1 for each in boards) / runs / 2]
        else:
            shares = [halves / runs / 2 for halves in range(2 * runs + 1)]
        first, both = self._chips(taken[0]), self._chips(taken[0] + taken[1])
        # Each pot that is split may have an odd chip.
        if any(abs(first - share * both) <= runs * (0 < share < 1) for share in shares):
            return "run twice" if runs > 1 else ""
        if betting.showdown and any(seats[at].mucked and not taken[at] for at in (0, 1)):
            return "mucked"
        by = "fold" if betting.folded else "cards"
        raise InputError(f"the pot does not go to the player who wins by the {by}")
