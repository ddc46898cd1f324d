"""Proofs that a condition is never true at the end of a scan.

A ``claim`` is run symbolically for one scan (``execution``) and cut down to a ``system`` of the few variables
that matter. The ``prover`` then takes turns between looking for an inductive invariant and looking for a
``counterexample``, which counts only once it has been replayed. Only the ``solving`` package needs z3.
"""
