"""The manual's examples run, its output is real, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(<!-- needs .* -->\n)?```(\w*)\n((?s:.*?))^```$", re.MULTILINE)
COMMAND = re.compile(r"(?:^|&& )((?:gopf|python examples/).*)", re.MULTILINE)


def run(command, folder):
    script = (
        f'gopf() {{ python -m gopf "$@"; }}; python() {{ "{sys.executable}" "$@"; }}; {command}'
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        ["bash", "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, (command, done.stderr)
    return done.stdout


def without_work(text):
    """Times and counts of solves differ between machines."""
    return {line for line in text.splitlines() if not re.search(r"\d s\b", line)}


@pytest.mark.skipif(shutil.which("bash") is None, reason="needs bash")
@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path):
    """A text block after commands is their output. `<!-- needs ... -->` marks what cannot run."""
    for folder in ("instances", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "instances/radial.m", tmp_path / "case.m")
    output, program = "", []
    for needs, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "text" and output:
            assert without_work(body) - without_work(output) == set(), output
        output = ""
        if language == "sh" and not needs:
            output = "".join(run(command, tmp_path) for command in COMMAND.findall(body))
        elif language == "python" and not needs:
            program.append(body)
    if program:
        (tmp_path / "page.py").write_text("\n".join(["import gopf", *program]), encoding="utf-8")
        run("python page.py", tmp_path)


def test_the_tutorial_shows_what_each_of_its_steps_prints():
    blocks = BLOCK.findall((ROOT / "docs/tutorial.md").read_text(encoding="utf-8"))
    languages = [language for _, language, _ in blocks]
    assert {after for before, after in pairwise([*languages, ""]) if before == "sh"} == {"text"}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), (path, anchor)


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in readme] == []
