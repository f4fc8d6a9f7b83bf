"""The three value networks: their files, and their values for given ranges."""

import json
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from hunl.cards import BOARD_SIZES, STREETS, Cards
from hunl.compiled.lanes import LANES, groups, zeros
from hunl.deal import Deal, PreflopDeal, from_lanes, to_lanes
from hunl.errors import InputError
from hunl.hands import CLASS_COUNT, Floats
from hunl.rules import PREFLOP, TURN
from plumbing.files import write_whole
from valuefn import hand_network, river_curves
from valuefn.hand_network import HandNetwork, HandWeights
from valuefn.layers import depth_lanes, to_shares
from valuefn.river_curves import CurveWeights, RiverCurves

WEIGHTS_VERSION = 2
SHIPPED = Path(__file__).parent / "weights"

Tensors = dict[str, Floats]

# A street is solved several times in a hand, and a flop takes milliseconds to set up.
_recent_deal = lru_cache(maxsize=4)(Deal)


def weights_path(folder: Path, street: int) -> Path:
    return folder / f"{STREETS[street]}.safetensors"


def save_weights(folder: Path, street: int, tensors: Tensors, made: dict[str, Any]) -> None:
    about = {"counterplay_weights": str(WEIGHTS_VERSION), "made": json.dumps(made)}
    write_whole(weights_path(folder, street), save(tensors, about))


def _shapes(street: int, tensors: Tensors) -> dict[str, tuple[int, ...]]:
    """What the kernels need. They check no bounds, so a file must match this exactly."""

    def width(bias: str) -> int:
        return tensors[bias].size // 8 * 8 if bias in tensors else 0

    def layer(name: str, inputs: int, outputs: int) -> dict[str, tuple[int, ...]]:
        return {name: (inputs, outputs), f"{name}_bias": (outputs,)}

    if street == TURN:
        first, second = width("first_bias"), width("second_bias")
        deep = tensors["deep_bias"].size // max(second, 1) if "deep_bias" in tensors else 0
        return {
            **layer("first", river_curves.INPUTS, first),
            **layer("second", first, second),
            "deep": (deep, second, second),
            "deep_bias": (deep, second),
            **layer("last", second, river_curves.OUTPUTS),
        }
    hidden = width("situation_bias")
    return {
        **layer("situation", hand_network.INPUTS, hidden),
        **layer("controls", hidden, 2 * hand_network.CONTROLS),
        "dynamic": (hand_network.DYNAMIC, hand_network.FIRST),
        "static": (hand_network.STATIC, hand_network.FIRST),
        "second": (hand_network.FIRST, hand_network.SECOND),
        **({"margins": (CLASS_COUNT, CLASS_COUNT), "coverage": (1,)} if street == PREFLOP else {}),
    }


def _turn_from_version_1(turn: Tensors) -> Tensors:
    """The same turn network in today's form: it reads no overlaps, and has no deep layers."""
    if "second_bias" not in turn or turn.get("first", zeros(0)).ndim != 2:
        return turn
    width = turn["second_bias"].size
    first = np.pad(turn["first"], ((0, river_curves.OVERLAPS), (0, 0)))
    return turn | {"first": first, "deep": zeros(0, width, width), "deep_bias": zeros(0, width)}


def _hands_from_version_1(network: Tensors) -> Tensors:
    """The same flop or preflop network in today's form: it has no slopes, nor coverage."""
    widened = {"coverage": zeros(1)} if "margins" in network else {}
    for name in ("controls", "controls_bias"):
        if network.get(name, zeros(0)).shape[-1:] == (2 * 72,):
            rows = network[name].shape[:-1]
            table = np.zeros((*rows, 2, hand_network.CONTROLS), np.float32)
            table[..., :65] = network[name].reshape(*rows, 2, 72)[..., :65]  # the rest was padding
            widened[name] = table.reshape(*rows, -1)
    return network | widened


