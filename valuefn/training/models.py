"""The networks in torch. Each gives a correction to equity, in pots."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from hunl.hands import Floats
from valuefn import river_curves
from valuefn.hand_network import CONSTANT, CONTROLS, DYNAMIC, FIRST, SECOND
from valuefn.networks import Tensors
from valuefn.river_curves import EDGE, LEAST_BASE, TERMS

_MIDDLE = 0.3  # about the mean of the dynamic features


def _array(tensor: Tensor) -> Floats:
    return tensor.detach().cpu().contiguous().numpy()


def _set(layer: nn.Linear, weight: Tensor, bias: Tensor | None = None) -> None:
    """From a file's [input, output], whose widths may differ from the layer's."""
    layer.weight = nn.Parameter(weight.T.contiguous())
    if bias is not None:
        layer.bias = nn.Parameter(bias)


class _Standardised(nn.Linear):
    """A layer that first centres and scales its inputs, which export folds into its weights."""

    mean: Tensor
    scale: Tensor

    def __init__(self, examples: Tensor, outputs: int) -> None:
        super().__init__(examples.shape[-1], outputs)
        flat = examples.flatten(0, -2)
        self.register_buffer("mean", flat.mean(0))
        self.register_buffer("scale", 1 / (flat.std(0, correction=0) + 0.03))

    def folded(self) -> tuple[Tensor, Tensor]:
        weight = self.weight * self.scale
        return weight.T, self.bias - weight @ self.mean

    def unfold(self, weight: Tensor, bias: Tensor) -> None:
        """The reverse of `folded`."""
        _set(self, weight / self.scale[:, None], bias + self.mean @ weight)

    def forward(self, input: Tensor) -> Tensor:
        return super().forward((input - self.mean) * self.scale)


class CurveModel(nn.Module):
    """The twin of `river_curves`, on one river."""

    knots: Tensor
    own_knots: Tensor
    gains: Tensor

    def __init__(self, inputs: Tensor, hands: Tensor, start: Tensors | None = None) -> None:
        super().__init__()
        self.first = _Standardised(inputs, 96)
        self.second = nn.Linear(96, 72)
        self.deep = nn.ModuleList(nn.Linear(72, 72) for _ in range(2))
        self.last = nn.Linear(72, river_curves.OUTPUTS)
        nn.init.normal_(self.last.weight, std=0.01)
        nn.init.zeros_(self.last.bias)
        self.register_buffer("knots", torch.tensor(river_curves.KNOTS))
        self.register_buffer("own_knots", torch.tensor(river_curves.OWN_KNOTS))
        # Steep or rare terms need large coefficients; this lets all of them learn at one rate.
        reach = torch.cat([1 - self.knots, 1 - self.own_knots]) ** -0.8 / 2
        gains = torch.cat([reach, torch.ones(5), torch.full((12,), 2.0)])
        self.register_buffer("gains", torch.cat([gains, gains, torch.ones(2) / 2]))
        if start:
            self._adopt({name: torch.tensor(each) for name, each in start.items()})

    def _adopt(self, start: dict[str, Tensor]) -> None:
        """The reverse of `export`."""
        self.first.unfold(start["first"], start["first_bias"])
        _set(self.second, start["second"], start["second_bias"])
        self.deep = nn.ModuleList()
        for weight, bias in zip(start["deep"], start["deep_bias"], strict=True):
            self.deep.append(layer := nn.Linear(*weight.shape))
            _set(layer, weight, bias)
        _set(self.last, start["last"] / self.gains, start["last_bias"] / self.gains)

    def forward(self, inputs: Tensor, hands: Tensor) -> tuple[Tensor, Tensor | None]:
        """[sample, player, hand] corrections, and [sample] the first player's edge."""
        hidden = inputs
        for layer in (self.first, self.second, *self.deep):
            hidden = layer(hidden).relu()
        terms = self.last(hidden) * self.gains
        equity, e, q, tie, own_tie, strong, top = hands.mT.contiguous().split(1, 2)
        one, fourth = torch.ones_like(e), e.clamp(min=LEAST_BASE).square().square()
        sixteenth = fourth.square().square()
        slopes = torch.cat([one, e, fourth, sixteenth], 2)
        bends = [(e - self.knots[:, None]).relu(), (q - self.own_knots[:, None]).relu()]
        ties = [tie, tie * sixteenth, own_tie, own_tie * e]
        removal = [slopes * (equity - e), slopes * strong, slopes * top]
        basis = torch.cat([*bends, one, *ties, *removal], 2)
        return (terms[:, :EDGE].view(-1, 2, 1, TERMS) @ basis)[:, :, 0], terms[:, EDGE]

    def export(self) -> Tensors:
        first, first_bias = self.first.folded()
        layers: list[Any] = list(self.deep)
        deep = np.array([_array(each.weight.T) for each in layers], np.float32)
        deep_bias = np.array([_array(each.bias) for each in layers], np.float32)
        width = len(self.second.bias)
        return {
            "first": _array(first),
            "first_bias": _array(first_bias),
            "second": _array(self.second.weight.T),
            "second_bias": _array(self.second.bias),
            "deep": deep.reshape(-1, width, width),
            "deep_bias": deep_bias.reshape(-1, width),
            "last": _array(self.last.weight.T * self.gains),
            "last_bias": _array(self.last.bias * self.gains),
        }


