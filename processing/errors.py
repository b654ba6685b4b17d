"""The error for input that cannot be used, and the remedy for an extra that is not installed."""

import sys


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the remedy."""


def install_extra(name: str) -> str:
    """From the checkout: the name epimap on PyPI is not ours."""
    return f'In epimap\'s folder, run: {sys.executable} -m pip install ".[{name}]"'
