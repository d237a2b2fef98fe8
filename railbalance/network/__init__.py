"""The one topology: each line's track and patterns, and the network that the lines make."""
