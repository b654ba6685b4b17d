"""From body-surface potentials to potentials on the heart."""
