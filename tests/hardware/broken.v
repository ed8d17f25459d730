// Echoes each frame through one register, with every optional port, and keeps one word at any
// address. The input `fault` breaks it in one way; test_bench.py reads the names from here.
module broken (
    input aclk,
    input aresetn,
    input [7:0] fault,
    input [15:0] s_axis_tdata,
    input [1:0] s_axis_tkeep, s_axis_tstrb,
    input [3:0] s_axis_tuser, s_axis_tid, s_axis_tdest,
    input s_axis_tlast, s_axis_tvalid, s_axis_twakeup,
    output s_axis_tready,
    output [15:0] m_axis_tdata,
    output [1:0] m_axis_tkeep, m_axis_tstrb,
    output [3:0] m_axis_tuser, m_axis_tid, m_axis_tdest,
    output m_axis_tlast, m_axis_tvalid, m_axis_twakeup,
    input m_axis_tready,
    input [7:0] s_axil_awaddr, s_axil_araddr,
    input [31:0] s_axil_wdata,
    input s_axil_awvalid, s_axil_wvalid, s_axil_arvalid,
    output s_axil_awready, s_axil_wready, s_axil_arready,
    output reg s_axil_bvalid, s_axil_rvalid,
    output reg [31:0] s_axil_rdata
);
  localparam NONE = 0, WRONG_DATA = 1, DATA_WHILE_STALLED = 2, USER_WHILE_STALLED = 3,
      LAST_WHILE_STALLED = 4, VALID_WITHDRAWN = 5, WAITS_FOR_READY = 6, VALID_IN_RESET = 7,
      VALID_SURVIVES_RESET = 8, STALE_ANSWER = 9, ONE_MORE_FRAME = 10, LAST_STUCK_LOW = 11,
      LAST_STUCK_HIGH = 12, WRONG_USER = 13, KEEP_ALWAYS_WHOLE = 14, WRONG_STROBE = 15,
      ID_CHANGES = 16, WAKEUP_FALLS = 17, NEVER_READY = 18, IGNORES_VALID = 19, READS_NULL_BYTE = 20,
      NO_RESPONSE = 21, TWO_RESPONSES = 22, WRONG_READ = 23, X_DATA = 24, X_READY = 25,
      X_IN_NULL_BYTE = 26, SWALLOWS_THE_END = 27;

  reg [15:0] data;
  reg [3:0] user, id, dest, beats;
  reg [1:0] keep, strobe;
  reg last, waited, twice, full = 0, stale = 0, used = 0;
  reg [7:0] idle;

  wire space = !full || m_axis_tready && m_axis_tvalid;
  wire offered = s_axis_tvalid && s_axis_twakeup || fault == IGNORES_VALID && beats != 0;
  wire [7:0] high = fault == READS_NULL_BYTE || keep[1] ? data[15:8]
      : fault == X_IN_NULL_BYTE ? 8'bx : 8'hff;

  assign s_axis_tready = fault == X_READY ? 1'bx : space && fault != NEVER_READY;
  assign m_axis_tvalid = full && !(fault == VALID_WITHDRAWN && waited)
      && !(fault == WAITS_FOR_READY && !m_axis_tready) || fault == VALID_IN_RESET && !aresetn;
  assign m_axis_tdata = fault == X_DATA ? 16'bx : {high, data[7:0]}
      ^ (fault == WRONG_DATA && beats == 2 || fault == DATA_WHILE_STALLED && !m_axis_tready)
      ^ (fault == READS_NULL_BYTE && !keep[1] ? high : 8'd0);
  assign m_axis_tuser = user
      ^ (fault == WRONG_USER && !last || fault == USER_WHILE_STALLED && waited);
  assign m_axis_tlast = fault == LAST_STUCK_HIGH
      || fault != LAST_STUCK_LOW && last && !(fault == LAST_WHILE_STALLED && !m_axis_tready);
  assign m_axis_tkeep = fault == KEEP_ALWAYS_WHOLE ? 3 : keep;
  assign m_axis_tstrb = fault == WRONG_STROBE ? 0 : strobe;
  assign m_axis_tid = fault == ID_CHANGES ? beats : id;
  assign m_axis_tdest = dest + 5;
  assign m_axis_twakeup = full && !(fault == WAKEUP_FALLS && waited);

  always @(posedge aclk) begin
    waited <= m_axis_tvalid && !m_axis_tready;
    idle <= full ? 0 : idle + (idle != 255);
    if (space) full <= 0;
    if (offered && s_axis_tready) begin
      {data, keep, strobe, last} <= {s_axis_tdata, s_axis_tkeep, s_axis_tstrb, s_axis_tlast};
      {user, id, dest} <= {s_axis_tuser, s_axis_tid, s_axis_tdest};
      beats <= s_axis_tlast ? 0 : beats + 1;
      full <= !(fault == SWALLOWS_THE_END && s_axis_tlast);
      used <= 1;
    end
    if (fault == ONE_MORE_FRAME && used && idle == 250) {full, used} <= 2'b10;
    if (fault == STALE_ANSWER && stale && idle == 20) {full, stale} <= 2'b10;
    if (!aresetn) begin
      {beats, idle, waited} <= 0;
      full  <= full && fault == VALID_SURVIVES_RESET;
      stale <= stale || full;
    end
  end

  assign s_axil_awready = s_axil_wvalid && !s_axil_bvalid;
  assign s_axil_wready = s_axil_awvalid && !s_axil_bvalid;
  assign s_axil_arready = !s_axil_rvalid;

  always @(posedge aclk) begin
    twice <= s_axil_awvalid && s_axil_awready;
    s_axil_bvalid <= s_axil_awvalid && s_axil_awready && fault != NO_RESPONSE
        || twice && fault == TWO_RESPONSES;
    s_axil_rvalid <= s_axil_arvalid && s_axil_arready;
    if (s_axil_wvalid) s_axil_rdata <= s_axil_wdata + (fault == WRONG_READ);
    if (!aresetn) {s_axil_bvalid, s_axil_rvalid, twice} <= 0;
  end
endmodule
