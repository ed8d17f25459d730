/* Byte addresses of the registers of the codedpilot cores. Generated: do not edit. */
#ifndef CODEDPILOT_REGISTERS_H
#define CODEDPILOT_REGISTERS_H

/* Read. Which core this is, as four ASCII letters. */
#define CODEDPILOT_IDENTITY (0x00000u)

/* Read. Frames put out since reset, modulo 2^32. */
#define CODEDPILOT_FRAMES (0x00004u)

/* Read. How many of them were refused, modulo 2^32. */
#define CODEDPILOT_REFUSED (0x00008u)

/* Read. How many of them failed a CRC that the core checks, modulo 2^32. */
#define CODEDPILOT_FAILED (0x0000Cu)

/* Read. Bursts that were found or dropped, modulo 2^32. */
#define CODEDPILOT_DETECTED (0x00010u)

/* Read. Bursts whose message was put out, modulo 2^32. */
#define CODEDPILOT_PASSED (0x00014u)

/* Read. Peaks that there was no time to search, modulo 2^32. */
#define CODEDPILOT_DROPPED (0x00018u)

/* Read. Bursts that failed with tries left, for want of time, modulo 2^32. */
#define CODEDPILOT_CUT_SHORT (0x0001Cu)

/* Read. Bursts that have gone through the channel, modulo 2^32. */
#define CODEDPILOT_SENT (0x00020u)

/* Read. The build's parameters, or 0 where the core has none: sample_bits, headroom_bits, cordic_iterations, cordic_guard_bits, angle_bits, estimate_bits, llr_bits, llr_range, decoder_bits, rate1_size, repetition_size, parity_size, metric_bits, rate1_splits, parity_splits, list_size, adaptive, lanes, max_length, llrs_per_beat, codes, node_levels_per_cycle, links, max_symbols, max_blocks, max_pilot_symbols, max_coded_bits, max_bits_per_symbol, refined, in_band, filter_lanes, search_lanes, converter_bits, converter_clock, engines, sc_lanes, llrs_per_cycle, refiners, retries, serial, speculation. */
#define CODEDPILOT_BUILD(word) (0x00100u + 0x4u * (word))

/* Write. 1 is real time: the receiver drops what it cannot serve, and the transmitter gives zeros between bursts. 2 is patient: the receiver stalls its input instead, and the transmitter gives bursts alone. 0 stops the receiver. Any write starts its stream anew. */
#define CODEDPILOT_RADIO_MODE (0x01000u)

/* Write. The slot that holds the link. */
#define CODEDPILOT_RADIO_SLOT (0x01004u)

/* Write. Samples for each symbol. */
#define CODEDPILOT_RADIO_SAMPLES (0x01008u)

/* Write. log2 of the DC estimate's time constant in samples, less 13. */
#define CODEDPILOT_RADIO_DC_SHIFT (0x0100Cu)

/* Write. The matched filter's taps for each phase, less one. */
#define CODEDPILOT_RADIO_TAPS (0x01010u)

/* Write. A burst's symbols. */
#define CODEDPILOT_RADIO_LENGTH (0x01014u)

/* Write. The symbols on each side of it that must be quiet. */
#define CODEDPILOT_RADIO_GUARD (0x01018u)

/* Write. 2^16 times the most energy of a guard, over the burst's. */
#define CODEDPILOT_RADIO_QUIET (0x0101Cu)

/* Write. The symbols for which the detector waits for a better peak. */
#define CODEDPILOT_RADIO_HOLD (0x01020u)

/* Write. The symbols by which the start is searched either way. */
#define CODEDPILOT_RADIO_REACH (0x01024u)

/* Write. 2^12 (7 - log2 of a burst's energy at unit power). */
#define CODEDPILOT_RADIO_LEVEL_OFFSET (0x01028u)

/* Write. The words of RADIO_RANKING, less one. */
#define CODEDPILOT_RADIO_RANKING_STEPS (0x0102Cu)

/* Write. The highest frequency that is searched, in bins. */
#define CODEDPILOT_RADIO_LAST_BIN (0x01030u)

