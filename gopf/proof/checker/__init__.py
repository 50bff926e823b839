"""Checks a certificate against a case, in rigorous arithmetic and with no solver.

docs/certificates.md specifies what is checked. Start reading at `walk.py`.
"""
