"""What mechanisms are made of: pivots, clamps, counterweights, fasteners and bought items."""
