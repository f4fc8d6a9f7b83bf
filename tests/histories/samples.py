"""Hands for the tests of the reader and the reports. Their results were worked out on paper."""

import json
import random

import numpy as np
from pokerkit import Automation, NoLimitTexasHoldem

from agent.histories.records import AbandonedLine, DecisionRecord, HandLine, SettingsLine
from agent.player.decision import Decision
from clients.messages import HandMessage
from hunl.cards import DECK, card_name
from hunl.dealer import DealtHand, HandSeed
from hunl.hands import CLASS_OF
from hunl.rules import STANDARD, parse_action

KEYS = ("action", "client_pos", "hole_cards", "bot_hole_cards", "board", "winnings")
_ROWS = [
    ("f", 0, "9s 5h", "8c 2d", "", 50),
    ("b200c/kb200f", 0, "Qs 5s", "Qh Jh", "Tc 9h 6s", -200),
    ("b300b1200c/b1200c/kk/kk", 1, "As Ad", "Kh Kc", "2c 7d 9h Js 3s", 2400),
    ("b20000c", 1, "7c 2d", "Ah Ac", "Kd 9s 4h 3c Jd", -20000),
    ("ck/kk/b100b400f", 1, "Td 9d", "8s 3h", "2d 8d Ks Qc", 200),
]
HANDS = [
    dict(zip(KEYS, (action, seat, *(part.split() for part in cards), net), strict=True))
    for action, seat, *cards, net in _ROWS
]
WINNINGS = [hand["winnings"] for hand in HANDS]

JSONL = "".join(json.dumps(hand) + "\n" for hand in HANDS)
CSV = "".join(",".join(map(str, row)) + "\n" for row in (KEYS, *_ROWS))
ACPC = """\
# name/game/hands/seed test holdem.nolimit.2p.reverse_blinds.game 5 1
STATE:0:f:9s5h|8c2d:50|-50:Ann|Bob
STATE:1:r200c/cr400f:Qs5s|QhJh/Tc9h6s:-200|200:Ann|Bob
STATE:2:r300r1200c/r2400c/cc/cc:KhKc|AsAd/2c7d9h/Js/3s:-2400|2400:Bob|Ann
STATE:3:r20000c///:AhAc|7c2d/Kd9s4h/3c/Jd:20000|-20000:Bob|Ann
STATE:4:cc/cc/r200r500f:8s3h|Td9d/2d8dKs/Qc:-200|200:Bob|Ann
SCORE:-17550|17550:Ann|Bob
"""


def match_log(hands=HANDS, match="m", opponent="always-call", abandoned=0, label=None, **settings):
    """A log in which each decision takes 0.25 s and puts the opponent on aces, or half on kings."""
    weights = ((CLASS_OF == 0) + (CLASS_OF == 14) / 2).astype(np.float32)
    lines = [
        SettingsLine(match=match, started="", opponent=opponent, settings=settings, label=label)
    ]
    for fields in hands:
        hand = HandMessage(**fields).hand()
        decisions = []
        for before, move in hand.state.betting.history():
            if before.actor == hand.state.position:
                other = next(each for each in before.menu() if each != move)
                made = Decision(before.action, move, {move: 0.75, other: 0.25}, 0.25, weights)
                decisions.append(DecisionRecord.of(made))
        aivat = hand.winnings / 10
        lines.append(
            HandLine.of_hand(hand, match=match, label=label, aivat=aivat, decisions=decisions)
        )
    left = {"action": "b9000", "client_pos": 0, "hole_cards": ["As", "Ks"], "reason": "stopped"}
    lines += [AbandonedLine(match=match, at_stake=9000, **left)] * abandoned
    return "".join(line.model_dump_json() + "\n" for line in lines)


def pokerkit_hands(count, stacks=(20000, 20000), blinds=(50, 100), antes=0):
    """The game, and finished states of it that pokerkit dealt and played at random."""
    rng = random.Random(1)
    by_hand = (Automation.HOLE_DEALING, Automation.BOARD_DEALING, Automation.CARD_BURNING)
    automations = tuple(each for each in Automation if each not in by_hand)
    game = NoLimitTexasHoldem(automations, not isinstance(antes, tuple), antes, blinds, blinds[1])
    states = []
    for _ in range(count):
        state, deck = game(stacks, 2), [card_name(card) for card in rng.sample(DECK, 9)]
        while state.status:
            if state.can_burn_card("??"):
                state.burn_card("??")
            elif state.hole_dealee_index is not None:
                state.deal_hole(deck.pop() + deck.pop())
            elif state.board_dealing_count:
                state.deal_board("".join(deck.pop() for _ in range(state.board_dealing_count)))
            elif rng.random() < 0.35 and state.can_complete_bet_or_raise_to():
                least = state.min_completion_betting_or_raising_to_amount
                most = state.max_completion_betting_or_raising_to_amount
                sizes = (least, 2 * least, 3 * least, most)
                state.complete_bet_or_raise_to(min(rng.choice(sizes), most))
            elif rng.random() < 0.3 and state.checking_or_calling_amount:
                state.fold()
            else:
                state.check_or_call()
        states.append(state)
    return game, states


def dealt(count, seed=0, stake=lambda number: 100, first=0):
    """Hands that are called down for `stake`, a function of the hand's number."""
    hands = []
    for number in range(first, first + count):
        chance = HandSeed(seed, number)
        deal = DealtHand.of(STANDARD, chance)
        chips = stake(number)
        action = ("ck" if chips == 100 else f"b{chips}c") + "/kk/kk/kk"
        hand = deal._replace(betting=parse_action(action)).result(chance.guest)
        hands.append(HandMessage.of_hand(hand).model_dump())
    return hands
