"""Print the links of a WARC in the usual way: FastWARC, selectolax and ada-url in a loop."""

import sys

from ada_url import join_url
from fastwarc.warc import ArchiveIterator, WarcRecordType
from selectolax.lexbor import LexborHTMLParser

with open(sys.argv[1], "rb") as stream:
    for record in ArchiveIterator(stream, record_types=WarcRecordType.response):
        if not record.is_http or "html" not in (record.http_content_type or ""):
            continue
        if not 200 <= record.http_headers.status_code < 300:
            continue
        page, lines = record.headers["WARC-Target-URI"], []
        text = record.reader.read().decode(record.http_charset or "utf-8", "replace")
        for node in LexborHTMLParser(text).css("a[href], area[href]"):
            try:
                target = join_url(page, node.attributes["href"] or "").partition("#")[0]
            except ValueError:
                continue
            if target != page and target.startswith(("http://", "https://")):
                lines.append(f"{page}\t{target}\n")
        sys.stdout.write("".join(lines))
