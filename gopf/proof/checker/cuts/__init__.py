"""The cuts that reach across several pairs of buses. Each family of them is one file here."""

from gopf.proof.checker.cuts.cliques import Cliques
from gopf.proof.checker.cuts.family import Family
from gopf.proof.checker.cuts.moments import Moments
from gopf.proof.checker.cuts.stars import Stars

FAMILIES: dict[str, type[Family]] = {
    "stars": Stars,
    "cliques": Cliques,
    "moments": Moments,
}
"""By the section that a relaxation's block names. A certificate knows a family by its place here,
so a new one goes last.
"""
