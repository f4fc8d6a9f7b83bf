"""Every number of the responses that was chosen by trial, and not given by a paper or the user."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # How long a solve runs. Tuples are by street.

    # Earlier streets stop where the network's own error is larger than the solve's.
    iterations: tuple[int, int, int, int] = (160, 30, 52, 300)
    # Against a fixed opponent CFR's current strategy converges, so CDBR needs only this share.
    cdbr_effort: float = 0.5
    # The share that CDRNR needs where the model holds the whole range.
    modelled_effort: tuple[float, float, float, float] = (1, 0.65, 0.55, 1)
    # Below this weight on the model a solve is cautious: it ends with the best of its strategies
    # at these shares of its length.
    cautious_below: float = 0.9
    checkpoints: tuple[float, ...] = (0.6, 0.8, 1)
    # On the turn, one whose regret is still this many pots has been upset, and goes on to recover.
    upset: float = 0.02
    overtime: tuple[float, ...] = (1.5, 2, 2.5, 3)

    # A turn is solved to the showdown where the two ranges hold at most so many hands, and those
    # times the ends of the rivers' tree are within the budget. Each end adds one iteration.
    narrow_hands: int = 600
    showdown_budget: int = 30_000
    showdown_iterations: int = 30

    # The sizes, in pots, that a cautious solve expects of the free opponent. A re-solve answers
    # any other, but cannot mend the ranges that our earlier moves have left open to it.
    free_bets: tuple[tuple[float, ...], ...] = ((1,), (1,), (1,), (0.5, 1))

    # Other stack depths
    # Each standard depth is this many times the last. Below the least, in big blinds, a solve from
    # nothing is quick, and the strategy changes too fast with the depth.
    depth_spacing: float = 2**0.5
    least_warm_depth: float = 16
    # A solve that starts from a standard depth's has this share of the iterations. It counts that
    # one's regrets as so many iterations, and keeps that share of its strategy's weight.
    warm_effort: float = 0.2
    warm_worth: int = 40
    warm_memory: float = 0.1

    # Beliefs

    # Responses are nearly pure. This much of every move keeps each range slightly above zero.
    tremble: float = 1e-4
    # Where less of the model's reach than this is still trusted, its sizes are not worth a branch.
    least_trust: float = 0.03

    # The full gadget, at the start of a street

    # The share of the free opponent's expected weight that is spread over all that it could hold.
    doubt: float = 0.12
    # Values carry the networks' and the solves' errors, so a gain of under `tolerance` pots counts
    # for nothing, and each `softness` past it multiplies a hand's odds of coming by e.
    tolerance: float = 0.04
    softness: float = 0.04
    value_memory: float = 0.85  # from one iteration to the next
    reference_effort: float = 0.25  # the share of the iterations that finds the values on this card
    reference_worth: int = 4  # CFR discounts those as it would this many of its own

    # Re-solving after a move

    # A solve has not worked out what follows a move that it makes less often than this.
    rare_for_opponent: float = 0.05
    rare_for_us: float = 0.01
    # Within this distance, in the log of the size, a planned answer still counts for something.
    planned_width: float = 0.08
    anchor_spacing: float = 0.25  # where every answer is a blend of two, in the same unit
    # Once we have made a raise that our menu lacks, as this bet of the street or a later one, the
    # raises so far are not solved. Each hand is kept by this power of its equity, or the floor.
    war_from: tuple[int, int, int, int] = (5, 3, 3, 4)
    war_power: float = 3
    war_floor: float = 0.002
    # The free opponent makes a move that we saw with at least this share of its range. More is
    # steadier beside the networks' noise, but pays off the few hands that really gain by the move.
    least_entry: tuple[float, float, float, float] = (0.03, 0.03, 0.03, 0.003)
    # So few hands take longer to find: a re-solve has this many times the iterations, as far as
    # the model does not explain the move.
    entry_effort: tuple[float, float, float, float] = (2.5, 3, 1.6, 2)
    # A gain of this many pots multiplies a hand's odds of making the move by e.
    entry_softness: tuple[float, float, float, float] = (0.02, 0.03, 0.02, 0.002)
    # Each iteration moves the log of those odds by the rate times the gain, up to the step. The
    # next iteration sees them that many more steps ahead, which damps their swings.
    entry_rate: float = 2.0
    entry_step: float = 0.2
    entry_optimism: float = 3.0
    # Steps of one size would circle for ever, so after this many they shrink with the root of time.
    entry_settling: tuple[int, int, int, int] = (20, 20, 20, 60)

    # Past the depth limit

    played_runouts: tuple[int, int, int] = (10, 4, 8)
    exact_turn: bool = True  # CDBR plays all 48 rivers, unless its model is dear to ask
    least_leaf_reach: float = 0.004  # of the model's likeliest leaf; rarer ones keep the network's
    least_confidence: float = 0.9  # we plan no river bet whose answer the model is less sure of
    share_power: float = 4  # the extra value is weighted by the model's share of the leaf to this
    # Checking and calling wastes the flop and the turn, which hides what the river will bring.
    # Before the turn, a leaf is taken to be worth this share of the pot more than its equilibrium,
    # or of the stack that is left if that is less.
    later_mistakes: float = 0.1
