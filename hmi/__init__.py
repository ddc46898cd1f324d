"""PySide6 windows bound to tags. No control logic, no physics.

Private to Stardelta: the public API is what the top-level package exports.
"""