/* Write. log2 of a bin in symbol rates, plus 16. */
#define CODEDPILOT_RADIO_BIN_SHIFT (0x01034u)

/* Write. 2^24 times the step from the best try's frequency to two more. */
#define CODEDPILOT_RADIO_NUDGE (0x01038u)

/* Write. The least likeness that is decoded, in 64ths of a nat. */
#define CODEDPILOT_RADIO_LIKENESS (0x0103Cu)

/* Write. The sync symbols before the packet. */
#define CODEDPILOT_RADIO_HEAD (0x01040u)

/* Write. The packet's symbols, less one. */
#define CODEDPILOT_RADIO_PACKET (0x01044u)

/* Write. The symbols from a burst's first sample to its peak, at a start of 0. */
#define CODEDPILOT_RADIO_LAG (0x01048u)

/* Write. The bits that a packet must gain over noise. */
#define CODEDPILOT_RADIO_OVER_NOISE (0x0104Cu)

/* Write. The same over the nearest points; 0 or below. */
#define CODEDPILOT_RADIO_OVER_UNCODED (0x01050u)

/* Write. The DC estimate's time constant in blocks of 64 symbols. */
#define CODEDPILOT_RADIO_DC_JUMP (0x01054u)

/* Write. 16 times the samples before each burst. */
#define CODEDPILOT_CHANNEL_DELAY (0x01100u)

/* Write. The samples after each. */
#define CODEDPILOT_CHANNEL_GAP (0x01104u)

/* Write. 2^24 times the offset, in sample rates. */
#define CODEDPILOT_CHANNEL_TURN (0x01108u)

/* Write. 64 times the factor of a sum of four bytes. */
#define CODEDPILOT_CHANNEL_NOISE (0x0110Cu)

/* Write. Word 256p + k: tap k of phase p, from the oldest sample. */
#define CODEDPILOT_RADIO_FILTER(word) (0x02000u + 0x4u * (word))

/* Write. Word 64 kind + ring: presence, and above it weight. */
#define CODEDPILOT_RADIO_EVIDENCE(word) (0x03000u + 0x4u * (word))

/* Write. The nats of each ring for noise. */
#define CODEDPILOT_RADIO_SPREAD(word) (0x03400u + 0x4u * (word))

/* Write. What the rings of each block should add up to. */
#define CODEDPILOT_RADIO_RING_SUMS(word) (0x03500u + 0x4u * (word))

/* Write. N, a power of two from 4 up; 0 empties the slot. */
#define CODEDPILOT_CODE_LENGTH(slot) (0x10000u + 0x100u * (slot))

/* Write. List and NR decoders only. Bits 2 to 0: 0 none, 1 CRC6, 2 CRC11, 3 CRC16, 4 CRC24C, or in the nr-decoder 5 by CODE_COLUMNS. Bit 3: try SC first. */
#define CODEDPILOT_CODE_CRC(slot) (0x10004u + 0x100u * (slot))

/* Write. Bytes 0 to 2: the indices in u of the parity-check bits. Bit 24: the code has them. */
#define CODEDPILOT_CODE_CHECKS(slot) (0x10008u + 0x100u * (slot))

/* Write. E of one segment, less one. */
#define CODEDPILOT_NR_CODED_BITS(slot) (0x10020u + 0x100u * (slot))

/* Write. Its payload bits, less one. */
#define CODEDPILOT_NR_PAYLOAD_BITS(slot) (0x10024u + 0x100u * (slot))

/* Write. log2 of N. */
#define CODEDPILOT_NR_LEVEL(slot) (0x10028u + 0x100u * (slot))

/* Write. N - E if the code is punctured, else 0. */
#define CODEDPILOT_NR_PUNCTURED(slot) (0x1002Cu + 0x100u * (slot))

/* Write. 1 if it is shortened. */
#define CODEDPILOT_NR_SHORTENED(slot) (0x10030u + 0x100u * (slot))

/* Write. The side T of the channel interleaver, or 0 without one. */
#define CODEDPILOT_NR_TRIANGLE(slot) (0x10034u + 0x100u * (slot))

