"""The register map, the Modbus server and client, and the soft PLC.

Private to Stardelta: the public API is what the top-level package exports.
"""
