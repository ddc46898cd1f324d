"""Control sequences as state machines, and the states of an alarm.

Private to Stardelta: the public API is what the top-level package exports.
"""
