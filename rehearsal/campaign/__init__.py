"""Every single fault in every phase of operation, derived from the machine.

An ``operator`` works the machine through its ``controls``, and as a ``lookout`` notices ``harm``. The
``first_run`` has no fault: it is judged, and it gives the times from which the ``plan`` and its ``phases``
are made. A ``trial`` brings one fault in one phase and plays every exercise. Its stages are compared with
those of the same phase with no fault, which gives a row of the ``table``.
"""
