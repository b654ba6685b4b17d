"""The ST segment's change over hours, from a few seconds at a time."""
