"""The result of a duel or an attack, for the terminal and as JSON."""

from math import ceil, inf
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.evaluation.attacks.attacker import Generation
from agent.evaluation.attacks.exploit import AttackOutcome
from agent.evaluation.beliefs import response_in_words
from agent.evaluation.duels.duel import Duel, Figures
from agent.evaluation.leaks.ledger import LEAST_WORTH, Leak
from agent.evaluation.leaks.survey import Example
from agent.models.bots.model import BotModel
from agent.models.bots.pace import Pace, seconds_to_attack, why_not_all
from agent.player.seating import Player
from agent.player.settings import Settings
from agent.reports.moves import move_in_words
from hunl.cards import STREETS, card_names
from hunl.errors import printable
from plumbing.estimates import Estimate

CURVE_ROWS = 8
FEW_SAMPLES = 10  # so few may have missed the rare large pots, and the interval with them
_FEW_DEALT = 200  # the same, of hands that are dealt in order
ROUGH = "So few samples give only a rough figure: raise --minutes or --samples."
NO_LEAKS = f"No leak worth {LEAST_WORTH:g} mbb/hand or more was found for sure."
UNSURVEYED = "There was no time to look for leaks: raise --minutes."


def duel_fields(duel: Duel, figures: Figures) -> dict[str, Any]:
    response = {"response": duel.response.model_dump()} if duel.response else {}
    return figures.model_dump() | {"seed": duel.seed} | response


def attack_fields(outcome: AttackOutcome) -> dict[str, Any]:
    attack, questions = outcome.attack, outcome.questions
    fields = duel_fields(attack, outcome.figures) | {
        "method": attack.first.name,
        "way": "fitted model" if questions else "own strategy",
        "why": why_in_words(attack),
        "questions": questions and sum(questions),
        "lower_bound": True,
        "leaks": list(map(leak_fields, outcome.leaks)),
        "unsure_leaks": outcome.unsure,
    }
    if outcome.learned:
        file, curve = outcome.learned
        fields |= {"attacker": str(file), "learning_curve": [each.model_dump() for each in curve]}
    return fields


def leak_fields(leak: Leak) -> dict[str, Any]:
    example = leak.examples[0]
    return {
        "id": leak.id,
        "street": STREETS[leak.street],
        "action": example.betting.action,
        "what": f"{leak.what}.",
        "mbb_per_hand": leak.worth.mean,
        "ci95": leak.worth.ci95,
        "board": card_names(example.board),
        "hole_cards": card_names(example.hole),
        "move": example.move,
        "better_move": example.better,
    }


def print_duel(duel: Duel, figures: Figures, console: Console) -> None:
    _print_figures(console, f"{_label(duel.first)} against {_label(duel.second)}", duel, figures)
    if duel.response:
        console.print("In the dealt hands before that:", *response_in_words(duel.response))
    for player in (duel.first, duel.second):
        if isinstance(player.plays, BotModel) and not (pace := duel.pace(player)).asks_all:
            how = "one after another" if duel.in_order else "not all"
            console.print(
                f"{printable(player.name)} {why_not_all(player.plays, pace)}, so it was dealt "
                f"{duel.dealt} hands in each seat of a sample, {how}."
            )


def print_attack(outcome: AttackOutcome, console: Console) -> None:
    attack = outcome.attack
    title = f"{attack.first.name} against {printable(attack.second.name)}"
    _print_figures(console, title, attack, outcome.figures)
    console.print(f"\n{way_in_words(outcome)}\n")
    if outcome.learned:
        _print_learning(console, *outcome.learned)
    if attack.surveyed:
        console.print("Its leaks, largest first:" if outcome.leaks else NO_LEAKS, style="bold")
        print_leaks(outcome.leaks, console)
        if outcome.unsure:
            console.print(unsure_in_words(outcome))
    else:
        console.print(UNSURVEYED)


def print_leaks(leaks: list[Leak], console: Console) -> None:
    table = Table.grid(padding=(0, 1))
    for number, leak in enumerate(leaks, 1):
        worth = Text(f"Worth {str(leak.worth).lstrip('+')} mbb/hand.", "bold")
        example = Text(example_in_words(leak.examples[0]), "dim")
        table.add_row(f"{number}.", Text.assemble(f"{leak.what}. ", worth, "\n", example))
    for line in console.render_lines(table, pad=False):
        text = Text.assemble(*((part.text, part.style or "") for part in line))
        text.rstrip()
        console.print(text)


