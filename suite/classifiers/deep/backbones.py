"""ImageNet networks without their last layer: loading them, and running them on each channel's image."""

import hashlib
import io
import os
import zipfile
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")

import numpy as np
import timm
import torch
from torch import nn
from torch.nn import functional
from torchvision.models import GoogLeNet, GoogLeNet_Weights

from suite.classifiers.deep.training import device, seeded
from suite.common.errors import UserError, describe, suggest
from suite.common.files import write_file

VERSION = 1  # Raise it when `Embedder` would compute other outputs.
BLOCK = 16  # Always run this many images at once, so that rounding does not depend on what the cache held.


def _architecture(name: str, pretrained: bool) -> nn.Module:
    if name != "googlenet":  # timm has no GoogLeNet.
        return timm.create_model(name, pretrained=pretrained, num_classes=0)
    network = GoogLeNet(aux_logits=False, transform_input=True, init_weights=True)
    network.fc = nn.Identity()
    if pretrained:
        _fill(network, GoogLeNet_Weights.IMAGENET1K_V1.get_state_dict(check_hash=True))
    return network


def _fill(network: nn.Module, state: Any) -> None:
    """Load the weights in `state` into the network, and check that none is missing."""
    if missing := network.load_state_dict(state, strict=False).missing_keys:
        raise UserError(f"there is nothing for {len(missing)} of its tensors, among them {missing[0]}")


def load(name: str, weights: str) -> nn.Module:
    """Return the named network without its last layer. `weights` is "pretrained", "random" or a file."""
    if name != "googlenet" and not timm.is_model(name):
        raise UserError(f"timm has no network '{name}'. {suggest(name, timm.list_models())[:200]}")
    try:
        network = _architecture(name, weights == "pretrained")
        if weights not in ("pretrained", "random"):
            _fill(network, timm.models.load_state_dict(os.path.expanduser(weights)))
    except Exception as error:
        raise UserError(
            f"The weights '{weights}' of {name} cannot be loaded ({describe(error)[:200]}). "
            "Go online once, or give a file of this network's as 'weights'."
        ) from None
    return network


class Embedder(nn.Module):
    """A module that turns rows of images into rows of the backbone's outputs.

    Each image is scaled to the range 0 to 1 by itself, as it would be in a plot.
    """

    def __init__(self, backbone: nn.Module, image: tuple[int, ...], size: int) -> None:
        super().__init__()
        self.backbone, self.image, self.size = backbone, image, size
        usual = {"mean": timm.data.IMAGENET_DEFAULT_MEAN, "std": timm.data.IMAGENET_DEFAULT_STD}
        for key, values in usual.items():
            colours = getattr(backbone, "pretrained_cfg", usual)[key]
            self.register_buffer(key, torch.tensor(colours or values)[:, None, None])

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        images = x.reshape(-1, 1, *self.image)
        images = images - images.amin((2, 3), keepdim=True)
        images = images / images.amax((2, 3), keepdim=True).clamp(min=1e-30)
        images = functional.interpolate(images, self.size, mode="bilinear")
        return self.backbone((images - self.mean) / self.std).reshape(len(x), -1)


@lru_cache(maxsize=1)
def frozen(name: str, weights: str, image: tuple[int, ...], size: int, seed: int) -> tuple[Embedder, str]:
    """Return an embedder, and a fingerprint of everything that decides its outputs."""
    with seeded(seed):
        network = Embedder(load(name, weights), image, size)
    fingerprint = hashlib.sha256(repr((VERSION, name, image, size)).encode())
    for tensor in network.state_dict().values():
        fingerprint.update(tensor.numpy().tobytes())
    return network, fingerprint.hexdigest()[:32]


def _recall(path: Path) -> np.ndarray | None:
    """Return the outputs that are cached in `path`, or None if the file is absent or damaged."""
    with suppress(OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile), np.load(path) as archive:
        return archive["values"]
    return None


@torch.no_grad()
def embed(network: Embedder, X: Any, folder: Path | None) -> np.ndarray:
    """Return the embedder's outputs for each row of images.

    Outputs are cached in `folder` by each image's content, so they serve every fold and every choice of channels.
    """
    network.to(device()).eval()
    rows = []
    for first in range(0, len(X), BLOCK):
        images = np.array(X[first : first + BLOCK], np.float32).reshape(-1, int(np.prod(network.image)))
        paths = [folder / f"{hashlib.sha256(image.data).hexdigest()[:32]}.npz" if folder else None for image in images]
        outputs: list[Any] = [_recall(path) if path else None for path in paths]
        missing = [number for number, values in enumerate(outputs) if values is None]
        for block in (missing[start : start + BLOCK] for start in range(0, len(missing), BLOCK)):
            computed = network(torch.tensor(images[np.resize(block, BLOCK)]).to(device())).cpu().numpy()
            for number, values in zip(block, computed, strict=False):
                outputs[number] = values
                if path := paths[number]:
                    np.savez(content := io.BytesIO(), values=values)
                    write_file(path, content.getvalue())
        rows += outputs
    return np.reshape(rows, (len(X), -1))
