"""What a run shares with all its views."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from workbench.engine.evaluation.interleaving import Interleaver
from workbench.engine.evaluation.ledger import Ledger


@dataclass(frozen=True)
class Context:
    """`sign` is 1 if the user minimises, and else -1. `notes` has a sentence of the message for each topic."""

    ledger: Ledger
    rng: np.random.Generator
    sign: float
    interleaver: Interleaver
    stats: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
