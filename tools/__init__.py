"""Checks that need more than the tests do: a fuzzer, and MATPOWER itself in Octave."""
