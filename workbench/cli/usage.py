"""workbench --help, and --version"""

from importlib.metadata import version
from textwrap import fill

from workbench.cli.screen import Screen
from workbench.config.descriptions import help_text
from workbench.config.settings import GROUPS, KEYS
from workbench.registry import registry

_TEXT = """\
Global and fractional optimization over boxes and polytopes.

Solve a problem (the '+' is optional; dotted keys set options):
  workbench +method=ihrls +problem=sor_ex1
  workbench problem=my_problem.yaml max_seconds=10
  workbench method=palo problem=levy2 problem.n=50 local_search=lbfgsb seed=3
  workbench -m method=ihr,ihrls problem=sor_ex1 seed='range(20)'      a sweep

Configs, as in Hydra:
  workbench --config-dir my_conf method=mine +experiment=small        your own options; also -cd
  workbench --config-dir my_conf --config-name thesis                 your own primary config; also -cn
  workbench method=palo problem=levy2 --cfg job                       print the config; --info defaults: its files
  workbench run.yaml seed=3                                           rerun a printed or logged config

Commands:"""


def run(arguments: list[str], screen: Screen) -> bool:
    if "--version" in arguments:
        screen.say(f"opt-workbench {version('opt-workbench')}")
        return True
    screen.say(_TEXT)
    for name in registry().names("command"):
        summary = help_text("command", name).partition("\n")[0]
        screen.say(f"  {name:<14}{summary}".rstrip())
    screen.say("\n`workbench COMMAND --help` tells more of one.\n\nGroups:")
    for group in GROUPS:
        names = (
            "a YAML or JSON file, or see `workbench list problem`"
            if group == "problem"
            else ", ".join(registry().names(group))
        )
        screen.say(fill(names, 100, initial_indent=f"  {group:<14}", subsequent_indent=" " * 16))
    screen.say("\nKeys:")
    for key, each in KEYS.items():
        default = "|".join(each.choices) or str(each.default).lower()
        screen.say(f"  {f'{key}={default}':<24}{each.help}")
    screen.say("\nExit status: 0 done, 1 the run or check failed, 2 the input was refused.")
    return True
