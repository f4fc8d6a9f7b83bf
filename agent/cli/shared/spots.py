"""The options that describe one spot, as the fields that a spot file would hold."""

from typing import Annotated

from typer import Option

from agent.cli.shared.groups import option_group
from hunl.errors import InputError

Texts = list[str] | None


def _fields(
    board: Annotated[str | None, Option(help="Three to five cards: Js4h2d7c9s.")] = None,
    pot: Annotated[str | None, Option(metavar="CHIPS", help="The chips in the middle.")] = None,
    effective_stack: Annotated[
        str | None, Option(metavar="CHIPS", help="The chips behind.")
    ] = None,
    stack: Annotated[
        str | None,
        Option(
            metavar="CHIPS",
            help="Or what each began the hand with: half the pot more. Default: 200 big blinds.",
        ),
    ] = None,
    oop: Annotated[
        str | None,
        Option(metavar="RANGE", help="The first player's range: QQ+,A5s-A2s,KQo:0.5, or @FILE."),
    ] = None,
    ip: Annotated[str | None, Option(metavar="RANGE", help="The second player's range.")] = None,
    bets: Annotated[
        Texts,
        Option(
            metavar="SIZES",
            help="Bet sizes: 33%,0.75,all-in, or none. Repeat it as turn=... for one street. "
            "Default: 1,all-in.",
        ),
    ] = None,
    raises: Annotated[
        Texts,
        Option(metavar="SIZES", help="Raise sizes, the same way, or 2.5x. Default: 1,all-in."),
    ] = None,
    bets_oop: Annotated[Texts, Option(metavar="SIZES", help="--bets for OOP alone.")] = None,
    bets_ip: Annotated[Texts, Option(metavar="SIZES", help="--bets for IP alone.")] = None,
    max_raises: Annotated[int | None, Option(help="The most raises on a street.")] = None,
    big_blind: Annotated[
        str | None, Option(metavar="CHIPS", help="The least bet. Default: no least.")
    ] = None,
    lock: Annotated[
        Texts,
        Option(
            metavar="LINE=RANGE",
            help="Those hands make the line's last move: b1000c=KK,QQ:0.5. Can be repeated.",
        ),
    ] = None,
) -> dict[str, object]:
    fields = {
        "board": board,
        "pot": pot,
        "effective_stack": effective_stack,
        "stack": stack,
        "range_oop": _range(oop),
        "range_ip": _range(ip),
        "bets": bets or None,
        "raises": raises or None,
        "bets_oop": bets_oop or None,
        "bets_ip": bets_ip or None,
        "max_raises": max_raises,
        "big_blind": big_blind,
        "locks": _locks(lock),
    }
    return {name: value for name, value in fields.items() if value is not None}


def _range(text: str | None) -> str | None:
    if not text or not text.startswith("@"):
        return text
    from agent.spots.files import read_text

    return read_text(text[1:])


def _locks(options: Texts) -> dict[str, dict[str, str]] | None:
    if not options:
        return None
    from agent.spots.lines import split_last_move

    locks: dict[str, dict[str, str]] = {}
    for option in options:
        line, equals, hands = option.partition("=")
        before, move = split_last_move(line)
        if not equals or not move:
            raise InputError(f"--lock takes a line and a range, as in b1000c=KK, not {option!r}")
        moves = locks.setdefault(before, {})
        moves[move] = f"{moves.get(move, '')} {_range(hands)}"
    return locks


spot_options = option_group("fields", _fields)
