"""workbench list [KIND]"""

from workbench.cli.screen import Screen, command
from workbench.config.descriptions import help_text
from workbench.errors import unknown
from workbench.registry import HOOKS, registry

_PLURALS = {"studies": "study", "local_searchers": "local_search", "stopping_rules": "stopping"}
_PLURALS |= {f"{kind}s": kind for kind in HOOKS}


@command
def list_names(arguments: list[str], screen: Screen) -> bool:
    """List the registered names: list [KIND]"""
    words, _ = screen.arguments(arguments, (), "list [KIND]", range(2))
    kinds = [_PLURALS.get(word, word) for word in words] or list(HOOKS)
    if kinds[0] not in HOOKS:
        raise unknown("kind", words[0], HOOKS)
    names = {kind: registry().names(kind) for kind in kinds}
    screen.data(names)
    for kind in () if screen.as_json else kinds:
        screen.say(kind)
        width = max(map(len, names[kind]), default=0)
        for name in names[kind]:
            summary = " ".join(help_text(kind, name).partition("\n")[0].split())
            screen.say(f"  {name:<{width}}  {summary}".rstrip())
        screen.say()
    screen.say("`workbench show NAME` tells more.")
    return True
