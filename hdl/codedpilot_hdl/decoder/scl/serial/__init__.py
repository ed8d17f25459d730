"""A list whose paths take turns: one set of lanes, one RAM, and so no crossbar."""