def load_weights(folder: Path, street: int) -> Tensors:
    path = weights_path(folder, street)

    def refusal(cause: str) -> InputError:
        remedy = "reinstall Counterplay" if folder == SHIPPED else "copy it back"
        return InputError(
            f"the weights file {path} {cause}: {remedy}, or rebuild it with `counterplay train`"
        )

    if not path.is_file():
        raise refusal("is missing")
    try:
        with safe_open(path, "numpy") as file:
            version = (file.metadata() or {}).get("counterplay_weights")
            tensors = {name: np.array(file.get_tensor(name), np.float32) for name in file.keys()}  # noqa: SIM118
    except (SafetensorError, TypeError, ValueError):
        raise refusal("is cut short or damaged") from None
    if version is not None and version not in ("1", str(WEIGHTS_VERSION)):
        raise InputError(f"{path} has format version {version[:9]}: it needs a newer Counterplay")
    if version == "1":
        tensors = (_turn_from_version_1 if street == TURN else _hands_from_version_1)(tensors)
    if version is None or {k: v.shape for k, v in tensors.items()} != _shapes(street, tensors):
        raise refusal(f"is not a {STREETS[street]} value network")
    if not all(np.isfinite(tensor).all() for tensor in tensors.values()):
        raise refusal("holds numbers that are not finite")
    return tensors


def how_made(path: Path) -> dict[str, Any]:
    """The data, recipe, errors and core-hours that a weights file records. Empty for any other."""
    try:
        with safe_open(path, "numpy") as file:
            return json.loads((file.metadata() or {}).get("made", "{}"))
    except (OSError, SafetensorError, ValueError):
        return {}


class Network(Protocol):
    """One of the networks, bound to a board."""

    def values(self, ranges: Floats, meets: Floats, depths: Floats) -> Floats:
        """Counterfactual values in pots [player, hand, lane], for ranges that sum to 1.

        `meets` is the weight of each range that a hand does not block.
        """


class Networks:
    """The value function at the end of the preflop, flop and turn."""

    def __init__(self, tensors: dict[int, Tensors]) -> None:
        self.tensors = tensors

    @classmethod
    def load(cls, folder: str | Path | None = None) -> "Networks":
        folder = SHIPPED if folder is None else Path(folder)
        return cls({street: load_weights(folder, street) for street in range(TURN + 1)})

    def deal(self, board: Cards) -> Deal:
        """The board with all its hands, as the networks need it."""
        return _recent_deal(board) if board else self._preflop

    @cached_property
    def _preflop(self) -> PreflopDeal:
        return PreflopDeal(self.tensors[PREFLOP]["margins"])

    def bind(self, deal: Deal) -> Network:
        tensors = self.tensors[BOARD_SIZES.index(len(deal.board))]
        if len(deal.board) == BOARD_SIZES[TURN]:
            return RiverCurves(CurveWeights(*map(tensors.__getitem__, CurveWeights._fields)), deal)
        weights = HandWeights(*map(tensors.__getitem__, HandWeights._fields))
        return HandNetwork(weights, deal, not deal.board and bool(tensors["coverage"][0]))

    def counterfactual_values(self, deal: Deal, ranges: Floats, depths: Floats) -> Floats:
        """[situation, player, hand] in pots at the end of the deal's street."""
        count = len(ranges)
        lanes = depth_lanes(np.resize(depths, (groups(count), LANES)))
        reach = np.stack([to_lanes(ranges[:, player]) for player in (0, 1)])
        values = leaf_values(self.bind(deal), deal, reach, lanes)
        return np.stack([from_lanes(each, count) for each in values], axis=1)


def leaf_values(network: Network, deal: Deal, reach: Floats, depths: Floats) -> Floats:
    """[player, group, hand, lane] in pots, for both players' reach in that shape."""
    values = zeros(*reach.shape)
    for group, depth in enumerate(depths):
        # Products of two small reaches would underflow, so a network is given their shares.
        ranges, totals = zeros(2, deal.width, LANES), zeros(2, 1, LANES)
        for player in (0, 1):
            to_shares(reach[player, group], ranges[player], totals[player])
        found = network.values(ranges, deal.unblocked(ranges), depth)
        np.multiply(found, totals[::-1], out=values[:, group])
    return values
