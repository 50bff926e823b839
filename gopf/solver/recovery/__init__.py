"""The alternating convex procedure, which finds operating points with cone programs alone."""

from gopf.solver.recovery.procedure import Iteration, cheapest, convex_steps, recover_point

__all__ = ["Iteration", "cheapest", "convex_steps", "recover_point"]
