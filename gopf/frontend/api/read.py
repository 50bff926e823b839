"""`gopf.read`."""

from dataclasses import replace

from gopf.formats import read_case, source_path
from gopf.frontend.case import AnyCase, Case


def read(source: AnyCase) -> Case:
    """A case to look at, to edit, and to hand to any other function.

    Args:
        source: Whatever `solve` takes as a case. Later changes to it do not reach the result.

    Raises:
        CaseError: With the file, line and cause.
    """
    if isinstance(source, Case):
        return source
    return Case(replace(read_case(source, storage=True).document, path=source_path(source)))
