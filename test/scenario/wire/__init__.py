"""Encoders and strict decoders for Gb and Gn, which share nothing with llcx's own."""


class WireError(Exception):
    """Something is not as the standard, or the recording, says that it must be."""


def require(condition: object, problem: str) -> None:
    if not condition:
        raise WireError(problem)
