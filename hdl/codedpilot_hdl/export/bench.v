// Loads the tables of @NAME@, sends it every golden frame at full rate and then again
// with stalls, and compares each beat that comes out. Run it where the .hex files are.
module @NAME@_tb;
@SIZES@
  // Cycles without any transfer, after which the core has hung.
  localparam PATIENCE = 100000;

  // An address and a word for each write; tdata, tuser, tkeep and tlast for each beat.
  reg [31:0] tables [0:2*WRITES-1];
  reg [WORD_BITS-1:0] inputs [0:4*IN_BEATS-1], answers [0:4*OUT_BEATS-1];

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
    need("inputs.hex"); $readmemh("inputs.hex", inputs);
    need("answers.hex"); $readmemh("answers.hex", answers);
  end

  reg aclk = 0;
  initial forever #5 aclk = !aclk;
  wire s_axis_aclk = aclk, m_axis_aclk = aclk;  // for a core whose converter has its own
  integer cycle = 0;
  always @(posedge aclk) cycle <= cycle + 1;
  wire aresetn = cycle >= 4;

  // Stalls come from an LFSR.
  reg [15:0] noise = 1;
  always @(posedge aclk) noise <= {noise[14:0], noise[15] ^ noise[14] ^ noise[12] ^ noise[3]};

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

  // The source goes through frames twice, and through a converter's stream once. Stalls begin
  // half way.
  integer sent = 0;
  reg [IN_DATA_BITS-1:0] s_axis_tdata = 0;
  reg [IN_USER_BITS-1:0] s_axis_tuser = 0;
  reg [IN_KEEP_BITS-1:0] s_axis_tkeep = 0;
  reg s_axis_tlast = 0, s_axis_tvalid = 0;
  wire s_axis_tready;

  always @(posedge aclk) if (!s_axis_tvalid || s_axis_tready) begin
    s_axis_tvalid <= 0;
    if (written == WRITES && sent < ROUNDS*IN_BEATS && (2*sent < ROUNDS*IN_BEATS || noise[0])) begin
      s_axis_tvalid <= 1;
      s_axis_tdata <= inputs[4*(sent%IN_BEATS)];
      s_axis_tuser <= inputs[4*(sent%IN_BEATS)+1];
      s_axis_tkeep <= inputs[4*(sent%IN_BEATS)+2];
      s_axis_tlast <= inputs[4*(sent%IN_BEATS)+3];
      sent <= sent + 1;
    end
  end

  // The sink.
  integer taken = 0, frame = 0, beat = 0, quiet = 0;
  wire [OUT_DATA_BITS-1:0] m_axis_tdata;
  wire [OUT_USER_BITS-1:0] m_axis_tuser;
  wire [OUT_KEEP_BITS-1:0] m_axis_tkeep;
  wire m_axis_tlast, m_axis_tvalid;
  wire m_axis_tready = 2*taken < ROUNDS*OUT_BEATS || noise[7];

  task check(input [8*5-1:0] signal, input integer column, input [WORD_BITS-1:0] actual);
    if (actual !== answers[4*(taken%OUT_BEATS)+column])
      $fatal(1, "FAIL: frame %0d, beat %0d, %0s: expected %0h, actual %0h",
             frame, beat, signal, answers[4*(taken%OUT_BEATS)+column], actual);
  endtask

  always @(posedge aclk) if (aresetn) begin
    quiet <= s_axil_bvalid || s_axis_tvalid && s_axis_tready ? 0 : quiet + 1;
    if (m_axis_tvalid !== 0 && m_axis_tready) begin
      if (taken == ROUNDS*OUT_BEATS || m_axis_tvalid !== 1) $fatal(1, "FAIL: a beat that is not due");
      check("tdata", 0, m_axis_tdata);
      check("tlast", 3, m_axis_tlast);
      if (OUT_KEEP_BITS) check("tkeep", 2, m_axis_tkeep);
      if (OUT_USER_BITS && m_axis_tlast) check("tuser", 1, m_axis_tuser);
      taken <= taken + 1;
      frame <= frame + m_axis_tlast;
      beat <= m_axis_tlast ? 0 : beat + 1;
      quiet <= 0;
    end else if (taken == ROUNDS*OUT_BEATS && sent == ROUNDS*IN_BEATS && quiet > 100) begin
      $display("PASS: %0d frames match, in %0d cycles", frame, cycle);
      $finish;
    end else if (quiet > PATIENCE) begin
      $fatal(1, "FAIL: frame %0d is not answered", frame);
    end
  end

  @NAME@ core (
@PORTS@
  );
endmodule
