"""The release number, kept low so that every layer can stamp what it writes."""

VERSION = "1.0.0"
