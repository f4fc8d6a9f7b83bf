"""The experiments of the thesis, *Approximate Exploitability* and *Response Functions*."""

import time

import numpy as np

from agent.lab.cfr_f import cfr_f, response_value, uct
from agent.lab.exact import equilibrium, exploitability, score
from agent.lab.game.games import load
from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles, maximise
from agent.lab.policies import fixed_strategy, refereed_value
from agent.lab.reproduce.results import OnStage, Tabulation
from agent.lab.search.brs import pruned_best_response
from agent.lab.search.mcts import IsmctsBr

_POLICIES = 200


def pruning(progress: OnStage) -> list[Tabulation]:
    """The thesis's Tables 7.1 and 7.3, on Leduc."""
    tree, rng = load("leduc"), np.random.default_rng(0)
    exact = Tabulation(
        title="BRS: histories spared, of those that the opponent lets us reach",
        columns=["mixed share", "reachable", "spared", "published", "worst error"],
    )
    for mixed, published in {0.0: 0.64, 0.5: 201, 1.0: 722}.items():
        progress(f"{mixed:.0%} mixed")
        runs = []
        for _ in range(_POLICIES):
            model = _random_policy(tree, mixed, rng)
            found = pruned_best_response(tree, 0, model)
            reachable = int(np.count_nonzero(tree.others_reach(0, model)))
            error = abs(found.value - refereed_value(tree, 0, model))
            runs.append((reachable, reachable - found.visited, error))
        means, worst = np.mean(runs, 0).round(1).tolist(), np.max(runs, 0).tolist()
        exact.add(mixed, means[0], means[1], published, worst[2])

    bounded = Tabulation(
        title="Bounded BRS: histories spared beyond BRS, with the bound a share of the value",
        columns=["bound", "spared", "published", "worst error"],
    )
    models = [_random_policy(tree, 1.0, rng) for _ in range(_POLICIES // 2)]
    answers = [pruned_best_response(tree, 0, model) for model in models]
    for share, published in {0.05: 68.5, 0.25: 335.0, 1.0: 1059.7}.items():
        progress(f"within {share:.0%}")
        spared, errors = [], []
        for model, answer in zip(models, answers, strict=True):
            found = pruned_best_response(tree, 0, model, share * answer.value, from_depth=6)
            spared.append(answer.visited - found.visited)
            errors.append(1 - found.value / answer.value)
        bounded.add(share, round(float(np.mean(spared)), 1), published, round(max(errors), 4))
    return [exact, bounded]


def ismcts_error(progress: OnStage) -> list[Tabulation]:
    """The thesis's Table 7.4: a search's mean return at one of our first decisions in Leduc,
    against that decision's value under the best response."""
    tree, rng = load("leduc"), np.random.default_rng(0)
    ours = tree.treeplexes[0]
    models = [_random_policy(tree, 1.0, rng) for _ in range(_POLICIES)]
    firsts = rng.choice(np.flatnonzero(ours.parent == 0), len(models))
    table = Tabulation(title="ISMCTS-BR's mean error", columns=["simulations", "ours", "published"])
    for count, published in {1000: 1.15, 5000: 0.48, 10000: 0.34, 25000: 0.2, 50000: 0.16}.items():
        progress(f"{count} simulations")
        errors = []
        for model, infoset in zip(models, firsts, strict=True):
            own = slice(*ours.start[infoset : infoset + 2])
            values = maximise(ours.whole(), tree.payoffs_against(0, model))[1]
            reach = tree.chance[(tree.player == 0) & (tree.infoset == infoset)].sum()
            found = IsmctsBr(tree, 0, model, count, rng).search(infoset)
            errors.append(abs(values[own].max() / reach - found.returns[own].sum() / count))
        table.add(count, round(float(np.mean(errors)), 2), published)
    return [table]


def abr(progress: OnStage, game: str) -> list[Tabulation]:
    from agent.lab.search.abr import LearningSearch

    table = Tabulation(
        title="ABR against uniform: percent of the best response's gain",
        columns=["game", "untrained", "ABR", "network alone", "published", "CPU seconds"],
    )
    published = {"leduc": 98, "goofspiel4": 97, "goofspiel5": 95}.get(game)
    progress("learning")
    tree, began = load(game), time.process_time()
    model = fixed_strategy(tree, 1, "uniform")
    learner = LearningSearch(tree, 0, model, seed=0)
    untrained = learner.strategy()
    learner.learn()
    strategies = untrained, learner.strategy(), learner.policy_alone()
    shares = (score(tree, 0, each, model).percent_of_best_response for each in strategies)
    rounded = (share and round(share, 1) for share in shares)
    table.add(game, *rounded, published, round(time.process_time() - began))
    return [table]


def cfr_uct(progress: OnStage) -> list[Tabulation]:
    """Figure 1 of *Response Functions*, on Leduc."""
    tree, rng = load("leduc"), np.random.default_rng(0)
    values = Tabulation(
        title="Value against UCT(k), over 100 runs",
        columns=["seat", "strategy", "k", "value", "ci95"],
    )
    exposed = Tabulation(title="Exploitability", columns=["seat", "strategy", "exploitability"])
    for seat in (0, 1):
        strategies = {"equilibrium": equilibrium(tree, seat)}
        for k in (1000, 10_000):
            progress(f"seat {seat}, CFR-UCT({k})")
            strategies[f"CFR-UCT({k})"] = cfr_f(tree, seat, uct(k, rng), iterations=5000)
        for name, strategy in strategies.items():
            exposed.add(seat, name, round(exploitability(tree, seat, strategy), 3))
            for k in (1, 10, 100, 1000, 10_000, 100_000):
                measured = response_value(tree, seat, strategy, uct(k, rng), runs=100).rounded(3)
                values.add(seat, name, k, measured.mean, measured.ci95)
    return [values, exposed]


def _random_policy(tree: GameTree, mixed: float, rng: np.random.Generator) -> Doubles:
    """For seat 1: random weights at a `mixed` share of its information sets, else one action."""
    theirs = tree.treeplexes[1]
    weights = theirs.normalised(rng.random(theirs.sequences))
    mixing = theirs.spread(rng.random(theirs.infosets) < mixed, 1)
    return np.where(mixing, weights, theirs.greedy(weights))
