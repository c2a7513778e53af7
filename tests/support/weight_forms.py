"""The forms in which other tools write real weights."""

from tests.support import file_writers

WRITERS = {
    "real": file_writers.ANY | file_writers.REAL,
    "positive": file_writers.POSITIVE,
    "complex": file_writers.ANY | file_writers.COMPLEX,
}
