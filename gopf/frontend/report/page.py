"""The parts of a page. Each takes plain text and escapes it, and returns HTML."""

import platform
from collections.abc import Iterable, Mapping
from html import escape
from importlib import metadata, resources

from gopf.errors import printable
from gopf.frontend.report.style import Drawing, inline
from gopf.result.table import Grid
from gopf.result.trace import Invocation

# The page has no script and loads nothing. This makes the browser hold it to that.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"

_SHORT_TABLE = 10

_PACKAGES = ("gopf", "numpy", "scipy", "clarabel", "cyipopt-wheels", "cyipopt", "gurobipy")


def page(kind: str, title: str, opening: Iterable[str], sections: Iterable[str]) -> str:
    style = resources.files("gopf.frontend.report").joinpath("page.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
{element("title", f"{title} · {kind}")}
<style>{style}</style>
</head>
<body>
<header>{element("p", kind, "kind")}{element("h1", title)}{"".join(opening)}</header>
<main>{"".join(sections)}</main>
</body>
</html>
"""


def element(tag: str, text: str, classes: str = "") -> str:
    opening = f'{tag} class="{classes}"' if classes else tag
    return f"<{opening}>{escape(printable(text))}</{tag}>"


def facts(values: Mapping[str, str]) -> str:
    pairs = (
        f"<div>{element('dt', name)}{element('dd', text)}</div>" for name, text in values.items()
    )
    return f"<dl>{''.join(pairs)}</dl>"


def warnings(texts: Iterable[str]) -> str:
    return "".join(element("p", f"Warning: {text}", "warning") for text in texts)


def section(heading: str, text: str, *parts: str) -> str:
    lead = element("p", text) if text else ""
    return f"<section>{element('h2', heading)}{lead}{''.join(parts)}</section>\n"


def columns(*sections: str) -> str:
    """Two columns, where the screen has room."""
    return f'<div class="columns">{"".join(sections)}</div>'


def picture(figure: Drawing | None, name: str, description: str) -> str:
    return "" if figure is None else inline(figure, name, description)


def table(grid: Grid, *, whole: bool = False) -> str:
    """A long one scrolls within its own frame, unless it is to be shown whole."""
    if not grid.cells[1:]:
        return ""
    return f'<div class="scroll{" whole" * whole}" tabindex="0">{grid.html()}</div>'


def folded(heading: str, grid: Grid) -> str:
    """A table that opens on a click, unless it is short."""
    if not (rows := len(grid.cells) - 1):
        return ""
    summary = element("summary", f"{heading} ({rows:,})")
    return f"<details{' open' * (rows <= _SHORT_TABLE)}>{summary}{table(grid)}</details>"


def reproduction(invocation: Invocation | None) -> str:
    if invocation is None:
        return ""
    text = "Run this from the same folder."
    if not invocation.exact:
        text = "A case or a relaxation was made in Python, so this command can only name it."
    versions = [*_versions(invocation), f"Python {platform.python_version()}"]
    used = f"{', '.join(versions)}, on {platform.system()} {platform.machine()}."
    words = " ".join(element("span", word) for word in invocation.command.split(" "))
    return section("To reproduce it", text, f"<pre>{words}</pre>", element("p", used))


def _versions(invocation: Invocation) -> Iterable[str]:
    for name in _PACKAGES:
        if name != "gurobipy" or "--backend gurobi" in invocation.command:
            yield from (
                f"{name} {each.version}" for each in [*metadata.distributions(name=name)][:1]
            )
