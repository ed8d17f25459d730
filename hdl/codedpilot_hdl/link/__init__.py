"""What the receiver and the transmitter share: limits, the link table, and the encoder."""
