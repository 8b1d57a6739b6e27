import json

import pytest
from fuzz import driver, fuzz_titles
from fuzz.fuzz_titles import heads_of

from obikmer_core.errors import ObikmerError
from obikmer_core.kernels.parse.titles import MAX_JSON_DEPTH


@pytest.mark.parametrize(
    ("title", "head"),
    [
        (b"r17", b"r17 {"),
        (b"", b" {"),
        (b"r\xe9{x}", b"r\xe9{x} {"),
        (b"r 1:N:0:ACGT", b'r {"definition":"1:N:0:ACGT",'),
        (b'r\ta\t"b" \\ \x01', b'r {"definition":"a\\t\\u0022b\\u0022 \\\\ \\u0001",'),
        (b"r caf\xe9 caf\xc3\xa9", 'r {"definition":"café café",'.encode()),
        (b"r {}", b"r {"),
        (b'r { "count": 3, "x": [1, {"a b": null}] }', b'r {"count":3,"x":[1,{"a b":null}],'),
        (b'r {"count":3} some text', b'r {"count":3,"definition":"some text",'),
        (b'r before {"count":3} after', b'r {"count":3,"definition":"before after",'),
        (b'r {"kmer_count":1,"a":{"kmer_count":2},"c\\u006Fverage":[]}', b'r {"a":{"kmer_count":2},'),
        (b'r {"definition":"old","a":1} new', b'r {"a":1,"definition":"old new",'),
        (b'r {"definition":["a"]} new', b'r {"definition":"[\\u0022a\\u0022] new",'),
        (b'r {"a\\"":"\\\\\\"}\\\\"}', b'r {"a\\u0022":"\\\\\\u0022}\\\\",'),
        (
            b"r count=3; direct=True; s=A 1;  my text",
            b'r {"count":3,"direct":true,"s":"A 1","definition":"my text",',
        ),
        (
            b"r a = +07 ;b=.5;c=2.;d=-1e3;e=1x;f=F;g=;",
            b'r {"a":7,"b":0.5,"c":2,"d":-1e3,"e":"1x","f":false,"g":"",',
        ),
        (b"r m={'a;': 1, 2: 'x'}; q='a; b'; n={x};", b'r {"m":{"a;":1,"2":"x"},"q":"a; b","n":"{x}",'),
        (b"r kmer_count=1; definition=old; a=1; b=2", b'r {"a":1,"definition":"old b=2",'),
        (b"r length=150 x", b'r {"definition":"length=150 x",'),
        (b'r {"definition":1,"definition":2}', b'r {"definition":2,'),
        (b'r {"a":"\xe9"}', 'r {"a":"é",'.encode()),
    ],
)
def test_heads(title, head):
    # With titles after it, the first is scanned 64 bytes at a time.
    for others in ([], [b"x" * 100]):
        assert heads_of([title, *others])[0] == (head, head.index(b" "))


@pytest.mark.parametrize(
    "text",
    [
        "{x}",
        '{"a":1',
        "{'a':1}",
        '{"a":NaN}',
        '{"a":01}',
        '{"a":1,}',
        '{"a":"\\x"}',
        'x={"a":1}',
        "the set {}",
    ],
)
def test_text_that_only_looks_like_json_is_a_definition(text):
    ((head, _),) = heads_of([f"r {text}".encode()])
    assert json.loads(head[2:] + b'"kmer_count":1}') == {"definition": text, "kmer_count": 1}


def test_the_nesting_limit():
    def nested(depth):
        return b'deep {"a":' + b"[" * (depth - 1) + b"]" * (depth - 1) + b"}"

    assert heads_of([nested(MAX_JSON_DEPTH)])[0][0] == nested(MAX_JSON_DEPTH)[:-1] + b","
    for depth in (MAX_JSON_DEPTH + 1, 10**6):
        with pytest.raises(ObikmerError, match=r"reads.fa: record 12 \(deep\): .*nested deeper"):
            heads_of([b"r", nested(depth)], first_record=10)


def test_the_longest_escapes_fit():
    assert heads_of([b" " + b"\x01" * 1000] * 3)[2][0] == b' {"definition":"' + b"\\u0001" * 1000 + b'",'


def test_a_short_fuzzing_run(tmp_path):
    assert driver.run(fuzz_titles.check, 0, range(500), tmp_path).total() == 500
