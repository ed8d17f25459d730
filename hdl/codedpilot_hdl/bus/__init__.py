"""How a core meets the outside: its registers, AXI ports and UART bridge."""
