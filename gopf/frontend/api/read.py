"""`gopf.read`."""

from gopf.formats import Source, read_case, source_path
from gopf.frontend.run.case import Case


def read(source: Source) -> Case:
    """A case to look at, to edit, and to hand to any other function.

    Args:
        source: Whatever `solve` takes as a case. Later changes to it do not reach the result.

    Raises:
        CaseError: With the file, line and cause.
    """
    if isinstance(source, Case):
        return source
    return Case(read_case(source).document, source_path(source))
