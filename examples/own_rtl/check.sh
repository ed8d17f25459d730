#!/bin/sh
# Hold my_magnitude.v against the golden vectors of its stage. It writes build/own_rtl.
set -e
here=$(dirname "$0")
codedpilot vectors "$here/../link.toml" --snr 10 -o build/own_rtl
codedpilot cosim build/own_rtl --stage magnitude --verilog "$here/my_magnitude.v" --top my_magnitude
