"""An atlas of the heart, and its plausible places in a patient's chest."""
