"""Sound and damaged sequence files, against naive parsers and across block sizes."""

import contextlib
import io
import re

if __package__:
    from . import driver
    from . import sequence_files as files
else:
    import driver
    import sequence_files as files

from obikmer_core.errors import ObikmerError

BOM = b"\xef\xbb\xbf"
BLANKS = b" \t\v\f"
TOKENS = [*(bytes([byte]) for byte in b"\n\n\r\t >@+;*-=1EX\0\xef"), b"\r\n", b"\n>", b"\n@", b"\n+\n", BOM]
TOKENS += [b"\n//\n", b"\nORIGIN\n", b"\nLOCUS ", b"\nVERSION x.1\n", b"\nDEFINITION ", b"\xff" * 4, b"BAM\1"]
TOKENS += [b"\nID   ", b"\nSQ\n", b"\nAC * _", b"\nSV ", b"; SV 1;", b"\nS\t", b"\n#", "\u200b".encode()]
TITLE_ENDS = [b"", b" some text", b' {"a":1}\tb', " é >@+".encode()]


class Refused(Exception):
    pass


def require(condition):
    if not condition:
        raise Refused


def naive_lines(data):
    require(b"\0" not in data)
    lines = [re.sub(rb"\A(?:[ \t\v\f]|\xef\xbb\xbf)+", b"", line) for line in re.split(rb"[\r\n]", data)]
    return [line for line in lines if line]


def naive_letters(lines):
    letters = b"".join(lines).translate(None, BLANKS)
    require(re.fullmatch(rb"[-A-Za-z.*~?]*", letters))
    counted = re.sub(rb"[^A-WYZ]", b"", letters.upper())
    foreign, unusual = len(re.findall(rb"[EFIJLOPQZ]", counted)), len(re.findall(rb"[^ACGTUN]", counted))
    require(not foreign or foreign / len(counted) < 0.05 or unusual / len(counted) < 0.4)
    return letters


def naive_fasta(data):
    records = []
    for line in naive_lines(data):
        if line.startswith(b">"):
            records.append((line[1:].strip(BLANKS), []))
        elif not line.startswith(b";"):
            require(records)
            records[-1][1].append(line)
    return [(title, naive_letters(lines), b"") for title, lines in records]


def naive_fastq(data):
    lines, records = naive_lines(data), []
    while lines:
        title, sequence_lines, quality_lines = lines.pop(0), [], []
        while lines and not lines[0].startswith(b"+"):
            sequence_lines.append(lines.pop(0))
        require(title.startswith(b"@") and lines)
        del lines[0]
        letters = naive_letters(sequence_lines)
        while lines and sum(map(len, quality_lines)) < len(letters):
            quality_lines.append(lines.pop(0).translate(None, BLANKS))
        qualities = b"".join(quality_lines)
        require(len(qualities) == len(letters) and re.fullmatch(rb"[!-~]*", qualities))
        records.append((title[1:].strip(BLANKS), letters, qualities))
    return records


def naive_sam(data):
    records = []
    for fields in (line.split(b"\t") for line in naive_lines(data) if not line.startswith(b"@")):
        require(len(fields) >= 11 and fields[1].isdigit())
        if not int(fields[1]) & 0x900:
            letters = b"" if fields[9] == b"*" else naive_letters([fields[9]])
            if int(fields[1]) & 16:
                letters = letters.translate(files.COMPLEMENTS)[::-1]
            records.append((fields[0].strip(BLANKS), letters, b""))
    return records


NAIVE_PARSERS = {"fasta": naive_fasta, "fastq": naive_fastq, "sam": naive_sam}


