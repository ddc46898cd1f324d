"""Machine files, and the loop that wires a controller to a plant.

Private to Stardelta: the public API is what the top-level package exports.
"""
