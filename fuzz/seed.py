#!/usr/bin/env python3
"""Fills fuzz/corpus/ from reports, captures, SIP messages, change requests and JSON test vectors.

usage: fuzz/seed.py FILE_OR_FOLDER...
"""

import base64
import gzip
import hashlib
import json
import re
import sys
from pathlib import Path

CORPUS = Path(__file__).parent / "corpus"
# Short inputs run faster, and each mutation counts for more.
LONGEST_SEED = 16384
LINES_PER_PASSAGE = 30
PARSER_OF_PART = {
    b"mcdata-signalling": "binary",
    b"mcdata-payload": "binary",
    b"application/mikey": "mikey",
    b"+xml": "xml",
}


def add(target: str, octets: bytes) -> None:
    octets = octets[:LONGEST_SEED]
    (CORPUS / target).mkdir(parents=True, exist_ok=True)
    (CORPUS / target / hashlib.sha1(octets).hexdigest()).write_bytes(octets)


def add_entity(octets: bytes) -> None:
    head, _, body = octets.partition(b"\r\n\r\n")
    content_type = re.search(rb"(?im)^content-type: *([^\r\n]*)", head)
    if not content_type:
        return
    add("multipart", content_type[1] + b"\n" + body)
    for name, target in PARSER_OF_PART.items():
        if name in content_type[1]:
            add(target, body)
    if boundary := re.search(rb'boundary="?([^";]+)', content_type[1]):
        for part in (b"\r\n" + body).split(b"\r\n--" + boundary[1])[1:]:
            add_entity(part)


def add_message(octets: bytes) -> None:
    add("msrp" if octets.startswith(b"MSRP ") else "sip", octets)
    add_entity(octets)


def add_json(value: object) -> None:
    if isinstance(value, list):
        for item in value:
            add_json(item)
    elif isinstance(value, dict):
        if "base64" in value:
            add_message(base64.b64decode(value["base64"]))
        if "message_base64" in value:
            add("mikey", base64.b64decode(value["message_base64"] + "=="))
        add_json(list(value.values()))


def add_text(octets: bytes) -> None:
    lines = octets.splitlines(keepends=True)
    for start in range(0, len(lines), LINES_PER_PASSAGE):
        passage = lines[start : start + LINES_PER_PASSAGE]
        add("change_request", b"".join(passage))
        add("change_request", b"".join(passage[:8] + [b"\f"] + passage[:3] + passage[4:9]))


for argument in map(Path, sys.argv[1:]):
    for path in [argument] if argument.is_file() else argument.rglob("*.*"):
        match path.suffix:
            case ".json":
                add_json(json.loads(path.read_bytes()))
            case ".sip" | ".dat":
                add_message(path.read_bytes())
                add("capture", path.read_bytes())
            case ".pcap" | ".pcapng":
                add("capture", path.read_bytes())
                add("capture", gzip.compress(path.read_bytes()[:2048], mtime=0))
            case ".txt":
                add_text(path.read_bytes())
