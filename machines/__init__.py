"""The bundled machines, as data: one folder each.

Private to Stardelta: the public API is what the top-level package exports.
"""
