"""Pictures that the screens share. Each draws what it is given, and computes nothing."""
