"""Turning the typed form into Python, and what that Python needs as it runs."""
