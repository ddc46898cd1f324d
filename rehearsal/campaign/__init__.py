"""Every single fault in every phase of operation, derived from the machine."""
