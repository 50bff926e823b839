"""The kernel builds without a warning, and passes checks.c under AddressSanitizer and UBSan."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gopf.solver.box import root_box
from gopf.solver.conic import clarabel
from gopf.solver.conic.backend import Effort, minimise
from gopf.solver.conic.kernel import build, library
from gopf.solver.conic.kernel.form import kernel_form
from tests.cases import RELAXATIONS, network_of, random_case
from tests.solver.conic.programs import random_program, unit_trace

SOURCES = Path(build.__file__).parent
WARNINGS = ["-Wall", "-Wextra", "-Werror", "-Wno-psabi", "-Wno-missing-field-initializers"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-DPOISON_ARENA"]
BUILDS = [(1, 4), (4, 4), (1, 8), (8, 8)]


def compiled(compiler, lanes, width, *arguments):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    sizes = [f"-DLANES={lanes}", f"-DWIDTH={width}"]
    command = [compiler, *WARNINGS, *sizes, f"-I{SOURCES}", *map(str, arguments)]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize(("lanes", "width"), BUILDS)
def test_it_compiles_without_a_warning(compiler, lanes, width):
    compiled(compiler, lanes, width, "-fsyntax-only", SOURCES / "solver.c")


def programs():
    yield random_program(0, 2)
    yield random_program(1, 9)
    yield unit_trace(12)[:2]
    network = network_of(random_case(1, buses=25)[0])
    relaxed = RELAXATIONS["sdp"](network, root_box(network))
    yield relaxed.program, [relaxed.program.objective(relaxed.cost / 1e4)]


def write(path, program, objectives):
    form, count = kernel_form(program, None), len(objectives)
    A, sizes = form.A, [form.equations, form.kept, form.dense, form.scalars, len(form.orders)]
    integers = [A.shape[::-1], sizes, [form.hermitians, count], form.orders, A.indptr, A.indices]
    numbers = [A.data, form.b, form.identity, form.lower, form.upper]
    numbers += [*(each.weights for each in objectives), [np.inf] * count, [1e-7] * count]
    path.write_bytes(np.hstack(integers).astype("i").tobytes() + np.hstack(numbers).tobytes())


@pytest.mark.slow
@pytest.mark.parametrize(("lanes", "width"), [(1, 8), (4, 4)])
def test_ordering_factor_and_failed_allocations_are_sound_under_the_sanitizers(
    lanes, width, tmp_path
):
    checks, file = tmp_path / "checks", tmp_path / "program"
    source = Path(__file__).with_name("checks.c")
    compiled("gcc", lanes, width, "-g", "-O0", *SANITIZERS, source, "-o", checks, "-lm")
    for program, objectives in programs():
        write(file, program, objectives)
        answers = minimise(clarabel.BACKEND, program, objectives, Effort(1e-8))
        least = [one.bound - other.constant for one, other in zip(answers, objectives, strict=True)]
        for threads in ("1", "3"):
            run = subprocess.run([checks, file, threads], capture_output=True, text=True)
            assert run.returncode == 0, run.stdout + run.stderr
            assert list(map(float, run.stdout.split())) == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize(
    "fault",
    [
        lambda form: {"equations": form.kept + 1},
        lambda form: {"orders": form.orders + 1},
        lambda form: {"hermitians": len(form.orders) + 1},
        lambda form: {"b": form.b[:-1]},
        lambda form: {"lower": form.lower[:-1]},
    ],
)
def test_a_malformed_program_never_reaches_the_solver(fault):
    if (kernel := library.load_kernel()) is None:
        pytest.skip("the kernel is not built")
    program, (objective, *_) = random_program(0, 3)
    form, one = kernel_form(program, None), np.ones(1)
    with pytest.raises(ValueError, match="not in the kernel's form"):
        kernel.solve(replace(form, **fault(form)), objective.weights[None], one, one, Effort(1))


def test_a_library_with_another_interface_is_not_loaded(monkeypatch):
    monkeypatch.setattr(library, "_MOST_THREADS", 9)
    assert library.load_kernel.__wrapped__() is None
