"""The value function: the three networks and their files, plain equity, or the user's own."""

import hashlib
import json
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from hunl.cards import BOARD_SIZES, STREETS, Cards
from hunl.compiled.lanes import LANES, groups, zeros
from hunl.deal import Deal, PreflopDeal, from_lanes, to_lanes
from hunl.errors import InputError
from hunl.hands import CLASS_COUNT, CLASS_OF, CLASS_SIZES, HAND_COUNT, Floats
from hunl.ranges import uniform
from hunl.rules import PREFLOP, TURN
from plumbing.files import write_whole
from plumbing.user_code import UserFunction, names_code
from valuefn import hand_network, river_curves
from valuefn.hand_network import HandNetwork, HandWeights
from valuefn.layers import depth_lanes, to_shares
from valuefn.river_curves import CurveWeights, RiverCurves

WEIGHTS_VERSION = 2
SHIPPED = Path(__file__).parent / "weights"

Tensors = dict[str, Floats]
# From a board, ranges [n, 2, 1326] and depths [n] to counterfactual values [n, 2, 1326] in pots.
# None leaves them to the shipped networks.
ValueFunction = Callable[[Cards, Any, Any], ArrayLike | None]
WeightsSpec: TypeAlias = "str | Path | ValueFunction | Networks | None"

# A street is solved several times in a hand, and a flop takes milliseconds to set up.
_recent_deal = lru_cache(maxsize=4)(Deal)
_BY_CLASS, _CLASS_STARTS = np.argsort(CLASS_OF), CLASS_SIZES.cumsum() - CLASS_SIZES
_SOME_BOARD = (44, 29, 10, 3)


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


class Networks:
    """The value function at the end of the preflop, flop and turn. It can be sent to a worker."""

    def __init__(
        self,
        tensors: dict[int, Tensors],
        name: str = "shipped",
        function: UserFunction | None = None,
        checks_down: bool = False,
    ) -> None:
        self.tensors, self.name = tensors, name
        self._function, self.checks_down = function, checks_down

    @classmethod
    def load(cls, weights: WeightsSpec = None) -> "Networks":
        """`shipped`, `equity`, a function, `FILE.py:NAME`, or a folder with any of the streets."""
        if isinstance(weights, Networks):
            return weights
        shipped = partial(load_weights, SHIPPED)
        streets = range(TURN + 1)
        if not weights or weights == "shipped":
            return cls({street: shipped(street) for street in streets})
        if weights == "equity":
            return cls({PREFLOP: shipped(PREFLOP)}, "equity", checks_down=True)
        if callable(weights) or names_code(weights):
            function = UserFunction(weights if callable(weights) else str(weights))
            networks = cls(cls.load().tensors, function.name, function)
            _ = networks.digest  # asks about each street, so that a fault shows before any hand
            return networks
        folder = Path(weights).expanduser()
        own = {s: load_weights(folder, s) for s in streets if weights_path(folder, s).exists()}
        if not own:
            lack = "holds none of" if folder.is_dir() else "is not a folder with any of"
            raise InputError(
                f"{folder} {lack} preflop.safetensors, flop.safetensors and turn.safetensors: "
                "weights are a folder from `counterplay train`, shipped, equity or FILE.py:NAME"
            )
        return cls({s: own.get(s) or shipped(s) for s in streets}, str(weights))

    @property
    def is_plain(self) -> bool:
        """Whether `tensors` is all that there is to it."""
        return not (self._function or self.checks_down)

    def __getstate__(self) -> dict[str, Any]:
        return {name: held for name, held in vars(self).items() if name != "_preflop"}

    @cached_property
    def digest(self) -> str:
        """A function may read any file, so beside its source, some of its answers count."""
        digest = hashlib.sha256()
        for _, tensors in sorted(self.tensors.items()):
            digest.update(save(tensors))
        if self._function:
            digest.update(self._function.digest.encode())
            for board in (_SOME_BOARD[:size] for size in BOARD_SIZES[: TURN + 1]):
                values = self.values(board, np.array([[uniform(board)] * 2]), np.array([2.0]))
                digest.update(np.rint(1000 * values).astype(np.int32).tobytes())
        return digest.hexdigest()[:16]

    def deal(self, board: Cards) -> Deal:
        """The board with all its hands, as the networks need it."""
        return _recent_deal(board) if board else self._preflop

    @cached_property
    def _preflop(self) -> PreflopDeal:
        return PreflopDeal(self.tensors[PREFLOP]["margins"])

    def values(self, board: Cards, ranges: ArrayLike, depths: ArrayLike) -> Floats:
        """As a `ValueFunction`, over all 1,326 hands."""
        ranges, depths = np.asarray(ranges, np.float64), np.asarray(depths, np.float32)
        if len(board) not in BOARD_SIZES[: TURN + 1] or not set(board) <= set(range(52)):
            raise InputError(f"a board is 0, 3 or 4 card numbers from 0 to 51, not {board}")
        if len(set(board)) < len(board):
            raise InputError(f"the board {board} has a card twice")
        if depths.ndim != 1 or ranges.shape != (len(depths), 2, HAND_COUNT):
            shapes = f"{list(ranges.shape)} and {list(depths.shape)}"
            raise InputError(f"ranges are [n, 2, {HAND_COUNT}] and depths [n], not {shapes}")
        deal = self.deal(tuple(map(int, board)))
        reach = zeros(len(ranges), 2, deal.width)
        reach[..., : len(deal.hands)] = _pooled(deal, ranges)
        # Ranges that sum to 1 are left as they are, so that wrapping a network changes no bit.
        scaled = bool((abs(reach.sum(axis=2) - 1) < 1e-4).all())
        return deal.expand(self.counterfactual_values(deal, reach, depths, scaled))

    def counterfactual_values(
        self, deal: Deal, ranges: Floats, depths: Floats, scaled: bool = False
    ) -> Floats:
        """[situation, player, hand] in pots at the end of the deal's street."""
        count = len(ranges)
        reach = np.stack([to_lanes(ranges[:, player]) for player in (0, 1)])
        values = self.bind(deal, np.resize(depths, (groups(count), LANES)), scaled)(reach)
        return np.stack([from_lanes(each, count) for each in values], axis=1)

    def bind(self, deal: Deal, depths: Floats, scaled: bool = False) -> Callable[[Floats], Floats]:
        """From both players' reach to their values in pots, each [player, group, hand, lane].

        `depths` is [group, lane]. Ranges that are `scaled` sum to 1 already.
        """
        if self.checks_down:
            return lambda reach: np.stack([deal.margin(other) / 2 for other in reach[::-1]])
        function, network, features = self._function, self._network(deal), depth_lanes(depths)
        count = len(deal.hands)  # a solve leaves a trace of reach in the padding after them

        def values_of(reach: Floats) -> Floats:
            values = zeros(*reach.shape)
            for group in range(len(depths)):
                # Products of two small reaches would underflow, so a network is given their shares.
                ranges, totals = zeros(2, deal.width, LANES), zeros(2, 1, LANES)
                if scaled:
                    ranges[:], totals[:] = reach[:, group], 1
                else:
                    for player in (0, 1):
                        to_shares(reach[player, group, :count], ranges[player], totals[player])
                found = _asked(function, deal, ranges, depths[group]) if function else None
                if found is None:
                    found = network.values(ranges, deal.unblocked(ranges), features[group])
                np.multiply(found, totals[::-1], out=values[:, group])
            return values

        return values_of

    def _network(self, deal: Deal) -> RiverCurves | HandNetwork:
        """Its `values` are counterfactual, in pots [player, hand, lane], for ranges that sum to 1.

        `meets` is the weight of each range that a hand does not block.
        """
        tensors = self.tensors[BOARD_SIZES.index(len(deal.board))]
        if len(deal.board) == BOARD_SIZES[TURN]:
            return RiverCurves(CurveWeights(*map(tensors.__getitem__, CurveWeights._fields)), deal)
        weights = HandWeights(*map(tensors.__getitem__, HandWeights._fields))
        return HandNetwork(weights, deal, not deal.board and bool(tensors["coverage"][0]))


