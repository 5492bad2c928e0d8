"""LLC frames as the charts write them. docs/conformance.md explains the notation."""

from dataclasses import dataclass, field
from functools import partial
from typing import Optional

from wire import gea, llc, require

# The function, and whether it is a command.
UNNUMBERED = {"SABM": (llc.SABM, True), "DISC": (llc.DISC, True), "XID": (llc.XID, True),
              "UA": (llc.UA, False), "DM": (llc.DM, False), "FRMR": (llc.FRMR, False),
              "XID-RSP": (llc.XID, False)}
SUPERVISORY = {"RR": llc.RR, "ACK": llc.ACK, "RNR": llc.RNR, "SACK": llc.SACK}
# The type and length of table 6.
PARAMETERS = {"Version": (0, 1), "IOV-UI": (1, 4), "IOV-I": (2, 4), "T200": (3, 2), "N200": (4, 1),
              "N201-U": (5, 2), "N201-I": (6, 2), "mD": (7, 2), "mU": (8, 2), "kD": (9, 1),
              "kU": (10, 1)}


def octets(word: str) -> bytes:
    """`aa*3` is aaaaaa, and `01+aa*2` is 01aaaa."""
    parts = (part.partition("*") for part in word.split("+"))
    return b"".join(bytes.fromhex(text) * int(times or 1) for text, _, times in parts)


@dataclass
class End:
    """What one direction of a mobile's links is ciphered with."""

    direction: int
    key: Optional[gea.Key] = None
    iovs: dict[str, int] = field(default_factory=dict)

    def cipher(self, cipher_input: int) -> Optional[llc.Cipher]:
        if not self.key:
            return None
        return partial(self.key.apply, cipher_input=cipher_input % 2**32, direction=self.direction)

    def parameter(self, name: str, value: str, seen: bytes) -> bytes:
        if name == "L3":
            return llc.encode_xid({llc.LAYER_3: octets(value)})
        kind, length = PARAMETERS[name]
        if value == "new":
            chosen = int.from_bytes(llc.decode_xid(seen[2:-3]).get(kind, b""), "big")
            require(chosen != self.iovs.get(name, 0), f"{name} is not new in {seen.hex()}")
            self.iovs[name] = chosen
        number = self.iovs[name] if value in ("new", "same") else int(value)
        return llc.encode_xid({kind: number.to_bytes(length, "big")})

    def information(self, words: list[str], seen: bytes) -> bytes:
        info = b""
        for word in words:
            name, equals, value = word.partition("=")
            if name == "L3" or name in PARAMETERS:
                info += self.parameter(name, value, seen)
            elif not equals and word not in ("A", "E", *SUPERVISORY):
                info += octets(word)
        return info

    def encode(self, words: list[str], seen: bytes = b"") -> bytes:
        """`seen` is the frame that llcxd sent in this place, for the IOV that it chose."""
        if words[0] == "raw":
            return self.information(words[1:], seen)
        kind, _, place = words[0].partition("/")
        if kind not in ("I", "UI", *UNNUMBERED, *SUPERVISORY):
            body = self.information(words, seen)
            return body + llc.fcs(body)

        sapi, info = int(place or 3), self.information(words[1:], seen)
        given = dict(word.split("=") for word in words if "=" in word)
        n, nr, a = int(given.get("n", 0)), int(given.get("r", 0)) % 512, "A" in words
        command = UNNUMBERED[kind][1] if kind in UNNUMBERED else a or kind in ("I", "UI")
        cr = int(given.get("cr", command == (self.direction == gea.DOWNLINK)))
        if kind in UNNUMBERED:
            return llc.encode(
                llc.Unnumbered(sapi, cr, UNNUMBERED[kind][0], given.get("pf") != "0", info))
        if kind == "UI":
            cipher = self.cipher(gea.ui_input(self.iovs.get("IOV-UI", 0), sapi, n))
            return llc.encode(llc.UI(sapi, cr, n % 512, info, "E" in words, given.get("pm") != "0"),
                              cipher if "E" in words else None)
        function = next((SUPERVISORY[word] for word in (kind, *words) if word in SUPERVISORY), 0)
        bitmap = octets(given.get("map", ""))
        if kind != "I":
            return llc.encode(llc.Supervisory(sapi, cr, nr, a, function, bitmap + info))
        return llc.encode(llc.Information(sapi, cr, n % 512, nr, info, a, function, bitmap),
                          self.cipher(self.iovs.get("IOV-I", sapi << 27) + n))
