"""Small OpenQASM files that use every feature, and a reader that also verifies."""

import qdsl
from qdsl_compiler.ir.verifier import verify

V2 = 'OPENQASM 2.0; include "qelib1.inc"; '
V3 = 'OPENQASM 3.0; include "stdgates.inc"; '

SAMPLE_2 = """\
// Schrödinger's sample
OPENQASM 2.0;
include "qelib1.inc";
gate turn(theta, phi) a, b {
  rz(theta / 2) a;
  cu1(-phi^2 + sin(theta)) a, b;
  barrier a, b;
}
gate twice() a, b { turn(pi / 2, 0.25) a, b; turn(1e-1, .5) b, a; }
opaque unused(x) a;
qreg q[2];
qreg r[2];
creg c[2];
creg d[1];
h q;
cx q, r;
U(0.1, -pi*0.5, 3*pi/4) q[0];
CX q[1],r[0];
twice q[0], r;
barrier q, r[1];
measure q -> c;
if (c == 2) x r[0];
reset q;
if(c==1) measure r[1] -> d[0];
measure r[0]->c[1];
"""

SAMPLE_3 = """\
/* Schrödinger's
   sample */
OPENQASM 3.0;
include "stdgates.inc";
const int n = 0b11;
const float[64] step = π / 2 ** n;
gate turn(θ) a, b {
  gphase(θ);
  for int k in [1:4] { negctrl @ ry(θ / 4) a, b; }
}
def parity(qubit[2] pair, bit flip) -> bit {
  bit[2] seen = measure pair;
  return seen[0] ^ seen[1] ^ flip;
}
qubit[n] q;
qubit spare;
bit[n] c = "001";
bit odd;
uint[4] total = 0xe;
angle[4] third = 2 * pi / 3;
let ends = q[{0, 2}] ++ spare;
h q[0:1];
for uint i in [n - 1:-1:1] ctrl @ inv @ pow(2) @ turn(step * i) spare, q[i], q[i - 1];
pow(0.5) @ x ends[-1];
rx(third) q[2];
odd = parity(q[:1], c[0]);
if (odd && !c[1]) { c[2] = measure q[2]; total += 3; } else if (total > 2) x spare;
else { reset q; }
rz(float(total) * pi / 8) spare;
for int i in {1, 2} { total <<= 1; h spare; }
barrier;
measure spare -> c[0];
c[1] = measure q[0];
"""

SAMPLE_PLACED = """\
OPENQASM 3.0;
gate wait(label) a { reset a; delay[2 ns] a; }
duration gap = 1.5us;
angle[2] turn = pi;
bit[2] b;
#pragma braket verbatim
box[gap] { v $3; ms(0.1, 0, pi) $3, $7; }
wait(0.5im) $7;
b[0] = measure $3;
turn[0] = b[0];
switch ((~b)[0:1]) { case 1, 2 { ctrl @ U(pi, 1, 2) $3, $7; } default { gpi(turn << 1) $7; } }
b = bit[2](turn + angle[2](b));
"""


def read(text):
    program = qdsl.from_qasm(text)
    verify(program._main)
    return program


def gates(program):
    """The tally as written."""
    return dict(qdsl.count(qdsl.compile(program, optimize=0)).gates)