class HandModel(nn.Module):
    """The twin of `hand_network`, before the shift that makes the values sum to zero."""

    def __init__(self, inputs: Tensor, hands: Tensor, start: Tensors | None = None) -> None:
        super().__init__()
        self.situation = _Standardised(inputs, 64)
        self.controls = nn.Linear(64, 2 * CONTROLS)
        self.first = _Standardised(hands, FIRST)
        self.second = nn.Linear(FIRST, SECOND, bias=False)
        nn.init.normal_(self.controls.weight, std=0.005)
        with torch.no_grad():
            bias = self.controls.bias.view(2, CONTROLS).zero_()
            bias[:, FIRST + SECOND : CONSTANT] = 0.1 * torch.randn(SECOND)
        if start:
            self._adopt({name: torch.tensor(each) for name, each in start.items()})

    def _adopt(self, start: dict[str, Tensor]) -> None:
        """The reverse of `export`."""
        self.situation.unfold(start["situation"], start["situation_bias"])
        self.first.unfold(torch.cat([start["dynamic"], start["static"]]), torch.zeros(FIRST))
        _shift_constants(start["controls"], start["controls_bias"], _MIDDLE)
        _set(self.controls, start["controls"], start["controls_bias"])
        _set(self.second, start["second"])

    def forward(self, inputs: Tensor, hands: Tensor) -> tuple[Tensor, Tensor | None]:
        controls = self.controls(self.situation(inputs).relu()).view(-1, 2, 1, CONTROLS)
        sizes = [FIRST, SECOND, SECOND, 1, DYNAMIC]
        used = controls[..., : sum(sizes)]
        first_bias, second_bias, weights, constant, slopes = used.split(sizes, -1)
        second = (self.second((self.first(hands) + first_bias).relu()) + second_bias).relu()
        linear = (hands[..., :DYNAMIC] - _MIDDLE) @ slopes.mT
        return (second @ weights.mT + linear + constant)[..., 0], None

    def export(self) -> Tensors:
        situation, situation_bias = self.situation.folded()
        first, first_bias = self.first.folded()
        bias = self.controls.bias.detach().clone()
        bias.view(2, CONTROLS)[:, :FIRST] += first_bias.detach()
        controls = self.controls.weight.detach().T.clone(memory_format=torch.contiguous_format)
        _shift_constants(controls, bias, -_MIDDLE)
        return {
            "situation": _array(situation),
            "situation_bias": _array(situation_bias),
            "controls": _array(controls),
            "controls_bias": _array(bias),
            "dynamic": _array(first[:DYNAMIC]),
            "static": _array(first[DYNAMIC:]),
            "second": _array(self.second.weight.T),
        }


def _shift_constants(controls: Tensor, bias: Tensor, by: float) -> None:
    """Move the point about which the slopes turn."""
    for table in (controls.view(-1, 2, CONTROLS), bias.view(2, CONTROLS)):
        table[..., CONSTANT] += by * table[..., CONSTANT + 1 :][..., :DYNAMIC].sum(-1)
