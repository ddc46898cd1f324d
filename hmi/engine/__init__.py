"""The process behind the window: the run, its clock and its Modbus service. Needs no Qt."""
