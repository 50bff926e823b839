"""Convex relaxations. `catalogue` lists them, and the other modules hold their pieces."""

from gopf.relax.catalogue import Plan, auto_plan, plan_of, published, with_cuts
from gopf.relax.relaxation import Relaxation, Relaxed

__all__ = ["Plan", "Relaxation", "Relaxed", "auto_plan", "plan_of", "published", "with_cuts"]
