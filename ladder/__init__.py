"""IEC 61131-3: read, check, compile, run, export, prove. No clock, socket or Qt.

Private to Stardelta: the public API is what the top-level package exports.
"""
