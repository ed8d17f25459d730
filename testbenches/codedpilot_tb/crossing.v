// The bench's own way between the harness's clock and that of a converter's stream. A simulation
// has no metastability, so each side simply reads the other's count.
module cosim_crossing #(
    parameter BITS = 1
) (
    input aresetn,
    input i_clock, i_valid,
    output i_ready,
    input [BITS-1:0] i_data,
    input o_clock, o_ready,
    output o_valid,
    output [BITS-1:0] o_data
);
  reg [BITS-1:0] words[0:3];
  reg [2:0] written = 0, read = 0;
  assign i_ready = written != (read ^ 3'd4);
  assign o_valid = written != read;
  assign o_data = words[read[1:0]];

  always @(posedge i_clock) if (i_valid && i_ready) words[written[1:0]] <= i_data;
  always @(posedge i_clock or negedge aresetn)
    if (!aresetn) written <= 0;
    else if (i_valid && i_ready) written <= written + 1;
  always @(posedge o_clock or negedge aresetn)
    if (!aresetn) read <= 0;
    else if (o_valid && o_ready) read <= read + 1;
endmodule
