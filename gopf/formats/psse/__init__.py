"""Reads PSS/E RAW files, versions 30 to 35, with the meaning that MATPOWER's `psse2mpc` gives."""

from gopf.formats.psse.network import read_raw

__all__ = ["read_raw"]
