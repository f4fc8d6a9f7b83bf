"""One hand dealt and settled by pokerkit, for servers that owe nothing to our own rules."""

from pokerkit import Automation, Deck, Mode, NoLimitTexasHoldem

STREETS = ("preflop", "flop", "turn", "river")
_BY_HAND = (Automation.HOLE_DEALING, Automation.BOARD_DEALING, Automation.CARD_BURNING)
_AUTOMATIC = tuple(each for each in Automation if each not in _BY_HAND)


class Referee:
    """Position 0 is the big blind. `moves` are (position, street, f|k|c|b, chips)."""

    def __init__(self, rng, stacks, small_blind, big_blind, ante=0):
        cards = [repr(card) for card in rng.sample(list(Deck.STANDARD), 9)]
        self.holes, self._board, self._rng = (cards[:2], cards[2:4]), cards[4:], rng
        blinds = (small_blind, big_blind)
        self.state = NoLimitTexasHoldem.create_state(
            _AUTOMATIC, True, ante, blinds, big_blind, stacks, 2, mode=Mode.TOURNAMENT
        )
        self.posts, self.moves = list(self.state.bets), []
        for hole in self.holes:
            self.state.deal_hole("".join(hole))
        self._deal()

    @property
    def over(self):
        return not self.state.status

    @property
    def folded(self):
        return bool(self.moves) and self.moves[-1][2] == "f"

    @property
    def board(self):
        return self._board[: len(self.state.board_cards)]

    @property
    def street(self):
        return max(len(self.board) - 2, 0)

    @property
    def legal(self):
        passive = ["f", "c"] if self.state.checking_or_calling_amount else ["k"]
        return passive + ["b"] * self.state.can_complete_bet_or_raise_to()

    @property
    def limits(self):
        state = self.state
        if "b" not in self.legal:
            return 0, 0
        return (
            state.min_completion_betting_or_raising_to_amount,
            state.max_completion_betting_or_raising_to_amount,
        )

    def allows(self, kind, chips):
        sized = type(chips) is int and self.state.can_complete_bet_or_raise_to(chips)
        return kind in self.legal and (kind != "b" or sized)

    def play(self, kind, chips=0):
        state = self.state
        chips = {"b": chips, "c": state.checking_or_calling_amount}.get(kind, 0)
        self.moves.append((state.actor_index, self.street, kind, chips))
        if kind == "f":
            state.fold()
        elif kind == "b":
            state.complete_bet_or_raise_to(chips)
        else:
            state.check_or_call()
        self._deal()

    def play_at_random(self):
        """Any size from the least to all-in, mostly small."""
        draw, (least, most) = self._rng.random(), self.limits
        if draw < 0.3 and "f" in self.legal:
            self.play("f")
        elif draw > 0.7 and most:
            size = least * (most / least) ** (1.05 * self._rng.random() ** 5)
            self.play("b", min(round(size), most))
        else:
            self.play("c" if "c" in self.legal else "k")

    def _deal(self):
        while self.state.can_burn_card("??"):
            self.state.burn_card("??")
            dealt = len(self.state.board_cards)
            self.state.deal_board("".join(self._board[dealt : max(dealt + 1, 3)]))
