"""The code that runs tools: Verilog, exports and bitstreams. No gateware imports it."""
