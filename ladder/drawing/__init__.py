"""Drawings of ladder, block diagrams and charts."""
