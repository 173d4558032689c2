"""Whether a design can be cut, how, and whether it moves freely."""