/* Write. Bits 23 to 0: that of a good frame. Bit 24: the RNTI is XORed into it. */
#define CODEDPILOT_NR_SYNDROME(slot) (0x10038u + 0x100u * (slot))

/* Write. 1 if NR_ORDER applies, 0 if the payload comes first. */
#define CODEDPILOT_NR_REORDERED(slot) (0x1003Cu + 0x100u * (slot))

/* Write. Bit b of word w is 1 if u[32w + b] is frozen. */
#define CODEDPILOT_CODE_FROZEN(slot, word) (0x10080u + 0x100u * (slot) + 0x4u * (word))

/* Write. 1 if the slot holds a link. Clear it first and set it last. */
#define CODEDPILOT_LINK_LOADED(slot) (0x20000u + 0x100u * (slot))

/* Write. Blocks, less one. */
#define CODEDPILOT_LINK_BLOCKS(slot) (0x20004u + 0x100u * (slot))

/* Write. Pilot symbols in each block, less one. */
#define CODEDPILOT_LINK_PILOT_SYMBOLS(slot) (0x20008u + 0x100u * (slot))

/* Write. Data symbols in the last block, less one. */
#define CODEDPILOT_LINK_DATA_SYMBOLS(slot) (0x2000Cu + 0x100u * (slot))

/* Write. How many leading blocks have one more. */
#define CODEDPILOT_LINK_LONG_BLOCKS(slot) (0x20010u + 0x100u * (slot))

/* Write. Half the bits of a data symbol, less one. */
#define CODEDPILOT_LINK_AXIS_BITS(slot) (0x20014u + 0x100u * (slot))

/* Write. Message bits, less one. */
#define CODEDPILOT_LINK_MESSAGE_BITS(slot) (0x20018u + 0x100u * (slot))

/* Write. Message bits in each pilot code; 0 for the baseline. */
#define CODEDPILOT_LINK_PILOT_BITS(slot) (0x2001Cu + 0x100u * (slot))

/* Write. Bits 2 to 0: 1 CRC6, 2 CRC11, 3 CRC16, 4 CRC24C. Bit 3: whitening. */
#define CODEDPILOT_LINK_CRC(slot) (0x20020u + 0x100u * (slot))

/* Write. Coded data bits, less one. */
#define CODEDPILOT_LINK_CODED_BITS(slot) (0x20024u + 0x100u * (slot))

/* Write. log2 of the pilot code's length. */
#define CODEDPILOT_LINK_PILOT_LEVEL(slot) (0x20028u + 0x100u * (slot))

/* Write. log2 of the data code's length. */
#define CODEDPILOT_LINK_DATA_LEVEL(slot) (0x2002Cu + 0x100u * (slot))

/* Write. 1 if the data code's unsent bits are known to be 0. */
#define CODEDPILOT_LINK_SHORTENED(slot) (0x20030u + 0x100u * (slot))

/* Write. 2^17 / pilot_symbols, rounded like those below. */
#define CODEDPILOT_LINK_MEAN(slot) (0x20034u + 0x100u * (slot))

/* Write. 2^17 / (sqrt(2) pilot_symbols). */
#define CODEDPILOT_LINK_ESTIMATE(slot) (0x20038u + 0x100u * (slot))

/* Write. 2^17 sqrt(pi) / (4 blocks (pilot_symbols - 1)). */
#define CODEDPILOT_LINK_NOISE(slot) (0x2003Cu + 0x100u * (slot))

/* Write. 2^17 a, where the points of an axis are a, 3a, ... */
#define CODEDPILOT_LINK_GRID_STEP(slot) (0x20040u + 0x100u * (slot))

/* Write. 2^10 llr_range / 4a. */
#define CODEDPILOT_LINK_NOISE_WEIGHT(slot) (0x20044u + 0x100u * (slot))

/* Write. log4(2 pilot_symbols / (pilot_bits + 2)), rounded down. */
#define CODEDPILOT_LINK_PILOT_SHIFT(slot) (0x20048u + 0x100u * (slot))

