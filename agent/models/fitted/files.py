"""Model files: safetensors, with the format version and the kind of model in the metadata."""

import json
from dataclasses import astuple, fields
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel
from safetensors import SafetensorError
from safetensors.numpy import load, save

from agent.models.fitted.corrections import LAYOUTS, CorrectedModel, Corrections
from agent.models.fitted.evidence import SHAPE, Evidence
from agent.models.fitted.gaussian import Gaussian
from agent.models.fitted.model import FittedModel, NetworkModel
from agent.models.fitted.network import SHAPES, Network
from agent.models.fitted.sizes import BetTally
from agent.models.fitted.trees import Forest, TreeModel
from hunl.errors import InputError
from plumbing.files import write_whole

MODEL_VERSION = 2  # adds the kind "corrected"; the others are still written as 1
_KEY = "counterplay_model"
_MOST_BYTES = 1 << 27
_WEIGHTS = Path(__file__).parents[1] / "weights"
CLONE_FILE = _WEIGHTS / "slumbot-clone.safetensors"
PRIOR_FILE = _WEIGHTS / "prior.safetensors"

_Tensors = dict[str, NDArray[Any]]


class _Header(BaseModel):
    version: int
    kind: str = ""
    notes: dict[str, Any] | None = None


def unless_fitted(path: Path) -> str | None:
    """The objection to replacing a file with a new model. One that was fitted can be made again."""
    try:
        notes = read_notes(path)
    except InputError:
        return "is not a model file that this Counterplay reads"
    return "holds what a match has learned" if notes else None


def write_model(model: NetworkModel | TreeModel, path: Path) -> None:
    write_whole(path, model_bytes(model))


def model_bytes(model: NetworkModel | TreeModel, notes: dict[str, Any] | None = None) -> bytes:
    tensors: _Tensors
    if isinstance(model, NetworkModel):
        kind, tensors = "network", dict(model.network.layers)
    else:
        kind, tensors = "trees", dict(vars(model.forest))
    if isinstance(model, CorrectedModel):
        kind = "corrected"
        for head, (mean, covariance) in enumerate(map(astuple, model.corrections.heads)):
            tensors[f"mean_{head}"] = mean
            tensors[f"covariance_{head}"] = covariance[np.triu_indices(len(mean))]
        tensors["class_means"], tensors["class_variances"] = astuple(model.corrections.classes)
    counts, tally = model.evidence.counts.ravel(), model.evidence.sizes.tally
    tensors["cells"] = np.flatnonzero(counts)
    tensors["counts"] = counts[tensors["cells"]]
    tensors["sizes"] = np.array([(*key, tally[key]) for key in sorted(tally)]).reshape(-1, 3)
    header = _Header(version=MODEL_VERSION if kind == "corrected" else 1, kind=kind, notes=notes)
    return save(tensors, {_KEY: header.model_dump_json(exclude_none=True)})


def read_notes(path: Path) -> dict[str, Any] | None:
    """What was saved beside the model."""
    return _read(path)[1]


def read_model(path: Path) -> FittedModel:
    return _read(path)[0]


def _read(path: Path) -> tuple[FittedModel, dict[str, Any] | None]:
    with path.open("rb") as file:  # a log that is given by mistake is not read to its end
        return parse_model(file.read(_MOST_BYTES), str(path))


def parse_model(data: bytes, name: str) -> tuple[FittedModel, dict[str, Any] | None]:
    """The model and its notes. `name` is for the messages."""
    try:
        tensors = load(data)
        described = json.loads(data[8 : 8 + int.from_bytes(data[:8], "little")])
        header = _Header.model_validate_json(described["__metadata__"][_KEY])
    except (SafetensorError, ValueError, KeyError, TypeError):
        raise InputError(f"{name} is not a Counterplay model file") from None
    if header.version > MODEL_VERSION:
        raise InputError(
            f"{name} has model format {header.version}, but this Counterplay reads only up to "
            f"{MODEL_VERSION}: upgrade it"
        )
    try:
        return _model(header.kind, tensors), header.notes
    except (KeyError, IndexError, ValueError, TypeError):
        raise InputError(f"{name} is a damaged model file") from None


def _model(kind: str, tensors: _Tensors) -> FittedModel:
    evidence = _evidence(tensors)
    if kind == "corrected":
        return CorrectedModel(_network(tensors), evidence, _corrections(tensors))
    if kind == "network":
        return NetworkModel(_network(tensors), evidence)
    _check(kind == "trees")
    return TreeModel(_forest(tensors), evidence)


def _check(sound: object) -> None:
    if not sound:
        raise ValueError


def _evidence(tensors: _Tensors) -> Evidence:
    counts = np.zeros(prod(SHAPE), np.float32)
    counts[tensors["cells"]] = tensors["counts"]
    sizes = tensors["sizes"]
    _check(np.isfinite(counts).all() and (counts >= 0).all())
    _check((sizes >= 0).all() and np.isfinite(sizes[:, ::2]).all())
    tally = {(int(kind), share): count for kind, share, count in sizes.tolist()}
    return Evidence(counts.reshape(SHAPE), BetTally(tally))


def _network(tensors: _Tensors) -> Network:
    _check(all(tensors[name].shape == shape for name, shape in SHAPES.items()))
    weights = np.concatenate([tensors[name].ravel() for name in SHAPES], dtype=np.float32)
    _check((np.abs(weights) < 1e4).all())
    return Network(weights)


def _corrections(tensors: _Tensors) -> Corrections:
    classes = Corrections.prior(doubt=1).classes  # where a file has none
    for name, table in ("class_means", classes.mean), ("class_variances", classes.covariance):
        stored = tensors.get(name, table)
        _check(stored.shape == table.shape and (np.abs(stored) < 1e4).all())
        table[:] = stored
    return Corrections([_posterior(tensors, head) for head in range(len(LAYOUTS))], classes)


def _posterior(tensors: _Tensors, head: int) -> Gaussian:
    size, mean = len(LAYOUTS[head].lines), tensors[f"mean_{head}"].astype(np.float32)
    upper, covariance = np.triu_indices(size), np.empty((size, size), np.float32)
    covariance[upper] = covariance.T[upper] = tensors[f"covariance_{head}"]
    _check(mean.shape == (size,) and (np.abs(mean) < 1e4).all())
    _check((np.abs(covariance) < 1e4).all())
    return Gaussian(mean, covariance)


def _forest(tensors: _Tensors) -> Forest:
    forest = Forest(*(tensors[field.name] for field in fields(Forest)))
    _check(forest.is_sound() and np.isfinite(forest.values).all())
    return forest
