"""The names for notebooks and scripts. Each gives what its command gives, by the same path.

What a command says on standard error comes as a `UserWarning`. The examples read `jacket.edf`,
ten seconds of the jacket at 72 beats a minute.
"""
