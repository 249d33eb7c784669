"""Pure adaptive search (Patel, Smith and Zabinsky; Section 2.1 of Hu et al.), by rejection."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import count, islice
from typing import ClassVar

from workbench import Run, Sampler, Step, option, slot


@dataclass(frozen=True)
class PureAdaptiveSearch:
    """Pure adaptive search by rejection: each step is a uniform point of the improving level set.

    The ideal that improving hit-and-run imitates (Hu, Watanabe, Ji and Shi, Section 2.1). The draws
    for a step grow exponentially, so it serves as a reference on small problems only.
    """

    sampler: Sampler = slot(Sampler, "uniform", "proposes the points")
    draws: int = option(20_000, "give up when this many draws bring no improvement", at_least=1)
    reports: ClassVar = ("improvements",)
    ignores_x0: ClassVar = True

    def steps(self, run: Run) -> Generator[Step, None, str]:
        points, level = self.sampler.points(run), math.inf
        for improvements in count():
            for x in islice(points, self.draws):
                if (value := run.value(x)) < level:
                    break
            else:
                break
            level, run.stats["improvements"] = value, improvements
            yield Step(x, level, facts={"improvements": improvements})
        return f"No better point in {self.draws} draws"
