"""An ABR attacker as it is saved: its network, its replay buffer and its learning curve."""

import json
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field, ValidationError
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from agent.strategies.abr.guide import (
    CARD_FEATURES,
    GAIN,
    MATCHUP_FEATURES,
    PUBLIC_FEATURES,
    WIDTHS,
    Guide,
)
from hunl.errors import InputError
from plumbing.files import write_whole

HANDS_A_STATE = 24  # they share one card's luck, so more states teach more than more hands
CAPACITY = 24_000  # states

_Numbers = NDArray[np.floating[Any]]

ATTACKER_VERSION = 1
_KEY = "counterplay_attacker"


class ReplayBuffer(NamedTuple):
    public: _Numbers  # [state, feature]
    private: _Numbers  # [state, hand, feature]: of the cards, and then of the matchup
    policies: _Numbers  # [state, hand, move]: shares of the visits; 0 at the end of a street
    gains: _Numbers  # [state, hand], in chips
    stakes: _Numbers  # [state, pot | stack]

    @classmethod
    def empty(cls) -> Self:
        """It fixes the shapes, and the precision in which each part is kept."""
        return cls(
            np.zeros((0, PUBLIC_FEATURES), np.float16),
            np.zeros((0, HANDS_A_STATE, CARD_FEATURES + MATCHUP_FEATURES), np.float16),
            np.zeros((0, HANDS_A_STATE, GAIN), np.float16),
            np.zeros((0, HANDS_A_STATE), np.float32),
            np.zeros((0, 2), np.float32),
        )

    def extended(self, more: Sequence["ReplayBuffer"]) -> "ReplayBuffer":
        """With the oldest states dropped."""
        parts = zip(self, *more, strict=True)
        return ReplayBuffer(
            *(np.concatenate(each, dtype=each[0].dtype)[-CAPACITY:] for each in parts)
        )


class Generation(BaseModel):
    """A point of the learning curve. The hands and seconds count from the start of training."""

    hands: int
    seconds: float
    expected_mbb_per_hand: float  # by its own search, which is no measurement


class _Header(BaseModel):
    version: int
    stack_share: float = Field(ge=0, le=2)
    curve: list[Generation]


class Attacker(NamedTuple):
    guide: Guide
    replay: ReplayBuffer
    curve: list[Generation]

    @classmethod
    def untrained(cls, rng: np.random.Generator) -> Self:
        return cls(Guide.untrained(rng), ReplayBuffer.empty(), [])

    def write(self, path: Path) -> None:
        weights, biases, stack_share = self.guide
        tensors = self.replay._asdict()
        for layer, (weight, bias) in enumerate(zip(weights, biases, strict=True)):
            tensors |= {f"weights_{layer}": weight, f"biases_{layer}": bias}
        header = _Header(version=ATTACKER_VERSION, stack_share=stack_share, curve=self.curve)
        write_whole(path, save(tensors, {_KEY: header.model_dump_json()}))

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            with safe_open(path, "np") as file:
                text, names = (file.metadata() or {})[_KEY], file.keys()
                tensors = {name: file.get_tensor(name) for name in names}
            if (version := json.loads(text)["version"]) > ATTACKER_VERSION:
                raise InputError(
                    f"{path} has attacker format {version}, but this Counterplay reads only up to "
                    f"{ATTACKER_VERSION}: upgrade it"
                )
            header = _Header.model_validate_json(text)
        except ValidationError:
            header = None
        except (SafetensorError, json.JSONDecodeError, KeyError, TypeError, OSError):
            raise InputError(f"{path} is not an attacker that `exploit` saved") from None
        states, parts = tensors.get("stakes", np.zeros(0)).shape[:1], ReplayBuffer.empty()._asdict()
        shapes = {name: states + part.shape[1:] for name, part in parts.items()}
        for layer, shape in enumerate(pairwise(WIDTHS)):
            shapes |= {f"weights_{layer}": shape, f"biases_{layer}": shape[1:]}
        finite = {name: each.shape for name, each in tensors.items() if np.isfinite(each).all()}
        if header is None or finite != shapes:
            raise InputError(f"the attacker in {path} is damaged")
        weights, biases = (
            [tensors[f"{kind}_{layer}"] for layer in range(len(WIDTHS) - 1)]
            for kind in ("weights", "biases")
        )
        replay = ReplayBuffer(*(tensors[name] for name in ReplayBuffer._fields))
        return cls(Guide(weights, biases, header.stack_share), replay, header.curve)
