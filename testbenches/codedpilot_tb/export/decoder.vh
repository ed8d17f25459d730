  // A packet is its pilot codes, for slot 1, and then its data code, for slot 0.
  localparam PILOTS = CODED_PILOTS ? BLOCKS : 0;
  localparam FRAMES = PACKETS * (PILOTS + 1);
  localparam LLRS = IN_DATA_BITS / 8;

  function is_data(input integer f);
    is_data = f % (PILOTS + 1) == PILOTS;
  endfunction

  // The frame's number among those of its own code.
  function integer row(input integer f);
    row = is_data(f) ? f / (PILOTS + 1) : f - f / (PILOTS + 1);
  endfunction

  function integer in_beats(input integer f);
    in_beats = ((is_data(f) ? DATA_LENGTH : PILOT_LENGTH) + LLRS - 1) / LLRS;
  endfunction

  function [IN_DATA_BITS-1:0] in_data(input integer f, input integer beat);
    integer i;
    begin
      in_data = 0;
      for (i = LLRS * beat; i < LLRS * (beat + 1); i = i + 1)
        if (is_data(f)) in_data[8*(i%LLRS)+:8] = data_llr[row(f)*DATA_LENGTH+i];
        else if (i < PILOT_LENGTH) in_data[8*(i%LLRS)+:8] = pilot_llr[row(f)*PILOT_LENGTH+i];
    end
  endfunction

  function [63:0] in_user(input integer f);
    integer i;
    begin
      in_user = !is_data(f);
      for (i = 0; i < CRC_BITS; i = i + 1)
        if (HAS_LIST && is_data(f)) in_user[SLOT_BITS+i] = crc_seed[row(f)*CRC_BITS+i];
    end
  endfunction

  function integer out_beats(input integer f);
    out_beats = ((is_data(f) ? DATA_BITS : PILOT_BITS) + 7) / 8;
  endfunction

  function [7:0] out_data(input integer f, input integer beat);
    integer i;
    for (i = 8 * beat; i < 8 * (beat + 1); i = i + 1)
      if (is_data(f)) out_data[i%8] = i < DATA_BITS && data_decoded[row(f)*DATA_BITS+i];
      else out_data[i%8] = i < PILOT_BITS && pilot_decoded[row(f)*PILOT_BITS+i];
  endfunction

  function [2:0] out_user(input integer f);
    out_user = HAS_LIST && is_data(f) && crc_ok[row(f)] ? 4 : 0;
  endfunction
