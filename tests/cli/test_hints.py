"""What the command line says to those who expect another one."""

from support import write


def test_the_command_line_s_hints_plots_and_tracebacks(cli):
    assert "write max_evals=100" in cli("problem=camel", "--max-evals", "100").err
    assert "`workbench problem=mine.yaml`" in cli("solve", "mine.yaml").err
    write("model.py", "def cost(x):\n    print('call')\n    return x @ x\ndef bad(x):\n    return 1 / 0\n")
    words = ("problem=p.yaml", "allow_code=true", "tracking=none")
    write("p.yaml", "n: 2\nlower: -1\nupper: 2\nminimize: {python: 'model.py:cost'}")
    assert cli(*words, "max_evals=50", "plot=true").err.count("call\n") == 50
    write("p.yaml", "n: 2\nlower: -1\nupper: 2\nminimize: {python: 'model.py:bad'}")
    assert cli(*words).err.count('File "') == 1
