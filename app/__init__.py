"""Stardelta: a PLC and control-logic simulator in which the machine obeys physics."""
