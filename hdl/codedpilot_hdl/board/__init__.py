"""The gateware that a board adds around a core."""
