"""The numerical tools that the search in `bnb` and the relaxations in `relax` are built on."""
