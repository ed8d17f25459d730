"""`codedpilot design`"""

from dataclasses import asdict, astuple
from pathlib import Path
from typing import Annotated

from typer import Option

from . import options
from .output import print_json, print_table, status


def design(
    modulation: Annotated[str, Option(help="qpsk, 16qam, 64qam or 256qam.")],
    symbols: Annotated[int, Option(help="Channel uses in a packet, pilots included.")],
    message_bits: Annotated[int, Option(help="Without the CRC.")],
    blocks: Annotated[int, Option(help="Fading blocks in a packet.")] = 1,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="LINK", help="The link file to write.")
    ] = None,
    scheme: Annotated[str, Option(help="coded-pilot or pilot-aided.")] = "coded-pilot",
    list_size: Annotated[int, Option(help="1 (SC), 2, 4, 8, 16 or 32.")] = 1,
    algorithm: Annotated[str, Option(help="The receiver: paper or refined.")] = "paper",
    retries: Annotated[
        int | None, Option(help="Of the refined receiver, after a CRC failure. [default: 0]")
    ] = None,
    crc: Annotated[str, Option(help="crc6, crc11, crc16 or crc24c.")] = "crc11",
    whitening: Annotated[
        bool, Option(help="Keep silence, constants and tones from passing as packets.")
    ] = True,
    target_bler: Annotated[float, Option(help="The error rate to reach.")] = 1e-3,
    method: Annotated[str, Option(help="simulate, or paper for DEGA alone.")] = "simulate",
    pilot_lengths: Annotated[
        str | None, Option(metavar="N[,N...]", help="The pilot_symbols to try.")
    ] = None,
    radio: Annotated[
        bool, Option("--radio", help="Add a [radio] table, as do the five options below.")
    ] = False,
    samples_per_symbol: Annotated[int | None, Option(help="2 to 8. [default: 4]")] = None,
    rolloff: Annotated[float | None, Option(help="Of the pulse. [default: 0.35]")] = None,
    max_frequency_offset: Annotated[
        float | None, Option(help="As a share of the symbol rate. [default: 0.02]")
    ] = None,
    symbol_rate: Annotated[float | None, Option(metavar="HZ", help="For resampling.")] = None,
    sync_symbols: Annotated[
        int | None, Option(help="Known symbols. [default: the fewest that serve]")
    ] = None,
    seed: options.Seed = 0,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
) -> None:
    """Find the pilot length and bit split that need the least SNR."""
    from codedpilot import InputError, Radio, Receiver
    from codedpilot.campaign import Workers
    from codedpilot.design import design_link, save_design
    from codedpilot.link.file import link_to_tables, modulation_name
    from codedpilot.settings.writer import check_replaceable

    from .parsing import parse_integers

    if output:
        check_replaceable(output, "design")
    lengths = None if pilot_lengths is None else parse_integers("--pilot-lengths", pilot_lengths)
    receiver = Receiver(list_size=list_size, algorithm=algorithm.lower(), retries=retries)
    given = options.given(
        samples_per_symbol=samples_per_symbol, rolloff=rolloff, sync_symbols=sync_symbols,
        max_frequency_offset=max_frequency_offset, symbol_rate=symbol_rate,
    )  # fmt: skip
    bursts = Radio(**given) if radio or given else None
    if bursts and not whitening:
        raise InputError("a link with [radio] is always whitened: drop --no-whitening")
    with Workers(workers, scheduler) as pool, status("starting") as announce:
        found = design_link(
            modulation=modulation_name(modulation), symbols=symbols, blocks=blocks,
            message_bits=message_bits, crc=crc.lower(), whitening=whitening, receiver=receiver,
            scheme=scheme, target_bler=target_bler, method=method, pilot_lengths=lengths,
            radio=bursts, keep_sync=sync_symbols is not None,
            seed=seed, workers=pool, announce=announce,
        )  # fmt: skip
    if output:
        save_design(found, output)

    rows: list[dict] = [
        {
            "pilot_symbols": candidate.link.pilot_symbols,
            "pilot_bits": candidate.link.pilot_bits,
            "predicted_snr_db": round(candidate.predicted_snr_db, 2),
            "simulated": candidate.simulated.record() if candidate.simulated else None,
        }
        for candidate in found.candidates
    ]
    margin_db = found.threshold.margin_db if found.threshold else None
    if json:
        answer: dict = {"snr_db": found.snr_db, "margin_db": margin_db, "target_bler": target_bler}
        settings = {"settings": link_to_tables(found.link), "method": method}
        answer |= {"sync_candidates": [*map(asdict, found.sync_candidates)]} if bursts else {}
        print_json(settings | answer | {"candidates": rows, "file": output and str(output)})
        return
    heat = "{errors} in {frames} at {snr_db:g} dB"
    print_table(
        ("pilot_symbols", "pilot_bits", "DEGA dB", "simulated errors"),
        (
            (*numbers, heat.format(**raced) if raced else "")
            for *numbers, raced in map(dict.values, rows)
        ),
    )
    if found.sync_candidates:
        print()
        print_table(
            ("sync_symbols", "Es/N0 dB", "with their energy"),
            (
                (count, *("too high" if x is None else f"{x:.2f}" for x in figures))
                for count, *figures in map(astuple, found.sync_candidates)
            ),
        )
    basis = "dB predicted for SC" if margin_db is None else f"+- {margin_db:.2f} dB"
    print(f"\n{found.link.summary}: BLER {target_bler:g} at {found.snr_db:.2f} {basis}")
    if output:
        print(f"written to {output}")
