"""The table of forms, and which of them a file is in. A new form is a module and a line here."""

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from edgeheart.errors import InputError
from edgeheart.io import binary, columns, records
from edgeheart.io.source import ReadOptions, Source
from edgeheart.io.text import HEAD_BYTES, NOT_TEXT, is_text


@dataclass(frozen=True)
class Form:
    reader: str  # "module.function" in this package: it takes a path and options, for a Source
    suffixes: str
    signature: bytes = b"(?!)"  # a pattern for the first bytes, which count for more than a suffix

    def read(self, path: Path, options: ReadOptions) -> Source:
        module, function = self.reader.split(".")
        source: Source = getattr(import_module(f"{__package__}.{module}"), function)(path, options)
        return source


AUDIO = Form(
    "audio.read_any",
    ".wav .wave .rf64 .w64 .flac .ogg .oga .opus .mp3 .aif .aiff .aifc .au .caf",
    rb"RIFF(?!....AVI )|RIFX|RF64|fLaC|OggS|FORM....(AIF|8SVX|16SV)|ID3[\x02-\x04]",
)
MEDIA = Form(
    "media.read",
    ".m4a .mp4 .aac .3gp .3gpp .3ga .3g2 .amr .awb .webm .weba .mka .mkv .mov .m4v .avi .wma",
    rb"....ftyp|\x1a\x45\xdf\xa3|#!AMR|\x30\x26\xb2\x75|RIFF....AVI ",
)
SPREADSHEET = Form("spreadsheet.read", ".xlsx .xlsm .xls .ods", rb"PK\x03\x04|\xd0\xcf\x11\xe0")
RAW = Form("binary.read_dump", " ".join(binary.RAW_SUFFIXES))
TEXT = Form("columns.read", " ".join(columns.SUFFIXES))
FORMS = (
    AUDIO,
    MEDIA,
    Form("edf.read", ".edf .bdf", rb"(0 {7}|\xffBIOSEMI).{160}(\d\d\D\d\d\D\d\d){2}"),
    Form("matlab.read", ".mat", rb"MATLAB [57]\.\d MAT-file"),
    Form("binary.read_array", ".npy", rb"\x93NUMPY"),
    SPREADSHEET,
    RAW,
    TEXT,
)
# Files that are sometimes taken for recordings, by their first bytes.
_IMPOSTORS = (
    (
        rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body)",
        "an HTML page, perhaps from a failed download; download it again",
    ),
    (rb"version https://git-lfs", "a Git LFS pointer; run: git lfs pull"),
    (rb"# Created by Octave", "in Octave's own text form; save it again with save -v7"),
    (rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!\x1a", "a compressed archive; unpack it"),
    (rb"%PDF-|\x89PNG|\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif)", "a document or a picture"),
)
_EXPORT_FIRST = {".acq": "AcqKnowledge", ".adicht": "LabChart", ".tdms": "LabVIEW"}


def refuse_impostor(head: bytes) -> None:
    """Name a file that is something other than a recording."""
    for signature, what in _IMPOSTORS:
        if re.match(signature, head, re.S):
            raise InputError(f"it is {what}")


def by_suffix(path: Path) -> Form | None:
    return next((form for form in FORMS if path.suffix.lower() in form.suffixes.split()), None)


def _form(path: Path, head: bytes, options: ReadOptions) -> Form:
    suffix, named = path.suffix.lower(), by_suffix(path)
    if signed := next((form for form in FORMS if re.match(form.signature, head, re.S)), None):
        return signed
    if named is RAW or (options.sample_type and suffix in ("", ".dat")):
        return RAW
    refuse_impostor(head)
    if suffix in _EXPORT_FIRST:
        raise InputError(f"it is in {_EXPORT_FIRST[suffix]}'s own form; export it as text")
    if named not in (None, TEXT):
        return TEXT if (named is SPREADSHEET or suffix == ".mat") and is_text(head) else named
    if is_text(head):
        return TEXT
    if options.sample_type:
        return RAW
    if named is TEXT and not options.encoding and not re.search(rb"\d\0*[\r\n]", head):
        raise InputError(NOT_TEXT)
    return named or Form("audio.read_unknown", "")


def read(path: Path, options: ReadOptions) -> Source:
    """Open a file in whichever form it is. A WFDB record may be named without its suffix."""
    header = next((p for s in (".hea", ".HEA") if (p := Path(f"{path}{s}")).is_file()), None)
    if header and not path.is_file():
        path = header
    if path.exists() and not path.is_file():
        raise InputError(
            "it is a folder, with no recording found in it"
            if path.is_dir()
            else "it is not an ordinary file"
        )
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if not head:
        raise InputError("the file is empty")
    suffix = path.suffix.lower()
    if suffix == ".hea":
        return records.read(path)
    if suffix in (".dat", ".mat") and path in records.data_files(path.with_suffix(".hea")):
        return records.read(path.with_suffix(".hea"))
    return _form(path, head, options).read(path, options)
