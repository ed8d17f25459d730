// The stage "magnitude" for links with 8 pilot symbols, as a user might write it: the mean radius
// of a block's pilots, rounded. `codedpilot cosim DIR --stage magnitude --ports` gives the ports.
module my_magnitude (
    input aclk,
    input aresetn,
    input [31:0] s_axis_tdata,  // [14:0] radius
    input s_axis_tlast,
    input s_axis_tvalid,
    output s_axis_tready,
    output reg [15:0] m_axis_tdata,
    output m_axis_tlast,
    output reg m_axis_tvalid,
    input m_axis_tready
);
  reg [17:0] sum;
  wire [17:0] total = sum + s_axis_tdata[14:0];

  assign s_axis_tready = !m_axis_tvalid || m_axis_tready;
  assign m_axis_tlast = 1;

  always @(posedge aclk) begin
    if (m_axis_tready) m_axis_tvalid <= 0;
    if (s_axis_tvalid && s_axis_tready) begin
      sum <= s_axis_tlast ? 0 : total;
      m_axis_tdata <= (total + 4) >> 3;
      m_axis_tvalid <= s_axis_tlast;
    end
    if (!aresetn) {sum, m_axis_tvalid} <= 0;
  end
endmodule
