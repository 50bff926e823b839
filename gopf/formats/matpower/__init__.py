"""MATPOWER's saved cases and its version 1, and the writer. `matlab/` reads its `.m` files."""