/* Write. Phase hypotheses, less one. Refined builds only. */
#define CODEDPILOT_LINK_HYPOTHESES(slot) (0x2004Cu + 0x100u * (slot))

/* Write. Decision passes. Refined builds only. */
#define CODEDPILOT_LINK_PASSES(slot) (0x20050u + 0x100u * (slot))

/* Write. The slope of soft decisions, less one. Refined builds only. */
#define CODEDPILOT_LINK_STEEP(slot) (0x20054u + 0x100u * (slot))

/* Write. 2^13 / a. Refined builds only. */
#define CODEDPILOT_LINK_INVERSE_STEP(slot) (0x20058u + 0x100u * (slot))

/* Write. pilot_symbols / a^2. Refined builds only. */
#define CODEDPILOT_LINK_PILOT_ENERGY(slot) (0x2005Cu + 0x100u * (slot))

/* Write. Samples for each symbol, less one. */
#define CODEDPILOT_LINK_SAMPLES(slot) (0x20060u + 0x100u * (slot))

/* Write. The pulse's length in symbols, less one. */
#define CODEDPILOT_LINK_PULSE_SYMBOLS(slot) (0x20064u + 0x100u * (slot))

/* Write. Sync symbols in all. */
#define CODEDPILOT_LINK_SYNC_SYMBOLS(slot) (0x20068u + 0x100u * (slot))

/* Write. The largest power of two that divides a symbol's bits, less one; 0 if a coded bit is sent twice. Only with llrs_per_cycle above 1. */
#define CODEDPILOT_LINK_LLR_RUN(slot) (0x2006Cu + 0x100u * (slot))

/* Write. Retries after a failed CRC. Only in builds with retries. */
#define CODEDPILOT_LINK_RETRIES(slot) (0x20070u + 0x100u * (slot))

/* Write. Bits 9 to 0 of word w: the codeword bit that is sent w-th. Bit 10 inverts it. */
#define CODEDPILOT_PILOT_POSITIONS(slot, word) (0x30000u + 0x400u * (slot) + 0x4u * (word))

/* Write. Word w: the index in u of information bit w. The rotation bits count. */
#define CODEDPILOT_PILOT_INDICES(slot, word) (0x34000u + 0x400u * (slot) + 0x4u * (word))

/* Write. Word 32r + k: 2^13 times the pulse, k symbols and r samples along. */
#define CODEDPILOT_PULSE(slot, word) (0x38000u + 0x400u * (slot) + 0x4u * (word))

/* Write. Word w: the index in u of information bit w. */
#define CODEDPILOT_DATA_INDICES(slot, word) (0x40000u + 0x1000u * (slot) + 0x4u * (word))

/* Write. Word w: what a 1 in the w-th bit that is not frozen XORs into the syndrome. */
#define CODEDPILOT_CODE_COLUMNS(slot, word) (0x50000u + 0x400u * (slot) + 0x4u * (word))

/* Write. Word w: which of the bits that are not frozen is payload bit w. */
#define CODEDPILOT_NR_ORDER(slot, word) (0x60000u + 0x400u * (slot) + 0x4u * (word))

/* Write. For each symbol about a peak: bit 0 counts it in its block's mean; bit 1 ends the block. */
#define CODEDPILOT_RADIO_BLOCK_MARKS(word) (0x60000u + 0x4u * (word))

/* Write. The walk for each start. Bits 12 to 0: a position; 14, 13: its kind; 16, 15: its quadrant; 17 ends a sum; 18 subtracts. */
#define CODEDPILOT_RADIO_RANKING(word) (0x68000u + 0x4u * (word))

/* Write. The walk for each frequency. Bits 12 to 0: a position; 14, 13: its kind; 16, 15: its quadrant; 17 ends a sum. */
#define CODEDPILOT_RADIO_LINES(word) (0x70000u + 0x4u * (word))

/* Write. Bits 9 to 0 of word w: the codeword bit that is sent w-th. Bit 10 inverts it. */
#define CODEDPILOT_DATA_POSITIONS(slot, word) (0x80000u + 0x8000u * (slot) + 0x4u * (word))

#endif
