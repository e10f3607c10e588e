"""Short whole files for the explanations."""


def density(*lines: str, neuron: str = "") -> str:
    return "\n".join([f"NEURON {{ {f'SUFFIX demo {neuron}'.strip()} }}", *lines, ""])


def point_process(*lines: str) -> str:
    return "\n".join(["NEURON { POINT_PROCESS Demo }", *lines, ""])
