"""Brings a case of format version 1 to version 2, as MATPOWER's `loadcase` does."""

from dataclasses import replace

import numpy as np

from gopf.formats.case.document import Document
from gopf.formats.case.values import Array, is_empty

VERSION_1_OUTPUTS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
"""What a function of version 1 returns."""

_GEN_INPUTS, _GEN_INPUTS_2, _BRANCH_INPUTS = 10, 21, 11
_NO_ANGLE_LIMITS = (-360.0, 360.0)


def as_version_2(document: Document) -> Document:
    """Without a version, a case is of version 1 if its generators lack the columns of version 2."""
    gen, branch = document.fields["gen"], document.fields["branch"]
    assert isinstance(gen, Array)
    assert isinstance(branch, Array)
    stated = document.fields.get("version")
    if isinstance(stated, Array) and not stated.is_cell and stated.values.tolist() == [[2]]:
        stated = "2"
    if stated == "2":
        return document
    if stated not in (None, "1"):
        raise document.error("version", "the version of the case format must be '1' or '2'")
    fields = {"version": "2"} | document.fields | {"version": "2"}
    if stated is None and gen.values.shape[1] >= _GEN_INPUTS_2:
        return replace(document, fields=fields, spans={})
    if gen.values.shape[1] > _GEN_INPUTS_2:
        raise document.error(
            "gen", "this is a version 1 case, but gen has the columns of version 2"
        )
    if not is_empty(gen):
        fields["gen"] = _gen(gen)
    if not is_empty(branch):
        fields["branch"] = _branch(branch)
    warnings = (*document.warnings, *_lost_limits(document, gen, branch))
    return replace(document, fields=fields, spans={}, warnings=warnings)


def _gen(gen: Array) -> Array:
    inputs, prices = gen.values[:, :_GEN_INPUTS], gen.values[:, _GEN_INPUTS : _GEN_INPUTS + 4]
    added = np.zeros((len(inputs), _GEN_INPUTS_2 - _GEN_INPUTS))
    return Array(np.hstack([inputs, added, *([prices] if prices.shape[1] == 4 else [])]), gen.lines)


def _branch(branch: Array) -> Array:
    inputs, results = branch.values[:, :_BRANCH_INPUTS], branch.values[:, _BRANCH_INPUTS:]
    parts = [inputs, np.tile(_NO_ANGLE_LIMITS, (len(inputs), 1))]
    if results.shape[1] >= 6:
        parts += [results[:, :6], np.zeros((len(inputs), 2))]
    elif results.shape[1] >= 4:
        parts.append(results[:, :4])
    return Array(np.hstack(parts), branch.lines)


def _lost_limits(document: Document, gen: Array, branch: Array) -> list[str]:
    """Warns of tables that are as wide as only version 2 makes them, with limits in the rest."""
    angles, curves = branch.values[:, _BRANCH_INPUTS:], gen.values[:, _GEN_INPUTS:]
    has_angles = angles.shape[1] == 2 and ((angles != 0) & (np.abs(angles) < 360)).any()
    if not (has_angles or (curves.shape[1] > 4 and curves[:, :6].any())):
        return []
    cause = (
        "MATPOWER reads this case as version 1, which has no angle limits or capability curves, "
        "and so does gopf; to keep them, set its version to '2'"
    )
    return [document.warning("branch" if has_angles else "gen", cause)]
