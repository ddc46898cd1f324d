"""Checking a project, and lowering it to the typed form of ``ladder.ir``.

The two are one pass, as a mistake is whatever cannot be lowered. Expressions, calls and bodies contain one
another, so their modules refer to one another.
"""
