# 100 MHz, for the core on its own. Every port is synchronous to aclk.
create_clock -name aclk -period 10.000 [get_ports aclk]
