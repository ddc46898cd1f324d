"""The methods that put questions to z3."""
