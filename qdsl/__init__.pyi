from qdsl import ir as ir, lib as lib
from qdsl.drawing import draw as draw
from qdsl.estimation import estimate as estimate, profile as profile
from qdsl.exporting import to_qasm as to_qasm, to_qiskit as to_qiskit
from qdsl.graphs import call_graph as call_graph, graph as graph
from qdsl.importing import from_qasm as from_qasm, from_qiskit as from_qiskit
from qdsl.language.blocks import (
    allocate as allocate,
    control as control,
    otherwise as otherwise,
    parallel as parallel,
    repeat as repeat,
    when as when,
    within as within,
)
from qdsl.language.declarations import declare_error as declare_error, placeholder as placeholder
from qdsl.language.functors import adjoint as adjoint, controlled as controlled, power as power
from qdsl.language.gates import (
    AND as AND,
    CCNOT as CCNOT,
    CNOT as CNOT,
    CZ as CZ,
    R1 as R1,
    SWAP as SWAP,
    SX as SX,
    Exp as Exp,
    GlobalPhase as GlobalPhase,
    H as H,
    R as R,
    R1Frac as R1Frac,
    RFrac as RFrac,
    Rx as Rx,
    Ry as Ry,
    Rz as Rz,
    S as S,
    T as T,
    U as U,
    X as X,
    Y as Y,
    Z as Z,
    barrier as barrier,
    xor_constant as xor_constant,
)
from qdsl.language.measurement import (
    measure as measure,
    measure_pauli as measure_pauli,
    reset as reset,
)
from qdsl.language.operations import Operation as Operation, operation as operation
from qdsl.language.probes import assert_value as assert_value, dump as dump
from qdsl.observables import expectation as expectation
from qdsl.program import (
    Program as Program,
    as_operation as as_operation,
    compile as compile,
    trace as trace,
)
from qdsl.resources import count as count
from qdsl.simulation import (
    Simulator as Simulator,
    probabilities as probabilities,
    run as run,
    state as state,
)
from qdsl.storage import dumps as dumps, load as load, loads as loads, save as save
from qdsl.sweeps import sweep as sweep
from qdsl.tracing.qubits import (
    Qubit as Qubit,
    Register as Register,
    qubit as qubit,
    register as register,
)
from qdsl.tracing.values import Value as Value, defer as defer, where as where
from qdsl.verification import (
    assert_equivalent as assert_equivalent,
    check as check,
    equivalent as equivalent,
    matrix as matrix,
    truth_table as truth_table,
)
from qdsl_backends.counting.counts import Counts as Counts
from qdsl_backends.drawing.diagram import Diagram as Diagram
from qdsl_backends.estimation.report import Estimate as Estimate
from qdsl_backends.profiling.profile import Profile as Profile
from qdsl_backends.simulation.execution.noise import Noise as Noise
from qdsl_backends.simulation.queries.result import Result as Result
from qdsl_backends.sweeping.sweep import Sweep as Sweep
from qdsl_compiler.ir.angles import PI as PI, Angle as Angle
from qdsl_compiler.support.errors import (
    CompileError as CompileError,
    FormatError as FormatError,
    LimitError as LimitError,
    QdslError as QdslError,
    SimulationError as SimulationError,
    TraceError as TraceError,
)
from qdsl_compiler.support.version import __version__ as __version__
