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
