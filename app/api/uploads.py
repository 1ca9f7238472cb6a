"""Taking a file, and any options sent beside it, out of a multipart upload."""

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from app.errors import InvalidInput

_MAX_PARTS = 50


def unwrap(body: bytes, content_type: str) -> tuple[bytes, dict[str, str]]:
    """The file, and the form's other fields. A body that is not multipart is the file."""
    media_type, parameters = parse_options_header(content_type)
    boundary = parameters.get(b"boundary")
    if media_type.lower() != b"multipart/form-data" or not boundary or boundary not in body[:4096]:
        return body, {}
    files, fields = [], {}
    for headers, content in _parts(body, boundary):
        _, about = parse_options_header(headers.get(b"content-disposition", b""))
        name = about.get(b"name", b"").decode(errors="replace")
        if name != "mapping" and (b"filename" in about or name == "file"):
            files.append(content)
        elif content:
            fields[name] = content.decode(errors="replace").replace("\x00", "")
    if len(files) != 1:
        raise InvalidInput.at("", f"The upload holds {len(files)} files. Send one, as `file`.")
    return files[0], fields


def _parts(body: bytes, boundary: bytes) -> list[tuple[dict[bytes, bytes], bytes]]:
    parts: list[tuple[dict[bytes, bytes], bytes]] = []
    headers: dict[bytes, bytes] = {}
    name, value, content = bytearray(), bytearray(), bytearray()
    ended = []

    def end_header() -> None:
        headers[bytes(name).lower()] = bytes(value)
        name.clear()
        value.clear()

    def end_part() -> None:
        parts.append((headers.copy(), bytes(content)))
        headers.clear()
        content.clear()
        if len(parts) > _MAX_PARTS:
            raise FormParserError

    try:
        MultipartParser(
            boundary,
            {
                "on_header_field": lambda data, start, end: name.extend(data[start:end]),
                "on_header_value": lambda data, start, end: value.extend(data[start:end]),
                "on_header_end": end_header,
                "on_part_data": lambda data, start, end: content.extend(data[start:end]),
                "on_part_end": end_part,
                "on_end": lambda: ended.append(True),
            },
        ).write(body)
    except FormParserError:
        ended.clear()
    if not ended:
        raise InvalidInput.at(
            "", "The multipart upload is malformed or cut short. Send the file as the raw body."
        )
    return parts