def value_function(weights: WeightsSpec = None) -> Callable[[Cards, Any, Any], Floats]:
    """Any weights as a function of `board`, `ranges` and `depths`, to wrap in one's own."""
    return Networks.load(weights).values


def _pooled(deal: Deal, plain: Any) -> Any:
    """[..., 1326] over the deal's hands, in the same precision. Before the flop, sums by class."""
    if deal.board:
        return plain.take(deal.hands, axis=-1)
    return np.add.reduceat(plain.take(_BY_CLASS, axis=-1), _CLASS_STARTS, axis=-1)


def _asked(function: UserFunction, deal: Deal, ranges: Floats, depths: Floats) -> Floats | None:
    """The user's values for ranges [player, hand, lane], of which some may be empty."""
    held = (np.ones(deal.width, np.float32) @ ranges).T > 0.999
    lanes, out = np.flatnonzero(held.any(axis=1)), zeros(*ranges.shape)
    if not len(lanes):
        return out
    # In doubles, a class's weight and value come back from its hands without rounding.
    plain: Any = ranges[:, : len(deal.hands), lanes].transpose(2, 0, 1)
    if deal.board:
        plain = deal.expand(plain).astype(np.float64)
    else:
        plain = (plain / CLASS_SIZES).take(CLASS_OF, axis=-1)
    if not held[lanes].all():  # a player who never comes here still asks what it would win
        plain[~held[lanes]] = uniform(deal.board)
    answer = function(deal.board, plain, depths[lanes].astype(np.float64))
    if answer is None:
        return None
    try:
        values: Any = np.asarray(answer, np.float64)
    except (TypeError, ValueError, RuntimeError) as error:
        raise function.error(f"returned no array of numbers: {error}") from None
    if values.shape != plain.shape:
        raise function.error(f"returned the shape {list(values.shape)}, not {list(plain.shape)}")
    values = _pooled(deal, values) / (1 if deal.board else CLASS_SIZES)
    if not np.isfinite(values).all():
        raise function.error("returned a value that is not finite, for a hand that can be held")
    out[:, : len(deal.hands), lanes] = values.transpose(1, 2, 0)
    return out
