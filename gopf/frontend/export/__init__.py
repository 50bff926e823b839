"""The problem and its relaxations as Pyomo models."""