def sound_file(rng, kind):
    alphabet = rng.choice([b"ACGT", b"ACGTNRYKMSWBDHV"] + [b"ACGTUacgtunX-.*"] * (kind not in ("sam", "bam")))
    records = files.random_records(rng, rng.randint(1, 6), alphabet)
    if kind in ("sam", "bam"):
        return records, files.sam(rng, records) if kind == "sam" else files.bare_bam(rng, records)
    if kind == "gfa":
        records = [(title, b"A" + letters, b"") for title, letters, _ in records]
        return records, files.gfa(records)
    records = [(title + rng.choice(TITLE_ENDS), *rest) for title, *rest in records]
    width = rng.choice([1, 7, 60, 64, 1000])
    if kind == "fastq":
        return records, files.fastq(records, width)
    data = files.fasta(records, width) if kind == "fasta" else getattr(files, kind)(records)
    return files.without_qualities(records), data


def saved_again(rng, data):
    data = data.replace(b"\n", rng.choice([b"\n", b"\n", b"\r\n", b"\r", b" \n", b"\n\n", b"\r\r\n"]))
    data = rng.choice([b"", b"", BOM, b"\n \n"]) + rng.choice([data, data.rstrip()])
    return data.decode().encode(rng.choice(["utf-8"] * 9 + ["utf-16", "utf-16-le", "utf-16-be", "utf-32"]))


def outcome(read):
    with contextlib.redirect_stderr(io.StringIO()):
        try:
            return read()
        except ObikmerError as error:
            assert error.path and error.remedy, error
            return str(error)


def read_all_ways(rng, path, qualities):
    """The records or the message, which no block size may change."""
    found = outcome(lambda: files.records_of(path, qualities=qualities))
    block_bytes = rng.choice([rng.randint(1, 9), rng.randint(10, 100), rng.randint(100, 1000)])
    if rng.random() < 0.5 or isinstance(found, str):
        again = outcome(lambda: files.records_of(path, qualities=qualities, block_bytes=block_bytes))
        assert again == found, (again, found)
    else:
        k = rng.choice([1, 2, 11, 31])
        expected = files.words([letters for _, letters, _ in found], k)
        assert outcome(lambda: files.words_of(path, k, block_bytes=block_bytes)) == expected
    return found


def check_damaged_text(rng, path, kind, data):
    data = driver.mutate(rng, data, TOKENS)
    path.write_bytes(data)
    found = read_all_ways(rng, path, qualities=kind == "fastq" or (kind == "bam" and rng.random() < 0.5))
    keeps_format = data.startswith({"fasta": b">", "fastq": b"@r", "sam": b"@HD\tVN:"}.get(kind, ()))
    if keeps_format and b"\0" not in data[:256]:
        try:
            expected = NAIVE_PARSERS[kind](data)
        except Refused:
            assert isinstance(found, str), (data, found)
        else:
            # Ours is stricter than the naive ones about uneven quality lines and about SAM's fields.
            is_stricter = isinstance(found, str) and (
                kind == "sam" or re.search("differ in length|quality holds", found)
            )
            assert is_stricter or found == expected, (data, found)
    return f"damaged {kind} {'refused' if isinstance(found, str) else 'read'}"


def check(rng, folder):
    path = folder / "input"
    kind = rng.choice(["fasta", "fastq", "genbank", "embl", "gff", "gfa", "sam", "bam"])
    records, data = sound_file(rng, kind)
    if rng.random() < 0.65:
        return check_damaged_text(rng, path, kind, data)
    if kind != "bam":
        data = saved_again(rng, data)
    compress = rng.choice([None, *files.COMPRESSORS.values()])
    qualities = kind in ("fastq", "sam", "bam")
    if compress and rng.random() < 0.5:
        whole = compress(data)
        path.write_bytes(whole[:10] + driver.mutate(rng, whole[10:]))
        found = outcome(lambda: files.records_of(path, qualities=qualities))
        # BGZF can lose or repeat whole blocks unseen.
        assert isinstance(found, str) or found == records or compress is files.bgzf, found
        return "damaged compression"
    cut = rng.randint(0, len(data))
    path.write_bytes(compress(data[:cut]) + compress(b"") + compress(data[cut:]) if compress else data)
    found = read_all_ways(rng, path, qualities)
    assert found == records, (data, found)
    return "sound"


if __name__ == "__main__":
    driver.main(check)
