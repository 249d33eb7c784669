import re
from dataclasses import dataclass

import pytest

import workbench
from workbench import InputError, LocalSearcher, Problem, Sampler, solve
from workbench.engine.specs import plan
from workbench.registry import registry


@dataclass(frozen=True)
class Plain:
    sampler: Sampler
    local_search: LocalSearcher

    def steps(self, run):
        for start in self.sampler.points(run):
            yield self.local_search.minimize(run, start)


def test_options_reach_into_presets_and_lists_of_rules():
    ready = plan("dmihrls", {"stopping": {"alpha": 0.05}, "local_search": {"stopping": {"iterations": 80}}})
    assert (ready.stopping.rules[0].alpha, ready.method.local_search.stopping.iterations) == (0.05, 80)


def test_a_swapped_part_inherits_nothing_from_the_one_it_replaces():
    assert (
        plan("dmihr", {"local_search": "ihr"}).spec["local_search"]
        == plan("multistart", {"local_search": "ihr"}).spec["local_search"]
    )


@pytest.mark.parametrize("name", registry().names("method"))
def test_a_spelled_out_spec_builds_the_same_method(name):
    ready = plan(name)
    assert plan(ready.spec) == ready
    assert plan(ready.method).method == ready.method


def test_a_part_needs_no_package_and_no_stopping_field(scratch_registry):
    parts = {
        "sampler": "sobol",
        "local_search": "slsqp",
        "stopping": {"name": "iterations", "iterations": 3},
        "seed": 1,
    }
    passed = solve("sor_ex1", Plain, **parts)
    for _ in range(2):
        workbench.register("method", "mine", Plain)
    assert (passed.nit, passed.status, passed.digest) == (3, "iterations", solve("sor_ex1", "mine", **parts).digest)
    with pytest.raises(InputError, match="registered by both"):
        workbench.register("method", "ihr", Plain)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("ihrsl", "unknown method 'ihrsl'. Did you mean 'ihrls'"),
        ({"name": "ihrls", "c3": 1}, "ihrls: unknown option 'c3'"),
        ({"name": "ihrls", "c1": "big"}, "c1 must be a number, not 'big'"),
        ({"name": "ihrls", "c1": 2}, "c1 must be below 1"),
        ({"name": "ihrls", "c1": 0.95}, "c1 must be below c2"),
        ({"name": "ihrls", "first_step": "half"}, "Did you mean 'halve'"),
        ({"name": "ihr", "local_search": "slsqp"}, "it has no local searcher. These have one:"),
        ({"name": "multistart", "sampler": None}, "it needs a sampler"),
        ({"name": "multistart", "sampler": 3}, "3 is not a sampler"),
        ({"name": "multistart", "stopping": "pas_confidence"}, "It fits: dmihr, dmihrls"),
        ({"name": "dmihr", "local_search": {"stopping": "bayes_absolute"}}, "needs steps that report 'restart'"),
        (Plain, "the option sampler has no default"),
    ],
)
def test_what_cannot_work_is_refused_before_any_evaluation(spec, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        solve(Problem(lambda x: 1 / 0, [(0, 1)]), spec)
