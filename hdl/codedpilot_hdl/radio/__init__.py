"""What the radio receiver and the radio transmitter share."""
