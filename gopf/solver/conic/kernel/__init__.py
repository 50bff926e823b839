"""gopf's own cone solver, in C. `build.py` compiles it when the package is installed."""
