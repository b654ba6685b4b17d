"""What the program says of itself."""

__version__ = "0.2.0"

NOT_A_DEVICE = "Research software, not a certified medical device. It makes no diagnosis."
