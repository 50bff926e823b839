"""Reads PSS/E RAW files of versions 30 to 35, as PSS/E means them or as `psse2mpc` reads them.

Stored proofs depend on the second reading, so its numbers never change.
"""

from gopf.formats.psse.network import read_raw

__all__ = ["read_raw"]
