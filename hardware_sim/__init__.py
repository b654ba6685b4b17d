"""The trolley in software, and the patient it is attached to."""
