import inspect

import pytest

import gopf
from gopf.frontend.cli.main import main
from gopf.problem.formulation import Formulation
from tests.cases import INSTANCES

ONLY_FOR_PRINTING = {"as_json", "form", "measures", "quiet"}


@pytest.mark.parametrize("name", ["solve", "bound", "tighten", "compare", "recover"])
def test_every_option_of_a_command_is_a_keyword_that_help_shows(name):
    function = getattr(gopf, name)
    options = {each.name for each in main.commands[name].params[1:]} - ONLY_FOR_PRINTING
    assert options <= inspect.signature(function).parameters.keys()
    assert all(f"\n    {option}: " in function.__doc__ for option in Formulation.options())


def test_the_options_of_lrqc_reach_the_relaxation():
    case, shape = INSTANCES / "radial.m", {"segments": 3, "tangents": 2, "rotation": 10}
    by_keyword = gopf.bound(case, relaxation="LRQC", **shape)
    by_object = gopf.bound(case, relaxation=gopf.relaxation("lrqc", **shape))
    default = gopf.bound(case, relaxation="lrqc")
    assert by_keyword.variables == by_object.variables < default.variables
    with pytest.raises(gopf.InputError, match="applies only to lrqc"):
        gopf.solve(case, segments=3)
