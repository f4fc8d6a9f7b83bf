"""What an adapting agent may risk, fed with results in big blinds."""

from itertools import groupby

from agent.player.bankroll import Bankroll


def after(bankroll, hands, won):
    for _ in range(hands):
        bankroll.settle(won, risked=float(bankroll.solvent), known_model=False)
    return bankroll


def test_a_ruin_is_forgiven_with_time_and_later_ones_more_slowly():
    bankroll, solvent = Bankroll.opened_with(), []
    for _ in range(3000):
        solvent.append(after(bankroll, 1, -5 * bankroll.solvent).solvent)
    rests = [len(list(hands)) for risks, hands in groupby(solvent) if not risks]
    assert rests[0] < 100 and 8 * rests[0] < rests[1] < 1000 and rests[2] < 1000
    assert 5 * sum(solvent) < 80 + 0.05 * len(solvent)
    bankroll.solvent = True
    assert after(bankroll, 1, 400).ruins == 0


def test_an_opponent_is_weak_only_once_it_has_lost_and_while_it_keeps_losing():
    assert not after(Bankroll.opened_with(), 10, 3).weak_opponent
    bankroll = after(Bankroll.opened_with(), 100, 3)
    assert bankroll.weak_opponent
    assert not after(bankroll, 3, -110).weak_opponent and bankroll.solvent


def test_a_long_run_of_wins_outlasts_a_few_lost_stacks_but_most_of_it_is_kept():
    bankroll = after(Bankroll.opened_with(), 600, 10)
    assert after(bankroll, 4, -200).weak_opponent
    assert not after(bankroll, 6, -200).solvent


def test_a_sound_opponent_does_not_become_weak_by_losing_a_little_for_long():
    bankroll = after(Bankroll.opened_with(), 2000, 0.3)
    assert bankroll.winnings > 250 and not bankroll.weak_opponent


def test_a_change_of_style_puts_the_winnings_aside():
    bankroll = after(Bankroll.opened_with(), 100, 10)
    bankroll.start_afresh()
    assert (bankroll.winnings, bankroll.solvent, bankroll.weak_opponent) == (0, True, False)
