"""What kind of beats and rhythm a signal holds. These guard the maps, and are not diagnoses."""
