import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from qdsl import FormatError, LimitError
from qdsl.lib import Hamiltonian, molecular_hamiltonian

MOLECULES = Path(__file__).parents[4] / "examples" / "molecules"
ONE = {(1, 1): -1.25, (2, 1): 0.125, (2, 2): -0.5}
TWO = {
    (1, 1, 1, 1): 0.675,
    (2, 1, 1, 1): -0.0625,
    (2, 1, 2, 1): 0.18,
    (2, 2, 1, 1): 0.66,
    (2, 2, 2, 1): 0.03,
    (2, 2, 2, 2): 0.7,
}
PYSCF = " &FCI NORB=   2,NELEC= 2,MS2=0,\n  ORBSYM=1,1\n  ISYM=1,\n &END\n"
MOLPRO = " &FCI NORB=  2,NELEC=  2,MS2= 0,\n  ORBSYM=1,1,\n  ISYM=1,IUHF=0\n /\n"
PSI4 = "&FCI\nNORB=2,\nNELEC=2,\nMS2=0,\nUHF=.FALSE.,\nORBSYM=1,1,\nISYM=1,\nPNTGRP=C1,\n&END\n"


def copies(p, q, r, s):
    halves = list(product([(p, q), (q, p)], [(r, s), (s, r)]))
    return sorted({a + b for a, b in halves} | {b + a for a, b in halves})


def rows(form="{}", every_copy=False):
    entries = [(v, c) for key, v in TWO.items() for c in (copies(*key) if every_copy else [key])]
    entries += [(v, (p, q, 0, 0)) for (p, q), v in ONE.items()]
    entries += [(v, (q, p, 0, 0)) for (p, q), v in ONE.items() if every_copy]
    entries.append((0.75, (0, 0, 0, 0)))
    return "".join(f" {form.format(v)} {p:3} {q:3} {r:3} {s:3}\n" for v, (p, q, r, s) in entries)


def expected():
    two_body = np.zeros((3,) * 4)
    for key, value in TWO.items():
        two_body[tuple(np.transpose(copies(*key)))] = value
    return molecular_hamiltonian([[-1.25, 0.125], [0.125, -0.5]], two_body[1:, 1:, 1:, 1:], 0.75)


CLEAN = PYSCF + rows()
DIALECTS = {
    "PySCF": CLEAN,
    "Molpro": MOLPRO + rows("{:.16E}").replace("E", "D"),
    "Psi4": PSI4 + " -0.58 1 0 0 0\n 0.67 2 0 0 0\n" + rows("{:29.20E}"),
    "lower case": (PSI4 + rows("{:.16E}").replace("E", "D")).lower(),
    "every copy": PYSCF + rows(every_copy=True),
    "any order": PYSCF + "".join(rows().splitlines(keepends=True)[::-1]),
    "one line": "&FCI NELEC = 2 NORB = 2 ORBSYM=2*1 /\n" + rows(),
    "dollars": "$FCI NORB=2,\n$END\n" + rows(),
    "commas": PYSCF + re.sub(r"(\d) +", r"\1, ", rows()),
    "remarks": "H2 at 0.74\n" + CLEAN.replace("MS2=0,", "MS2=0, ! a/b") + "\n# done\n",
    "bare exponent": PYSCF + rows().replace("0.675", "0.675+000"),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_each_dialect_gives_the_same_hamiltonian(name):
    assert Hamiltonian.parse(DIALECTS[name]).terms == expected().terms


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(encoding, tmp_path):
    path = tmp_path / "FCIDUMP"
    path.write_bytes(("0.74 Å\n" + CLEAN).replace("\n", "\r\n").encode(encoding))
    assert Hamiltonian.load(path) == expected()


def test_idle_orbitals_keep_their_qubits():
    assert Hamiltonian.parse(CLEAN.replace("NORB=   2", "NORB=3")).width == 6


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (PSI4.replace("FALSE", "TRUE") + rows(), 5, "unrestricted"),
        (MOLPRO.replace("IUHF=0", "iuhf=1") + rows(), 3, "unrestricted"),
        (MOLPRO.replace("IUHF=0", "TREL=T") + rows(), 3, "relativistic"),
        (PYSCF + "0.0 0 0 0 0\n" + rows(), 15, "core energy is 0.75 here, but was 0.0"),
        (CLEAN + "0.5 1 1 1 2\n", 15, "1 1 1 2 is 0.5 here, but was -0.0625"),
        (CLEAN + "0.5 1 2 0 0\n", 15, "unrestricted or damaged"),
        (CLEAN.replace("&END", ""), 1, "never ends"),
        (CLEAN.replace("NORB", "NORBS"), 1, "no NORB"),
        (PSI4.replace("NORB=2", "NORB=2.5") + rows(), 2, "NORB cannot be `2.5`"),
        (CLEAN.replace("NORB=   2", "NORB=0"), 1, "NORB cannot be `0`"),
        (CLEAN.replace("   2", "0" * 39 + "1" * 5000, 1), 1, "NORB cannot be `000"),
        (CLEAN.replace("NORB=   2", "NORB=1"), 6, "no orbital 2"),
        (CLEAN + "0.5 1 0 1 1\n", 15, "name no integral"),
        (CLEAN + "0.5 0 1 0 0\n", 15, "name no integral"),
        (CLEAN + "0.5 -1 1 0 0\n", 15, "not a value and four orbitals"),
        (CLEAN.replace("0.18", "NaN"), 7, "not a finite number"),
        (CLEAN.replace("0.18", "*******"), 7, "not a finite number"),
        (CLEAN.replace("0.18", "1e999"), 7, "too large"),
        (CLEAN.replace("0.18", "(0.18,0.01)"), 7, "complex"),
        (CLEAN.replace("0.18", "0.18 0.01"), 7, "complex"),
        (CLEAN.replace("0.18", "0,18"), 7, "not a value and four orbitals"),
        (CLEAN + CLEAN, 15, "a second FCIDUMP"),
        (PYSCF, 4, "cut short"),
    ],
)
def test_a_bad_file_is_refused_at_its_line(text, line, cause, tmp_path):
    path = tmp_path / "bad.fcidump"
    path.write_text(text)
    with pytest.raises(FormatError, match=re.escape(cause)) as caught:
        Hamiltonian.load(path)
    assert caught.value.site == (str(path), line)
    assert caught.value.remedy


def test_a_file_that_is_cut_anywhere_is_refused():
    text = (MOLECULES / "h2.fcidump").read_text().rstrip()
    for length in range(5, len(text)):
        with pytest.raises(FormatError):
            Hamiltonian.parse(text[:length])


def test_rows_without_a_header_are_not_read_as_a_sum():
    with pytest.raises(FormatError, match="&FCI"):
        Hamiltonian.parse(rows())


@pytest.mark.parametrize("count", [65, 10**12])
def test_too_many_orbitals_are_refused_from_the_header(count):
    with pytest.raises(LimitError, match="at most 64 orbitals"):
        Hamiltonian.parse(f"&FCI NORB={count} /\nnot read")
