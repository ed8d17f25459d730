// The part of the bench that acts in every cycle, so that Python need not. It plays the files
// `beats` and `accesses` into a design, stalls both streams, and writes what it sees to `log`.
// Payloads are opaque here, but for `tlast` in bit 0. harness.py packs them, and scoreboard.py
// reads the log, each line of which is an event, its cycle and its bits.
module cosim_harness #(
    parameter BEAT_BITS = 2,
    parameter NOISY_BITS = 2,  // the low bits of `beat`, which are scrambled during a pause
    parameter ANSWER_BITS = 2,
    parameter ACCESS_BITS = 2,  // bit 0 is set for a write
    parameter REPLY_BITS = 2
) (
    input aclk,
    output reg aresetn = 0,
    output reg [63:0] cycle = 0,
    output reg [BEAT_BITS-1:0] beat = 0,
    input [ANSWER_BITS-1:0] answer,
    output reg [ACCESS_BITS-1:0] access = 0,
    input [REPLY_BITS-1:0] reply,
    input [1:0] s_axil_bresp,
    output reg s_axis_tvalid = 0,
    output reg m_axis_tready = 0,
    output reg s_axil_awvalid = 0,
    output reg s_axil_wvalid = 0,
    output reg s_axil_arvalid = 0,
    input s_axis_tready, m_axis_tvalid,
    input s_axil_awready, s_axil_wready, s_axil_arready, s_axil_bvalid, s_axil_rvalid
);
  // cocotb sets these. A change of `play_beats` or `play_accesses` starts that file anew.
  reg resetting = 1, play_beats = 0, play_accesses = 0;
  reg [8:0] source_pause = 0, sink_pause = 0;  // in 256ths of the cycles
  reg [63:0] seed = 1;
  // A side with a rate is a converter: it moves `rate` beats in RATE_UNIT cycles, and cannot wait.
  localparam RATE_UNIT = 3 << 20;
  reg [23:0] source_rate = 0, sink_rate = 0;
  reg skips_idle = 0;  // beats of zeros between answers are not logged
  // cocotb watches these. `report` changes when the log is worth reading.
  reg report = 0, stalled = 0;

  reg [8*1024-1:0] beats_path, accesses_path, log_path;
  integer beats = 0, accesses = 0, log = 0;
  initial begin
    if (!$value$plusargs("cosim_beats=%s", beats_path)) $finish;
    if (!$value$plusargs("cosim_accesses=%s", accesses_path)) $finish;
    if (!$value$plusargs("cosim_log=%s", log_path)) $finish;
    log = $fopen(log_path, "w");
  end

  reg [63:0] random = 1;
  reg [8:0] source_burst = 0, sink_burst = 0;
  reg coy = 0;  // the sink waits for `tvalid` before it raises `tready`, as AXI allows

  // Mostly short stalls, with some long enough to fill every queue of a core. A burst is whether
  // the side rests, above the number of further cycles that it lasts.
  function [8:0] next_burst(input [8:0] burst, input [15:0] dice, input [8:0] pause);
    if (burst[7:0] != 0) next_burst = burst - 1;
    else next_burst = {dice[15:8] < pause, dice[7:0] == 0 ? 8'd149 : dice[7:0] < 43 ? 8'd3 : 8'd0};
  endfunction

  reg played_beats = 0, played_accesses = 0, more_beats = 0, more_accesses = 0;
  reg writing = 0, reading = 0, was_reset = 0, news = 0;
  reg [BEAT_BITS-1:0] next_beat = 0;
  reg [ACCESS_BITS-1:0] next_access = 0;
  reg [ANSWER_BITS-1:0] held = 0;
  reg [23:0] source_time = 0, sink_time = 0;
  reg source_due = 0, sink_due = 0, sink_asked = 0, answering = 0;

  wire [2:0] valids = {s_axil_rvalid, s_axil_bvalid, m_axis_tvalid};
  wire [3:0] readies = {s_axil_arready, s_axil_wready, s_axil_awready, s_axis_tready};
  wire [3:0] offers = {s_axil_arvalid, s_axil_wvalid, s_axil_awvalid, s_axis_tvalid};
  wire [6:0] handshakes = {readies & offers, valids};
  wire [3:0] waiting = offers & ~readies;

  task watch;
    begin
      if (was_reset && valids !== 0) $fwrite(log, "valid_in_reset %0d %b\n", cycle, valids);
      if (was_reset && aresetn) begin
        $fwrite(log, "awake %0d\n", cycle);
        news = 1;
      end
      if (aresetn) begin
        if (^handshakes === 1'bx) $fwrite(log, "handshakes %0d %b\n", cycle, handshakes);
        if (stalled && !m_axis_tvalid) $fwrite(log, "withdrawn %0d\n", cycle);
        else if (stalled && answer !== held) $fwrite(log, "changed %0d %b %b\n", cycle, held, answer);
        if (source_rate != 0 && waiting[0]) $fwrite(log, "overrun %0d\n", cycle);
        if (sink_asked && !m_axis_tvalid) $fwrite(log, "underrun %0d\n", cycle);
        if (m_axis_tvalid && m_axis_tready && !(skips_idle && !answering && answer === 0)) begin
          answering = !answer[0];
          $fwrite(log, "beat %0d %b\n", cycle, answer);
          if (answer[0] && !more_beats) news = 1;
        end
      end
      if (!aresetn) answering = 0;
      was_reset <= !aresetn;
      stalled <= aresetn && m_axis_tvalid && !m_axis_tready;
      held <= answer;
    end
  endtask

  task stall;
    begin
      if (source_pause != 0 || sink_pause != 0) begin
        random = random ^ random << 13;
        random = random ^ random >> 7;
        random = random ^ random << 17;
        source_burst = next_burst(source_burst, random[15:0], source_pause);
        sink_burst = next_burst(sink_burst, random[31:16], sink_pause);
        if (m_axis_tvalid) coy = m_axis_tready && random[33:32] == 0;
      end
      source_due = source_rate == 0 || source_time + source_rate >= RATE_UNIT;
      sink_due = sink_rate == 0 || sink_time + sink_rate >= RATE_UNIT;
      source_time = (source_time + source_rate) % RATE_UNIT;
      sink_time = (sink_time + sink_rate) % RATE_UNIT;
      sink_asked <= sink_rate != 0 && sink_due;
      m_axis_tready <= !resetting && sink_due && (sink_pause == 0 || !(sink_burst[8] || coy));
    end
  endtask

  task send;
    begin
      if (s_axis_tvalid && s_axis_tready && !more_beats) begin
        $fwrite(log, "drained %0d\n", cycle);
        news = 1;
      end
      if (!waiting[0]) begin
        s_axis_tvalid <= 0;
        if (more_beats && source_pause != 0 && source_burst[8]) begin
          beat[NOISY_BITS-1:0] <= ~beat[NOISY_BITS-1:0];
        end else if (more_beats && source_due) begin
          s_axis_tvalid <= 1;
          beat <= next_beat;
          if (next_beat[0]) $fwrite(log, "last_offered %0d\n", cycle + 1);
          if ($fscanf(beats, "%h", next_beat) != 1) more_beats = 0;
        end
      end
    end
  endtask

  task access_registers;
    begin
      {s_axil_arvalid, s_axil_wvalid, s_axil_awvalid} <= waiting[3:1];
      if (s_axil_bvalid && !(writing && waiting[2:1] == 0)) $fwrite(log, "unasked %0d 01\n", cycle);
      if (s_axil_rvalid && !(reading && !waiting[3])) $fwrite(log, "unasked %0d 10\n", cycle);
      if (s_axil_bvalid && writing) $fwrite(log, "written %0d %b\n", cycle, s_axil_bresp);
      if (s_axil_rvalid && reading) $fwrite(log, "read %0d %b\n", cycle, reply);
      if (s_axil_bvalid || s_axil_rvalid) begin
        {writing, reading} = 0;
        if (!more_accesses) news = 1;
      end
      if (more_accesses && !writing && !reading) begin
        {writing, reading} = {next_access[0], !next_access[0]};
        {s_axil_arvalid, s_axil_wvalid, s_axil_awvalid} <= {reading, writing, writing};
        access <= next_access;
        if ($fscanf(accesses, "%h", next_access) != 1) more_accesses = 0;
      end
    end
  endtask

  always @(posedge aclk) begin
    news = cycle[8:0] == 0;
    watch;
    if (play_beats != played_beats) begin
      if (beats != 0) $fclose(beats);
      beats = $fopen(beats_path, "r");
      if ($fscanf(beats, "%h", next_beat) == 1) more_beats = 1;
      {random, source_burst, sink_burst, coy, played_beats} = {seed, 18'd0, 1'b1, play_beats};
    end
    if (play_accesses != played_accesses) begin
      if (accesses != 0) $fclose(accesses);
      accesses = $fopen(accesses_path, "r");
      if ($fscanf(accesses, "%h", next_access) == 1) more_accesses = 1;
      played_accesses = play_accesses;
    end
    stall;
    if (aresetn) begin
      send;
      access_registers;
    end
    if (resetting) begin
      {s_axis_tvalid, s_axil_awvalid, s_axil_wvalid, s_axil_arvalid} <= 0;
      {more_beats, more_accesses, writing, reading} = 0;
    end
    aresetn <= !resetting;
    cycle <= cycle + 1;
    if (news) begin
      $fflush(log);
      report <= !report;
    end
  end
endmodule
