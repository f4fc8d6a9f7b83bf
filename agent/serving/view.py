"""A hand as the person at the table may see it. Every pair is (the person's, the house's)."""

from typing import Any

from agent.reports.moves import move_in_words
from agent.serving.explain import explain, hand_name, read_in_words
from agent.serving.guests import GuestHand, Session
from hunl.cards import BOARD_SIZES, STREETS, card_names
from hunl.hands import CLASS_OF, hand_index
from hunl.rules import Betting, Table

_PRESETS = {"½ pot": 0.5, "¾ pot": 0.75, "Pot": 1.0, "All-in": float("inf")}


def state_name(session: Session) -> str:
    return f"{session.next_hand}:{session.hand.dealt.betting.action if session.hand else '-'}"


def view(session: Session, hand: GuestHand) -> dict[str, Any]:
    state, betting, guest = hand.state, hand.dealt.betting, hand.seed.guest
    return {
        "token": session.token,
        "at": state_name(session),  # for the move that is chosen in this state
        "house": hand.house.name,
        "number": session.next_hand,
        "button": guest == 1,  # the person has it
        "big_blind": betting.table.big_blind,
        "stakes": _stakes(betting.table),
        "stacks": (betting.table.stacks[guest], betting.table.stacks[1 - guest]),  # before the hand
        "hole": card_names(sorted(state.hole, reverse=True)),
        "holds": hand_name(state.hole, state.board),
        "board": card_names(state.board),
        "frames": _frames(betting, guest),
        "turn": None if betting.over else _turn(betting),
        # Nothing that the house knows leaves the server before this.
        "result": _result(hand) if betting.over else None,
        "hands": session.hands,
        "total": session.total,
    }


def _stakes(table: Table) -> str:
    antes = {"ante": table.ante, "big blind's ante": table.big_blind_ante}
    more = "".join(f", {name} {chips:,}" for name, chips in antes.items() if chips)
    return f"Blinds {table.small_blind:,}/{table.big_blind:,}{more}"


def _frames(betting: Betting, guest: int) -> list[dict[str, Any]]:
    """The table after the blinds, after each move, and as each street begins."""

    def frame(before: Betting, after: Betting, yours: bool | None, label: str) -> dict[str, Any]:
        return {
            "street": STREETS[before.street],
            "yours": yours,  # whose move it was
            "label": label,
            "cards": BOARD_SIZES[before.street],
            "pot": after.pot,  # with the bets
            "bets": [max(after.spent[seat] - before.earlier, 0) for seat in (guest, 1 - guest)],
            "stacks": (after.left(guest), after.left(1 - guest)),
        }

    start = Betting.start(betting.table)
    frames = [frame(start, start, None, "")]
    for before, move in betting.history():
        after = before.replay(move)
        frames.append(frame(before, after, before.actor == guest, move_in_words(before, move)))
        if after.street > before.street:
            frames.append(frame(after, after, None, ""))
    return frames


def _turn(betting: Betting) -> dict[str, Any]:
    limits = betting.bet_limits
    moves = {label: betting.bet(pots) for label, pots in _PRESETS.items()}
    sizes = {label: int(move[1:]) for label, move in moves.items() if move}
    return {
        "to_call": betting.to_call,
        "verb": "Raise to" if max(betting.spent) > betting.earlier else "Bet",
        "limits": limits,
        "presets": {"Min": limits[0], **sizes} if limits else {},
        "step": betting.table.small_blind,
    }


def _result(hand: GuestHand) -> dict[str, Any]:
    yours, house = hand.state, hand.dealt.state(1 - hand.seed.guest)
    return {
        "winnings": hand.dealt.result(yours.position).winnings,
        "showdown": hand.dealt.betting.showdown,
        "house_hole": card_names(sorted(house.hole, reverse=True)),
        "house_holds": hand_name(house.hole, house.board),
        "your_cell": int(CLASS_OF[hand_index(yours.hole)]),  # in the 13×13 grid
        "belief": read_in_words(hand.trust) if hand.trust else None,
        "explanations": [explain(decision, house) for decision in hand.decisions],
    }
