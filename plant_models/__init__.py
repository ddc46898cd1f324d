"""The physics, as small parts on one simpy clock.

Private to Stardelta: the public API is what the top-level package exports.
"""
