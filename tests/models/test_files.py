import json

import numpy as np
import pytest
from safetensors.numpy import load_file, save_file
from sklearn.ensemble import HistGradientBoostingClassifier

from agent.models.fitted.evidence import Evidence
from agent.models.fitted.features.betting import betting_features
from agent.models.fitted.features.hands import hand_features
from agent.models.fitted.files import CLONE_FILE, MODEL_VERSION, write_model
from agent.models.fitted.model import nuts
from agent.models.fitted.trees import TreeModel
from agent.models.load import load_model
from hunl.cards import parse_cards
from hunl.errors import InputError
from hunl.rules import parse_action

BOARD = parse_cards("Kh8c3d")


def rewrite(source, path, change=lambda tensors: None, **header):
    tensors = load_file(source)
    change(tensors)
    header = {"version": MODEL_VERSION, "kind": "network"} | header
    save_file(tensors, path, {"counterplay_model": json.dumps(header)})
    return str(path)


def test_a_model_survives_its_file(clone, tmp_path):
    write_model(clone, tmp_path / "new" / "copy")
    assert (tmp_path / "new" / "copy").read_bytes() == CLONE_FILE.read_bytes()


def test_a_newer_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="upgrade"):
        load_model(rewrite(CLONE_FILE, tmp_path / "m", version=MODEL_VERSION + 1))


@pytest.mark.parametrize("content", [b"", b"hello", CLONE_FILE.read_bytes()[:5000]], ids=len)
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "m").write_bytes(content)
    with pytest.raises(InputError, match="not a Counterplay model"):
        load_model(str(tmp_path / "m"))


@pytest.mark.parametrize(
    "change",
    [
        lambda tensors: tensors.pop("shift"),
        lambda tensors: tensors["hand_1"].fill(np.nan),
        lambda tensors: tensors["cells"].fill(10**9),
        lambda tensors: tensors["sizes"].fill(-1),
        lambda tensors: tensors.update(readout=tensors["shift"].copy()),
    ],
)
def test_damage_is_noticed(tmp_path, change):
    with pytest.raises(InputError, match="damaged"):
        load_model(rewrite(CLONE_FILE, tmp_path / "m", change))


def test_trees_predict_as_scikit_learn_does(tmp_path, monkeypatch, request):
    monkeypatch.syspath_prepend(request.config.rootpath / "benchmarks" / "opponent")
    from trees import SPOTS, forest_of

    bettings = [parse_action(action) for action in ("ck/b100", "b200c/kb900")]
    hands = hand_features(BOARD).T.astype(np.float16)
    inputs = np.vstack(
        [np.hstack([hands, np.tile(betting_features(b), (1326, 1))]) for b in bettings]
    )
    noise = np.random.default_rng(0).normal(size=len(inputs))
    labels = np.digitize(inputs[:, 0] + noise - np.repeat([0, 1], 1326), [-0.5, 1])
    trees = HistGradientBoostingClassifier(max_iter=4).fit(inputs, labels)
    write_model(TreeModel(forest_of([(trees, SPOTS[1])]), Evidence()), tmp_path / "trees")
    found = load_model(str(tmp_path / "trees")).probabilities(bettings, BOARD)
    expected = trees.predict_proba(inputs).reshape(2, 1326, 3).transpose(0, 2, 1).reshape(6, -1)
    assert np.abs(np.delete(found - expected, nuts(BOARD), axis=1)).mean() < 1e-4

    stray = rewrite(
        tmp_path / "trees", tmp_path / "m", lambda t: t["children"].fill(999), kind="trees"
    )
    with pytest.raises(InputError, match="damaged"):
        load_model(stray)
