// Loads the tables of codedpilot_transmitter, sends it every golden frame at full rate and then again
// with stalls, and compares each beat that comes out. Run it where the .hex files are.
module codedpilot_transmitter_tb;
  localparam PACKETS = 2;
  localparam WRITES = 176;
  localparam SYMBOLS = 24;
  localparam BLOCKS = 1;
  localparam MESSAGE_BITS = 16;
  localparam CODED_PILOTS = 1;
  localparam IN_DATA_BITS = 8;
  localparam IN_USER_BITS = 2;
  localparam OUT_DATA_BITS = 32;
  localparam OUT_USER_BITS = 2;
  // Cycles without any transfer, after which the core has hung.
  localparam PATIENCE = 100000;

  reg signed [31:0] tables [0:351];
  reg signed [0:0] message [0:31];
  reg signed [11:0] symbols [0:95];

  task need(input [8*32-1:0] name);
    integer file;
    begin
      file = $fopen(name, "r");
      if (file == 0) $fatal(1, "FAIL: %0s is not in this directory", name);
      $fclose(file);
    end
  endtask

  initial begin
    need("tables.hex"); $readmemh("tables.hex", tables);
    need("message.hex"); $readmemh("message.hex", message);
    need("symbols.hex"); $readmemh("symbols.hex", symbols);
  end

  // A frame is a packet. They use slots 0 and 1 in turn.
  localparam FRAMES = PACKETS;

  function integer in_beats(input integer f);
    in_beats = (MESSAGE_BITS + 7) / 8;
  endfunction

  function [7:0] in_data(input integer f, input integer beat);
    integer i;
    for (i = 8 * beat; i < 8 * (beat + 1); i = i + 1)
      in_data[i%8] = i < MESSAGE_BITS && message[f*MESSAGE_BITS+i];
  endfunction

  function in_user(input integer f);
    in_user = f % 2;
  endfunction

  function integer out_beats(input integer f);
    out_beats = SYMBOLS;
  endfunction

  function [31:0] out_data(input integer f, input integer beat);
    begin
      out_data[15:0] = symbols[2*(f*SYMBOLS+beat)];
      out_data[31:16] = symbols[2*(f*SYMBOLS+beat)+1];
    end
  endfunction

  function [1:0] out_user(input integer f);
    out_user = 0;
  endfunction

  reg aclk = 0;
  initial forever #5 aclk = !aclk;
  integer cycle = 0;
  always @(posedge aclk) cycle <= cycle + 1;
  wire aresetn = cycle >= 4;

  // Stalls come from an LFSR.
  reg [15:0] noise = 1;
  always @(posedge aclk) noise <= {noise[14:0], noise[15] ^ noise[14] ^ noise[12] ^ noise[3]};

  // The tables: an address and a word for each write.
  integer written = 0;
  reg s_axil_awvalid = 0, s_axil_wvalid = 0, writing = 0;
  reg [19:0] s_axil_awaddr = 0;
  reg [31:0] s_axil_wdata = 0;
  wire [19:0] s_axil_araddr = 0;
  wire [3:0] s_axil_wstrb = 4'hf;
  wire [2:0] s_axil_awprot = 0, s_axil_arprot = 0;
  wire s_axil_bready = 1, s_axil_arvalid = 0, s_axil_rready = 1;
  wire s_axil_awready, s_axil_wready, s_axil_bvalid, s_axil_arready, s_axil_rvalid;
  wire [1:0] s_axil_bresp, s_axil_rresp;
  wire [31:0] s_axil_rdata;

  always @(posedge aclk) if (aresetn && written < WRITES) begin
    if (s_axil_awready) s_axil_awvalid <= 0;
    if (s_axil_wready) s_axil_wvalid <= 0;
    if (!writing) begin
      {writing, s_axil_awvalid, s_axil_wvalid} <= 3'b111;
      s_axil_awaddr <= tables[2*written];
      s_axil_wdata <= tables[2*written+1];
    end else if (s_axil_bvalid) begin
      if (s_axil_bresp !== 0) $fatal(1, "FAIL: the write to %h is refused", s_axil_awaddr);
      writing <= 0;
      written <= written + 1;
    end
  end

  // The source. Frame FRAMES + f is frame f again.
  integer sent = 0, sent_beat = 0;
  reg [IN_DATA_BITS-1:0] s_axis_tdata = 0;
  reg [IN_USER_BITS-1:0] s_axis_tuser = 0;
  reg s_axis_tlast = 0, s_axis_tvalid = 0;
  wire s_axis_tready;

  always @(posedge aclk) if (!s_axis_tvalid || s_axis_tready) begin
    s_axis_tvalid <= 0;
    if (written == WRITES && sent < 2*FRAMES && (sent < FRAMES || noise[0])) begin
      s_axis_tvalid <= 1;
      s_axis_tdata <= in_data(sent % FRAMES, sent_beat);
      s_axis_tuser <= in_user(sent % FRAMES);
      s_axis_tlast <= 0;
      sent_beat <= sent_beat + 1;
      if (sent_beat == in_beats(sent % FRAMES) - 1) begin
        s_axis_tlast <= 1;
        sent_beat <= 0;
        sent <= sent + 1;
      end
    end
  end

  // The sink.
  integer taken = 0, taken_beat = 0, quiet = 0;
  wire [31:0] frame = taken % FRAMES;
  wire [OUT_DATA_BITS-1:0] m_axis_tdata;
  wire [OUT_USER_BITS-1:0] m_axis_tuser;
  wire m_axis_tlast, m_axis_tvalid;
  wire m_axis_tready = taken < FRAMES || noise[7];

  always @(posedge aclk) if (aresetn) begin
    quiet <= s_axil_bvalid || s_axis_tvalid && s_axis_tready ? 0 : quiet + 1;
    if (m_axis_tvalid !== 0 && m_axis_tready) begin
      if (taken == 2*FRAMES || m_axis_tvalid !== 1) $fatal(1, "FAIL: a beat that is not due");
      if (m_axis_tdata !== out_data(frame, taken_beat))
        $fatal(1, "FAIL: frame %0d, beat %0d: expected %h, actual %h",
               frame, taken_beat, out_data(frame, taken_beat), m_axis_tdata);
      if (m_axis_tlast !== (taken_beat == out_beats(frame) - 1))
        $fatal(1, "FAIL: frame %0d, beat %0d: tlast is %b", frame, taken_beat, m_axis_tlast);
      if (m_axis_tlast && m_axis_tuser !== out_user(frame))
        $fatal(1, "FAIL: frame %0d, status: expected %h, actual %h",
               frame, out_user(frame), m_axis_tuser);
      taken <= taken + m_axis_tlast;
      taken_beat <= m_axis_tlast ? 0 : taken_beat + 1;
      quiet <= 0;
    end else if (taken == 2*FRAMES && quiet > 100) begin
      $display("PASS: %0d frames match, in %0d cycles", taken, cycle);
      $finish;
    end else if (quiet > PATIENCE) begin
      $fatal(1, "FAIL: frame %0d is not answered", frame);
    end
  end

  codedpilot_transmitter core (
    .aclk(aclk),
    .aresetn(aresetn),
    .s_axis_tdata(s_axis_tdata),
    .s_axis_tuser(s_axis_tuser),
    .s_axis_tlast(s_axis_tlast),
    .s_axis_tvalid(s_axis_tvalid),
    .s_axis_tready(s_axis_tready),
    .m_axis_tdata(m_axis_tdata),
    .m_axis_tuser(m_axis_tuser),
    .m_axis_tlast(m_axis_tlast),
    .m_axis_tvalid(m_axis_tvalid),
    .m_axis_tready(m_axis_tready),
    .s_axil_awaddr(s_axil_awaddr),
    .s_axil_awprot(s_axil_awprot),
    .s_axil_awvalid(s_axil_awvalid),
    .s_axil_awready(s_axil_awready),
    .s_axil_wdata(s_axil_wdata),
    .s_axil_wstrb(s_axil_wstrb),
    .s_axil_wvalid(s_axil_wvalid),
    .s_axil_wready(s_axil_wready),
    .s_axil_bresp(s_axil_bresp),
    .s_axil_bvalid(s_axil_bvalid),
    .s_axil_bready(s_axil_bready),
    .s_axil_araddr(s_axil_araddr),
    .s_axil_arprot(s_axil_arprot),
    .s_axil_arvalid(s_axil_arvalid),
    .s_axil_arready(s_axil_arready),
    .s_axil_rdata(s_axil_rdata),
    .s_axil_rresp(s_axil_rresp),
    .s_axil_rvalid(s_axil_rvalid),
    .s_axil_rready(s_axil_rready)
  );
endmodule
