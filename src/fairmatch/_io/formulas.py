"""Keep a spreadsheet from running a CSV cell as a formula, by an apostrophe that reading takes off again."""

import polars as pl

# Text that already starts with apostrophes gets one more, so that taking one off is always right.
_RISKY = r"'*(?:\s*[-=+@]|[\t\r])"
_HARMLESS = r"^[-+](?:[0-9.,]+(?:[eE][-+]?[0-9]+)?%?)?$"


def protect(text: pl.Series) -> pl.Series:
    risky = text.str.contains(f"^{_RISKY}")
    if not risky.any():
        return text
    return ("'" + text).zip_with(risky & ~text.str.contains(_HARMLESS), text).alias(text.name)


def unprotect(text: pl.Expr) -> pl.Expr:
    return text.str.replace(f"^'({_RISKY})", "$1")
