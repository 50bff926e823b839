"""The general tables in which everything beyond the plain network is stated.

There are variables, linear rows, norms and products. A feature, such as DC lines, writes itself
into them, and the solvers read them without knowing which feature a row came from.
"""

from gopf.problem.tables.linear import Linear, Places, Symbol
from gopf.problem.tables.sets import Definition, Label, Norms, Products, Rows, SideTables

__all__ = [
    "Definition",
    "Label",
    "Linear",
    "Norms",
    "Places",
    "Products",
    "Rows",
    "SideTables",
    "Symbol",
]
