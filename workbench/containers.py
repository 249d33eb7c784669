"""OmegaConf's containers as plain values, for users who call from a Hydra application of their own."""

import sys
from typing import Any


def plain_containers(value: Any) -> Any:
    """The value with each DictConfig and ListConfig in it as a dict or a list, its interpolations resolved."""
    # Whoever holds such a container has imported OmegaConf, so nobody else pays for this.
    omegaconf = sys.modules.get("omegaconf")
    if omegaconf is None:
        return value
    if isinstance(value, omegaconf.Container):
        return omegaconf.OmegaConf.to_container(value, resolve=True)
    if type(value) is dict:
        return {key: plain_containers(item) for key, item in value.items()}
    if type(value) in (list, tuple) and not all(isinstance(item, int | float) for item in value):
        return type(value)(map(plain_containers, value))
    return value
