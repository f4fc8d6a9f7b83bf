"""The result of a duel or an attack, for the terminal and as JSON."""

from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.evaluation.attacks.attacker import Generation
from agent.evaluation.attacks.exploit import AttackOutcome
from agent.evaluation.duels.duel import Duel, Figures
from agent.evaluation.leaks.ledger import LEAST_WORTH, Leak
from agent.evaluation.leaks.survey import Example
from agent.player.seating import Player
from agent.player.settings import Settings
from agent.reports.moves import move_in_words
from hunl.cards import STREETS, card_names
from hunl.errors import printable
from plumbing.estimates import Estimate

CURVE_ROWS = 8
FEW_SAMPLES = 10  # so few may have missed the rare large pots, and the interval with them
NO_LEAKS = f"No leak worth {LEAST_WORTH:g} mbb/hand or more was found."


def duel_fields(duel: Duel, figures: Figures) -> dict[str, Any]:
    return figures.model_dump() | {"seed": duel.seed}


def attack_fields(outcome: AttackOutcome) -> dict[str, Any]:
    attack, questions = outcome.attack, outcome.questions
    fields = duel_fields(attack, outcome.figures) | {
        "method": attack.first.name,
        "way": "fitted model" if questions else "own strategy",
        "questions": questions and sum(questions),
        "lower_bound": True,
        "leaks": list(map(_leak_fields, outcome.leaks)),
    }
    if outcome.learned:
        file, curve = outcome.learned
        fields |= {"attacker": str(file), "learning_curve": [each.model_dump() for each in curve]}
    return fields


def _leak_fields(leak: Leak) -> dict[str, Any]:
    example = leak.examples[0]
    return {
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


def print_duel(duel: Duel, figures: Figures) -> None:
    console = _console()
    _print_figures(console, f"{_label(duel.first)} against {_label(duel.second)}", duel, figures)
    for player in (duel.first, duel.second):
        if not duel.pace(player).asks_all:
            console.print(
                f"{printable(player.name)} is slow, so it was dealt {duel.dealt} hands "
                "in each seat of a sample, not all."
            )


def print_attack(outcome: AttackOutcome) -> None:
    console, attack = _console(), outcome.attack
    title = f"{attack.first.name} against {printable(attack.second.name)}"
    _print_figures(console, title, attack, outcome.figures)
    console.print(f"\n{way_in_words(outcome)}\n")
    if outcome.learned:
        _print_learning(console, *outcome.learned)
    if not attack.surveyed:
        return
    console.print("Its leaks, largest first:" if outcome.leaks else NO_LEAKS, style="bold")
    leaks = Table.grid(padding=(0, 1))
    for number, leak in enumerate(outcome.leaks, 1):
        worth = Text(f"Worth {str(leak.worth).lstrip('+')} mbb/hand.", "bold")
        example = Text(example_in_words(leak.examples[0]), "dim")
        leaks.add_row(f"{number}.", Text.assemble(f"{leak.what}. ", worth, "\n", example))
    for line in console.render_lines(leaks, pad=False):
        text = Text.assemble(*((part.text, part.style or "") for part in line))
        text.rstrip()
        console.print(text)


def print_side_by_side(outcomes: list[AttackOutcome]) -> None:
    console, table = _console(), Table(box=None, pad_edge=False)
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
    if outcome.questions:
        fitted, measured = outcome.questions
        return (
            f"The bot is slow, so the attack and the leaks come from a model fitted to {fitted:,} "
            f"of its answers. The attack was then measured against the bot itself, on fresh dealt "
            f"hands, with {measured:,} more. {bound}"
        )
    settings = outcome.attack.settings(outcome.attack.first)
    near = settings.strategy == "cdbr" and not settings.look_past
    how = ", one street at a time" if near else ""
    return f"The bot was attacked through its own strategy{how}. {bound}"


def example_in_words(example: Example) -> str:
    betting = example.betting
    after = f" after {betting.action}" if betting.action else ""
    board = f" on {' '.join(card_names(example.board))}" if example.board else ""
    played, better = (move_in_words(betting, m).lower() for m in (example.move, example.better))
    hole = " ".join(card_names(example.hole))
    return f"Example: {hole}{board}{after}: {played}, where {better} is better."


def _console() -> Console:
    return Console(highlight=False, markup=False, emoji=False)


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
    if figures.samples < FEW_SAMPLES and figures.ci95 != 0:
        console.print("So few samples give only a rough figure: raise --minutes or --samples.")
    splits = (
        ("By last street:", figures.by_street, figures.by_street_ci95),
        ("By seat:", figures.by_seat, figures.by_seat_ci95),
    )
    for name, means, widths in splits:
        parts = (f"{key.replace('_', ' ')} {Estimate(means[key], widths[key])}" for key in means)
        console.print(f"{name} {', '.join(parts)}", soft_wrap=True)
