"""What the flop and preflop networks know of each hand."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from hunl.cards import DECK, Cards
from hunl.compiled.jit import inlined, kernel
from hunl.compiled.lanes import (
    LANES,
    Lanes,
    add_to,
    if_positive,
    load,
    maximum,
    splat,
    store,
    zeros,
)
from hunl.deal import Deal, to_lanes
from hunl.evaluator import CARD_BITS, board_strengths
from hunl.hands import CLASS_COUNT, CLASS_SIZES, HANDS, SUIT_MAPS, Floats, symmetries
from hunl.showdown import Rankings, percentiles, rank, runout_bits, runouts
from valuefn.coverage import COVERAGE_FEATURES, coverage
from valuefn.layers import TINY

# Against one range: exact equity, then the mean over sampled runouts of e, e², e⁴, e¹⁶ and e⁶⁴.
# Before the flop: equity, its fourth power, and the range's coverage.
RANGE_FEATURES = 6
_APPEARANCES = 3  # of one card among the sampled runouts


class HandFeatures:
    """Features on one board. `static` is [hand, feature], and needs no range."""

    def __init__(self, deal: Deal, with_coverage: bool = True) -> None:
        self._deal, self._with_coverage = deal, with_coverage
        self.static = zeros(deal.width, 16)
        if deal.board:
            sampled = rank(runout_bits(deal.board, sampled_runouts(deal.board)), deal.hands)
            # [hand, runout]: its tier, numbered from 1 across all runouts; 0 where it is blocked.
            self._bounds = np.cumsum([1, *sampled.max(axis=1).tolist()])
            tiers = (sampled + self._bounds[:-1, None] - 1) * (sampled > 0)
            self._tiers = np.ascontiguousarray(tiers.T, np.uint32)
            columns = _flop_columns(deal, sampled)
        else:
            columns = _preflop_columns(deal)
        self.static[: len(deal.hands), : len(columns)] = np.transpose(columns)

    def against(self, ranges: Floats, meets: Floats) -> Floats:
        """[group, hand, feature, lane] against ranges [group, hand, lane], of which it `meets`."""
        out = zeros(*ranges.shape[:2], RANGE_FEATURES, LANES)
        _equities(self._deal.margin(ranges), meets, out)
        if self._deal.board:
            for reach, features in zip(ranges, out, strict=True):
                _moments(reach, self._tiers, self._bounds, zeros(self._bounds[-1], LANES), features)
        elif self._with_coverage:
            out[:, :CLASS_COUNT, 1] = out[:, :CLASS_COUNT, 2]
            out[:, :CLASS_COUNT, -COVERAGE_FEATURES:] = coverage(ranges)
        return out


@lru_cache(maxsize=3)
def features_of(deal: Deal, with_coverage: bool) -> HandFeatures:
    """Every solve of one street on one board needs the same."""
    return HandFeatures(deal, with_coverage)


def sampled_runouts(flop: Cards) -> NDArray[np.int64]:
    """About 70 turns and rivers, each card as often as the next, whatever the suits are called."""
    renamed = SUIT_MAPS[np.argmin(CARD_BITS[SUIT_MAPS[:, list(flop)]].sum(axis=1))]
    return np.argsort(renamed)[_canonical_runouts(tuple(sorted(renamed[list(flop)].tolist())))]


@cache
def _canonical_runouts(flop: Cards) -> NDArray[np.int64]:
    maps = SUIT_MAPS[symmetries(flop)].tolist()
    every = runouts(flop)
    # A multiplicative hash, since a library's shuffle may change and the weights depend on this.
    order = np.argsort((every @ [7919, 104_729] + 1) ** 2 % 1_000_003, kind="stable")
    chosen: set[Cards] = set()
    room = [_APPEARANCES] * len(DECK)
    for turn, river in every[order].tolist():
        if room[turn] and room[river]:
            orbit = {tuple(sorted((suits[turn], suits[river]))) for suits in maps} - chosen
            cards = [card for pair in orbit for card in pair]
            if all(cards.count(card) <= room[card] for card in cards):
                chosen |= orbit
                for card in cards:
                    room[card] -= 1
    return np.array(sorted(chosen))


def _flop_columns(deal: Deal, sampled: Rankings) -> list[NDArray[np.floating]]:
    places = percentiles(deal.rankings)
    exact, few = _power_means(places), _power_means(percentiles(sampled))
    # Equity on each turn card tells a draw from a made hand that is as strong.
    holds = (runouts(deal.board)[:, :, None] == np.setdiff1d(DECK, deal.board)).any(axis=1)
    on_turn = _power_means(holds.T.astype(np.float32) @ places / 46)
    made = board_strengths(deal.board)[deal.hands]
    ordered = np.sort(made)
    now = (ordered.searchsorted(made) + ordered.searchsorted(made, "right")) / (2 * len(made))
    ranks = HANDS[deal.hands].T // 4
    spread = np.sqrt(np.maximum(on_turn[1] - on_turn[0] ** 2, 1e-4))
    noise = (exact - few)[[0, 2, 3, 4]]
    return [
        *exact,
        *noise,
        *on_turn[2:4],
        spread,
        now,
        now**16,
        ranks[0] / 12,
        ranks[0] == ranks[1],
    ]


def _preflop_columns(deal: Deal) -> list[NDArray[np.floating]]:
    count = len(deal.hands)
    (high, low), suits = HANDS[deal.hands].T // 4, HANDS[deal.hands].T % 4
    pair, suited, gap = high == low, suits[0] == suits[1], high - low
    ranges = np.zeros((3, deal.width), np.float32)
    ranges[:, :count] = CLASS_SIZES * [high >= 0, low >= 8, pair & (low >= 10)]
    reach = to_lanes(ranges)
    margins = deal.margin(reach)[0, :count, :3] / deal.unblocked(reach)[0, :count, :3]
    connected = ~pair * np.maximum(5 - gap, 0) / 4
    ace = high == 12
    shapes = [pair, pair * low / 12, suited, connected, ace, ace * suited, ace * ~pair * (low < 4)]
    return [*margins.T, high / 12, low / 12, *shapes, low >= 8]


@inlined
def _fourth_power(x: Lanes) -> Lanes:
    return x * x * (x * x)


@kernel
def _power_means(places: Floats) -> Floats:
    """[power, hand]: the mean of e, e², e⁴, e¹⁶ and e⁶⁴ over the rows where e is not 0."""
    count, width = places.shape
    sums, rows = np.zeros((6, width + LANES), np.float32), np.zeros((count, LANES), np.float32)
    for first in range(0, width, LANES):
        rows[:, : min(LANES, width - first)] = places[:, first : first + LANES]
        a = b = c = d = f = seen = splat(0)
        for row in range(count):
            e = load(rows, row)
            fourth = e * e * (e * e)
            top = _fourth_power(maximum(fourth, 0.01))
            a, b, c, d = a + e, b + e * e, c + fourth, d + top
            f, seen = f + _fourth_power(maximum(top, 0.01)), seen + if_positive(e, 1.0, 0.0)
        for k, total in enumerate((a, b, c, d, f, seen)):
            store(sums[k, first:], 0, total)
    return (sums[:5, :width] / sums[5, :width]).astype(np.float32)


@kernel
def _equities(margins: Floats, meets: Floats, out: Floats) -> None:
    """Exact equity, and its powers, which stand for the moments where no runouts are sampled."""
    for i in range(margins.size // LANES):
        ratio = load(margins, i) / maximum(load(meets, i), TINY)
        # Rounding leaves noise where a hand blocks the whole range.
        e = 1.0 - maximum(1.0 - maximum(0.5 + 0.5 * ratio, 0.01), 0.0)
        for k in range(RANGE_FEATURES):
            store(out, i * RANGE_FEATURES + k, e)
            e = maximum(e, 0.01) * e


@kernel
def _moments(
    reach: Floats, tiers: NDArray[np.uint32], bounds: NDArray[np.int64], places: Floats, out: Floats
) -> None:
    places[:] = 0
    for h in range(len(tiers)):
        weight = load(reach, h)
        for tier in tiers[h]:
            add_to(places, tier, weight)
    store(places, 0, 0.0)
    for board in range(len(bounds) - 1):
        total = splat(TINY)
        for tier in range(bounds[board], bounds[board + 1]):
            weight = load(places, tier)
            store(places, tier, total + 0.5 * weight)
            total += weight
        scale = 1.0 / total
        for tier in range(bounds[board], bounds[board + 1]):
            store(places, tier, maximum(load(places, tier) * scale, 1e-4))
    for h in range(len(tiers)):
        first = second = fourth = sixteenth = last = splat(0)
        seen = 0
        for tier in tiers[h]:
            seen += tier > 0
            e = load(places, tier)
            first, e = first + e, e * e
            second, e = second + e, maximum(e * e, 0.01)
            fourth, e = fourth + e, maximum(e * e * (e * e), 0.01)
            sixteenth, last = sixteenth + e, last + e * e * (e * e)
        for k, moment in enumerate((first, second, fourth, sixteenth, last)):
            store(out, h * RANGE_FEATURES + 1 + k, moment / seen)
