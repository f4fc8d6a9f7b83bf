"""Training data on disk: one safetensors file for each finished job."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from hunl.errors import InputError
from hunl.hands import HAND_COUNT
from hunl.ranges import normalised
from valuefn.training.labels import Labelled
from valuefn.training.situations import Situation

SHARD_VERSION = 1


def encode(samples: Sequence[Labelled], seconds: float, weights: str) -> bytes:
    """Ranges are kept as square roots, so that small weights survive half precision."""
    ranges = np.array([sample.situation.ranges for sample in samples]).reshape(-1, 2, HAND_COUNT)
    tensors = {
        "boards": np.array([sample.situation.board for sample in samples], np.int8),
        "depths": np.array([sample.situation.depth for sample in samples], np.float32),
        "root_ranges": np.sqrt(ranges).astype(np.float16),
        "values": np.array([sample.values for sample in samples], np.float16),
    }
    about = {"seconds": f"{seconds:.3f}", "weights": weights}
    return save(tensors, {"counterplay_shard": str(SHARD_VERSION), **about})


class Shard:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with safe_open(path, "numpy") as file:
                about = file.metadata() or {}
                version = about["counterplay_shard"]
                if version != str(SHARD_VERSION):
                    raise InputError(
                        f"{path} has format version {version[:9]}: upgrade Counterplay"
                    )
                self.seconds = float(about["seconds"])  # of one core, to make it
                self.weights: str = about.get("weights", "")  # as its `Job` had them
                self.count: int = file.get_slice("depths").get_shape()[0]
        except (SafetensorError, KeyError):
            raise InputError(f"{path} is damaged: delete it, and it will be made again") from None

    def __iter__(self) -> Iterator[Labelled]:
        with safe_open(self._path, "numpy") as file:
            columns = [file.get_tensor(k) for k in ("boards", "depths", "root_ranges", "values")]
        for board, depth, roots, values in zip(*columns, strict=True):
            ranges = np.stack([normalised(row) for row in roots.astype(np.float32) ** 2])
            situation = Situation(tuple(board.tolist()), float(depth), ranges)
            yield Labelled(situation, values.astype(np.float32))
