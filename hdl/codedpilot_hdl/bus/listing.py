"""A register map as a C header and as a Markdown table."""

from collections.abc import Iterable

from .registers import Register


def _address(register: Register, unit: str = "") -> tuple[list[str], str]:
    """The parameters of a register's address, and the expression for it."""
    terms = {"slot": register.stride, "word": 4 * (register.words > 1)}
    used = {name: step for name, step in terms.items() if step}
    name = "({})" if unit else "{}"
    parts = [f"0x{step:X}{unit} * {name.format(parameter)}" for parameter, step in used.items()]
    return list(used), " + ".join([f"0x{register.offset:05X}{unit}", *parts])


def c_header(registers: Iterable[Register]) -> str:
    lines = [
        "/* Byte addresses of the registers of the codedpilot cores. Generated: do not edit. */",
        "#ifndef CODEDPILOT_REGISTERS_H",
        "#define CODEDPILOT_REGISTERS_H",
    ]
    for register in registers:
        parameters, address = _address(register, "u")
        arguments = f"({', '.join(parameters)})" if parameters else ""
        lines += ["", f"/* {register.access.capitalize()}. {register.meaning} */"]
        lines.append(f"#define CODEDPILOT_{register.name}{arguments} ({address})")
    return "\n".join([*lines, "", "#endif", ""])


def markdown_rows(cores: dict[str, Iterable[Register]]) -> list[list[str]]:
    """A header, and a row for each register with the cores that have it."""
    owners: dict[Register, list[str]] = {}
    for core, registers in cores.items():
        for register in registers:
            owners.setdefault(register, []).append(core)
    rows = [
        [
            f"`{_address(register)[1]}`",
            register.name,
            register.access,
            ", ".join(names),
            register.meaning,
        ]
        for register, names in sorted(owners.items(), key=lambda item: item[0].offset)
    ]
    return [["Address", "Name", "Access", "Cores", "Meaning"], *rows]
