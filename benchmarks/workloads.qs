// The workloads of workloads.py, gate for gate.
import Std.Convert.*;
import Std.Math.*;

operation Fourier(r : Qubit[]) : Unit is Adj + Ctl {
    for i in Length(r) - 1..-1..0 {
        H(r[i]);
        for j in i - 1..-1..0 {
            Controlled R1([r[j]], (PI() / 2.0 ^ IntAsDouble(i - j), r[i]));
        }
    }
}

operation WideFourier(n : Int) : Unit {
    use r = Qubit[n];
    Fourier(r);
    ResetAll(r);
}

operation PhaseAdd(a : Int, b : Qubit[]) : Unit is Adj + Ctl {
    for j in 0..Length(b) - 1 {
        R1Frac(a, j, b[j]);
    }
}

operation AddMod(a : Int, modulus : Int, controls : Qubit[], b : Qubit[], flag : Qubit) : Unit is Adj {
    let top = b[Length(b) - 1];
    Controlled PhaseAdd(controls, (a, b));
    Adjoint PhaseAdd(modulus, b);
    within { Adjoint Fourier(b); } apply { CNOT(top, flag); }
    Controlled PhaseAdd([flag], (modulus, b));
    Controlled Adjoint PhaseAdd(controls, (a, b));
    within { Adjoint Fourier(b); } apply { X(top); CNOT(top, flag); X(top); }
    Controlled PhaseAdd(controls, (a, b));
}

operation MultiplyAdd(a : Int, modulus : Int, c : Qubit, x : Qubit[], b : Qubit[]) : Unit is Adj {
    use flag = Qubit();
    within { Fourier(b); } apply {
        for i in 0..Length(x) - 1 {
            AddMod((a <<< i) % modulus, modulus, [c, x[i]], b, flag);
        }
    }
}

operation Beauregard(a : Int, modulus : Int) : Result[] {
    let n = BitSizeI(modulus);
    use (x, b, counting) = (Qubit[n], Qubit[n + 1], Qubit[2 * n]);
    X(x[0]);
    ApplyToEach(H, counting);
    mutable factor = a;
    for c in counting {
        MultiplyAdd(factor, modulus, c, x, b);
        for i in 0..n - 1 {
            Controlled SWAP([c], (x[i], b[i]));
        }
        Adjoint MultiplyAdd(InverseModI(factor, modulus), modulus, c, x, b);
        factor = factor * factor % modulus;
    }
    Adjoint Fourier(counting);
    ResetAll(x);
    MResetEachZ(counting)
}

operation Ising(n : Int, steps : Int) : Unit {
    use r = Qubit[n];
    for _ in 1..steps {
        for qubit in r {
            Rx(0.03, qubit);
        }
        for i in 0..n - 2 {
            Rzz(-0.04, r[i], r[i + 1]);
        }
    }
    ResetAll(r);
}
