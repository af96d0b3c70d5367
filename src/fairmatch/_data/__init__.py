"""Validated, immutable input: tables, ids, rules and the problem that they make."""
