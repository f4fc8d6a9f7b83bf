"""The real hands against Slumbot, split as every opponent-model benchmark splits them."""

from pathlib import Path

from agent.histories.reader import read_hands
from hunl.state import Hand

FOLDS = 7


def split(folder: Path, fold: int = 0) -> tuple[dict[str, list[Hand]], dict[str, list[Hand]]]:
    """By file: hands to fit, and every seventh pair of the API hands with cards, held out."""
    fitted, held_out = {}, {}
    for path in sorted(folder.glob("*.jsonl.gz")):
        name, hands = path.name.split(".")[0], list(read_hands([path]))
        judged = name.startswith("api") and hands[0].opponent_hole is not None
        # Seats alternate, so hands go in pairs.
        aside = [judged and (number // 2 - fold) % FOLDS == 3 for number in range(len(hands))]
        fitted[name] = [hand for hand, out in zip(hands, aside, strict=True) if not out]
        held_out[name] = [hand for hand, out in zip(hands, aside, strict=True) if out]
    if not any(held_out.values()):
        raise SystemExit(f"{folder} holds no api-*.jsonl.gz with Slumbot's cards")
    return fitted, held_out


def joined(by_file: dict[str, list[Hand]]) -> list[Hand]:
    return [hand for hands in by_file.values() for hand in hands]