def print_side_by_side(outcomes: list[AttackOutcome], console: Console) -> None:
    table = Table(box=None, pad_edge=False)
    for title in ("Attack", "mbb/hand", "Samples", "Minutes"):
        table.add_column(title, justify="left" if title == "Attack" else "right")
    for each in outcomes:
        rate, samples = str(each.figures.rate), f"{each.figures.samples:,}"
        table.add_row(each.attack.first.name, rate, samples, f"{each.seconds / 60:.1f}")
    console.print(table, "")
    for each in outcomes[:-1]:
        if each.learned:
            _print_learning(console, *each.learned)


def _print_learning(console: Console, file: Path, curve: list[Generation]) -> None:
    console.print("What abr expected to win as it trained, which is no measurement:", style="bold")
    top = max([1, *(each.expected_mbb_per_hand for each in curve)])
    for each in curve[:: -(len(curve) // CURVE_ROWS + 1)][::-1]:
        mbb = each.expected_mbb_per_hand
        bar = "█" * round(30 * mbb / top)
        console.print(f"{each.hands:>8,} hands {mbb:>+8,.0f} {bar}".rstrip())
    console.print(f"To train it further: --attacker {printable(str(file))}\n", soft_wrap=True)


def way_in_words(outcome: AttackOutcome) -> str:
    bound = "The figure is a lower bound on the bot's exploitability: a better attack may win more."
    why = why_in_words(outcome.attack)
    if outcome.questions:
        fitted, measured = outcome.questions
        return (
            f"{why} So the attack and the leaks come from a model fitted to {fitted:,} "
            f"of its answers. The attack was then measured against the bot itself, on fresh dealt "
            f"hands, with {measured:,} more. {bound}"
        )
    settings = outcome.attack.settings(outcome.attack.first)
    near = settings.strategy == "cdbr" and not settings.look_past
    how = ", one street at a time" if near else ""
    return f"{why} So it was attacked through its own strategy{how}. {bound}"


def example_in_words(example: Example) -> str:
    betting = example.betting
    after = f" after {betting.action}" if betting.action else ""
    board = f" on {' '.join(card_names(example.board))}" if example.board else ""
    played, better = (move_in_words(betting, m).lower() for m in (example.move, example.better))
    hole = " ".join(card_names(example.hole))
    return f"Example: {hole}{board}{after}: {played}, where {better} is better."


def why_in_words(attack: Duel) -> str:
    bot, pace = attack.second.plays, attack.pace(attack.second)
    if pace.asks_all or not isinstance(bot, BotModel):
        return "There was time to ask the bot about every hand."
    minutes = seconds_to_attack(bot) / 60 if pace is Pace.SLOW else inf
    needs = (
        f": asking it about every hand takes {ceil(minutes):,} core-minutes"
        if minutes < inf
        else ""
    )
    return f"The bot {why_not_all(bot, pace)}{needs}."


def unsure_in_words(outcome: AttackOutcome) -> str:
    return (
        f"Possible leaks that cannot yet be told from nothing: {outcome.unsure}. "
        "Raise --minutes or --samples to see them."
    )


def is_rough(duel: Duel, figures: Figures) -> bool:
    if duel.in_order and 2 * duel.dealt * figures.samples < _FEW_DEALT:
        return True
    return figures.samples < FEW_SAMPLES and figures.ci95 != 0


def _label(player: Player) -> str:
    if not isinstance(player.plays, Settings) or player.name == "nash":
        return printable(player.name)
    if player.expects is None:
        return f"{player.name} (expecting nobody, so playing nash)"
    weight = f" with p = {player.plays.p:g}" if player.name in ("cdrnr", "cdbr-ne") else ""
    return printable(f"{player.name} (expecting {player.expects.name}{weight})")


def _print_figures(console: Console, title: str, duel: Duel, figures: Figures) -> None:
    console.print(Text.assemble(f"{title}: ", (f"{figures.rate} mbb/hand", "bold")), soft_wrap=True)
    count = f"{figures.samples:,} sample{'s' * (figures.samples > 1)}"
    interval = "" if figures.ci95 is None else "; the interval is 95%"
    console.print(f"From {count} with seed {duel.seed}{interval}.", style="dim")
    if is_rough(duel, figures):
        console.print(ROUGH)
    splits = (
        ("By last street:", figures.by_street, figures.by_street_ci95),
        ("By seat:", figures.by_seat, figures.by_seat_ci95),
    )
    for name, means, widths in splits:
        parts = (f"{key.replace('_', ' ')} {Estimate(means[key], widths[key])}" for key in means)
        console.print(f"{name} {', '.join(parts)}", soft_wrap=True)
