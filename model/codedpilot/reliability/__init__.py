"""How reliable each bit of a constellation and of a polar code is, by Gaussian approximation."""
