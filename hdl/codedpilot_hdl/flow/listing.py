"""The register map as a C header and as a Markdown table."""

from ..bus.registers import Register
from ..registry import core_classes


def register_map() -> dict[Register, list[str]]:
    """Every register in order of address, with the cores that have it."""
    owners: dict[Register, list[str]] = {}
    for core in core_classes():
        for register in core.registers:
            owners.setdefault(register, []).append(core.name)
    return dict(sorted(owners.items(), key=lambda item: item[0].offset))


def _address(register: Register, unit: str = "") -> tuple[list[str], str]:
    """The parameters of a register's address, and the expression for it."""
    terms = {"slot": register.stride, "word": 4 * (register.words > 1)}
    used = {name: step for name, step in terms.items() if step}
    name = "({})" if unit else "{}"
    parts = [f"0x{step:X}{unit} * {name.format(parameter)}" for parameter, step in used.items()]
    return list(used), " + ".join([f"0x{register.offset:05X}{unit}", *parts])


def c_header() -> str:
    lines = [
        "/* Byte addresses of the registers of the codedpilot cores. Generated: do not edit. */",
        "#ifndef CODEDPILOT_REGISTERS_H",
        "#define CODEDPILOT_REGISTERS_H",
    ]
    for register in register_map():
        parameters, address = _address(register, "u")
        arguments = f"({', '.join(parameters)})" if parameters else ""
        lines += ["", f"/* {register.access.capitalize()}. {register.meaning} */"]
        lines.append(f"#define CODEDPILOT_{register.name}{arguments} ({address})")
    return "\n".join([*lines, "", "#endif", ""])


def markdown_rows() -> list[list[str]]:
    rows = [
        [
            f"`{_address(register)[1]}`",
            register.name,
            register.access,
            ", ".join(cores),
            register.meaning,
        ]
        for register, cores in register_map().items()
    ]
    return [["Address", "Name", "Access", "Cores", "Meaning"], *rows]
