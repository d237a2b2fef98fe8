"""From trains an hour to every train's times, and the blocks that they form."""
