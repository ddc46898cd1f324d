"""Tags, the controller protocol, durations, diagnostics and users' files.

Private to Stardelta: the public API is what the top-level package exports.
"""
