"""What each release offered and stored, which every later one must go on honouring."""
