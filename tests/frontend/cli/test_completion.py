import pytest
from click.shell_completion import ShellComplete

from gopf.frontend.cli.main import main


@pytest.mark.parametrize(
    ("words", "typed", "offered"),
    [
        ([], "ve", [("plain", "verify")]),
        (["solve"], "ca", [("file", "ca")]),
        (["verify", "a.m"], "", [("file", "")]),
        (["solve", "a.m"], "--cer", [("plain", "--certificate")]),
        (["solve", "a.m", "--relaxation"], "so", [("plain", "soc"), ("plain", "socpt")]),
        (["compare", "a.m", "--relaxations"], "soc,r", [("plain", "soc,rqc")]),
        (["solve", "a.m", "--flow-limit"], "C", [("plain", "current")]),
        (["solve", "a.m", "--costs"], "c", [("file", "c")]),
    ],
)
def test_a_shell_is_offered_commands_files_and_names(words, typed, offered):
    found = ShellComplete(main, {}, "gopf", "_GOPF_COMPLETE").get_completions(words, typed)
    assert [(item.type, item.value) for item in found] == offered
