"""Random loops and jumps take the same path as a plain evaluator. ``path`` is a checksum of the path."""

import random

from programs import text_bench

MODULUS = 10_007


def mark(path, number):
    return (path * 31 + number) % MODULUS


def random_statements(chance, depth, in_loop):
    kinds = [
        "mark",
        "mark",
        *["IF", "FOR", "REPEAT"] * (depth > 0),
        *["EXIT", "CONTINUE"] * in_loop,
        "RETURN",
    ]
    statements = []
    for kind in (chance.choice(kinds) for _ in range(3)):
        nests = kind in ("IF", "FOR", "REPEAT")
        body = random_statements(chance, depth - 1, in_loop or kind != "IF") if nests else None
        statements.append((kind, chance.randint(2, 9 if kind == "RETURN" else 4), depth, body))
    return statements


def as_text(statements):
    forms = {
        "mark": f"path := (path * 31 + {{n}}) MOD {MODULUS};",
        "IF": "IF path MOD {n} > 0 THEN {body} END_IF",
        "FOR": "FOR i{depth} := 1 TO {n} DO {body} END_FOR",
        "REPEAT": "i{depth} := 0; REPEAT i{depth} := i{depth} + 1; {body} UNTIL i{depth} = {n} END_REPEAT",
    }
    return "\n".join(
        forms.get(kind, "IF path MOD {n} = 0 THEN {kind}; END_IF").format(
            n=n, depth=depth, kind=kind, body=as_text(body or [])
        )
        for kind, n, depth, body in statements
    )


def plain_run(statements, path):
    """The checksum, and the keyword that cut the statements short."""
    for kind, n, _, body in statements:
        left = None
        if kind == "mark":
            path = mark(path, n)
        elif kind == "IF":
            path, left = plain_run(body, path) if path % n else (path, None)
        elif body:
            for _ in range(n):
                path, left = plain_run(body, path)
                if left in ("EXIT", "RETURN"):
                    break
            left = left if left == "RETURN" else None
        elif path % n == 0:
            left = kind
        if left:
            return path, left
    return path, None


def test_random_loops_are_left_where_a_plain_evaluator_leaves_them():
    for seed in range(60):
        statements = random_statements(random.Random(seed), 3, in_loop=False)
        bench = text_bench("path : DINT; i1, i2, i3 : INT;", as_text(statements))
        for start in range(1, 8):
            assert bench.scan(path=start)["path"] == plain_run(statements, start)[0], seed


def test_random_jumps_go_where_a_plain_evaluator_goes():
    section = """{label} LD path
        MUL 31\nADD {n}\nMOD {modulus}\nST path
        LD visits\nADD 1\nST visits\nLT 30
        AND( path\nMOD 3\nEQ 0\n)
        JMPC s{target}\n"""
    for seed in range(30):
        chance = random.Random(seed)
        targets = [chance.randint(1, 4) for _ in range(5)]
        body = "".join(
            section.format(label=f"s{n}:" if n else "", n=n, modulus=MODULUS, target=target)
            for n, target in enumerate(targets)
        )
        bench = text_bench("path, visits : DINT;", body)
        for start in range(8):
            path, visits, at = start, 0, 0
            while at < len(targets):
                path, visits = mark(path, at), visits + 1
                at = targets[at] if visits < 30 and path % 3 == 0 else at + 1
            assert bench.scan(path=start, visits=0)["path"] == path, seed
