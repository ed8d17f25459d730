  // A frame is a packet. They use slots 0 and 1 in turn.
  localparam FRAMES = PACKETS;

  function integer in_beats(input integer f);
    in_beats = SYMBOLS;
  endfunction

  function [31:0] in_data(input integer f, input integer beat);
    begin
      in_data[15:0] = samples[2*(f*SYMBOLS+beat)];
      in_data[31:16] = samples[2*(f*SYMBOLS+beat)+1];
    end
  endfunction

  function in_user(input integer f);
    in_user = f % 2;
  endfunction

  function integer out_beats(input integer f);
    out_beats = (MESSAGE_BITS + 7) / 8;
  endfunction

  function [7:0] out_data(input integer f, input integer beat);
    integer i;
    for (i = 8 * beat; i < 8 * (beat + 1); i = i + 1)
      out_data[i%8] = i < MESSAGE_BITS && received[f*MESSAGE_BITS+i];
  endfunction

  function [OUT_USER_BITS-1:0] out_user(input integer f);
    integer b;
    reg [1:0] turns;
    begin
      out_user = 0;
      for (b = (f + 1) * BLOCKS - 1; b >= f * BLOCKS; b = b - 1) begin
        turns = CODED_PILOTS ? rotation[b] : 0;
        out_user = {out_user, estimate[2*b+1], estimate[2*b], turns};
      end
      out_user = {out_user, crc_ok[f], 2'b00};
    end
  endfunction
