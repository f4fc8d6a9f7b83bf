"""What the page shows of a group beyond its summary, gathered in one pass and bounded memory."""

import heapq
from collections import Counter

from agent.evaluation.summary import Tally
from agent.evaluation.win_rates import WinRate
from agent.histories.entries import Played
from agent.reports.tendencies import Choice, opponent_choices

MAX_POINTS = 800
MAX_POTS = 200

Point = tuple[int, WinRate, WinRate | None]  # hands so far, the raw win rate, AIVAT's


class Details:
    def __init__(self) -> None:
        self.choices: Counter[Choice] = Counter()
        self._points: list[Point] = []
        self._stride = 1
        self._hands = 0
        self._pots: list[tuple[int, int, Played]] = []  # a heap, the smallest first

    def add(self, played: Played, tally: Tally) -> None:
        """Called with the hand already in the tally."""
        self._hands += 1
        if self._hands % self._stride == 0:
            raw, aivat = tally.rates()
            self._points.append((raw.hands, raw, aivat))
            if len(self._points) == MAX_POINTS:
                self._points, self._stride = self._points[1::2], 2 * self._stride
        state = played.hand.state
        if played.seat_known:
            self.choices.update(opponent_choices(state.betting, state.position))
        keep = heapq.heappush if len(self._pots) < MAX_POTS else heapq.heappushpop
        keep(self._pots, (min(state.betting.spent), -self._hands, played))

    def points(self, whole: WinRate, aivat: WinRate | None) -> list[Point]:
        """The running win rate, ending on the final one. AIVAT has a curve only if it ends."""
        earlier = [(hands, raw, aivat and then) for hands, raw, then in self._points]
        return [*(p for p in earlier if p[0] < whole.hands), (whole.hands, whole, aivat)]

    def biggest_pots(self) -> list[tuple[int, Played]]:
        """Each with its number in the group."""
        return [(-order, played) for _, order, played in sorted(self._pots, reverse=True)]
