from qdsl.lib.amplification.amplifiers import (
    amplify as amplify,
    amplify_by_reflections as amplify_by_reflections,
    amplify_oblivious as amplify_oblivious,
    amplify_oblivious_by_reflections as amplify_oblivious_by_reflections,
    estimate_amplitude as estimate_amplitude,
    grover_iterate as grover_iterate,
    grover_search as grover_search,
)
from qdsl.lib.amplification.phases import (
    fixed_point_phases as fixed_point_phases,
    rotation_to_reflection_phases as rotation_to_reflection_phases,
    standard_phases as standard_phases,
)
from qdsl.lib.amplification.reflections import (
    r_all0 as r_all0,
    r_all1 as r_all1,
    reflect_about_all_zeros as reflect_about_all_zeros,
    reflect_about_initial as reflect_about_initial,
)
from qdsl.lib.arithmetic.adders import (
    add as add,
    add_constant as add_constant,
    multiply_add as multiply_add,
    phase_add as phase_add,
)
from qdsl.lib.arithmetic.comparisons import equal as equal, less_than as less_than
from qdsl.lib.arithmetic.constants import increment as increment, negate as negate
from qdsl.lib.arithmetic.euclid import multiply_register_mod as multiply_register_mod
from qdsl.lib.arithmetic.hamming import hamming_weight as hamming_weight
from qdsl.lib.arithmetic.modular import (
    add_mod as add_mod,
    multiply_add_mod as multiply_add_mod,
    multiply_mod as multiply_mod,
    phase_add_mod as phase_add_mod,
)
from qdsl.lib.arithmetic.modular_registers import (
    add_register_mod as add_register_mod,
    double_mod as double_mod,
    negate_mod as negate_mod,
)
from qdsl.lib.arithmetic.products import multiply as multiply, square as square
from qdsl.lib.arithmetic.tables import lookup as lookup
from qdsl.lib.control_flow import (
    apply_pauli as apply_pauli,
    apply_pauli_from_bit_string as apply_pauli_from_bit_string,
    apply_to_each as apply_to_each,
    apply_to_each_index as apply_to_each_index,
    apply_with as apply_with,
    bound as bound,
    controlled_on_bit_string as controlled_on_bit_string,
    controlled_on_int as controlled_on_int,
    embed_pauli as embed_pauli,
)
from qdsl.lib.cryptanalysis.curves import Curve as Curve
from qdsl.lib.cryptanalysis.exponentiation import (
    period_finding as period_finding,
    power_mod as power_mod,
)
from qdsl.lib.cryptanalysis.factoring import (
    factor as factor,
    find_order as find_order,
    order_from_phase as order_from_phase,
)
from qdsl.lib.cryptanalysis.logarithms import (
    discrete_log as discrete_log,
    find_discrete_log as find_discrete_log,
)
from qdsl.lib.cryptanalysis.point_addition import add_point as add_point
from qdsl.lib.encodings.block_encoding import (
    block_encode as block_encode,
    select as select,
)
from qdsl.lib.encodings.encoding import BlockEncoding as BlockEncoding
from qdsl.lib.encodings.hubbard import encode_hubbard as encode_hubbard
from qdsl.lib.encodings.hypercontraction import encode_thc as encode_thc
from qdsl.lib.encodings.paulis import encode_paulis as encode_paulis
from qdsl.lib.encodings.polynomials import polynomial_of as polynomial_of
from qdsl.lib.encodings.signal_processing import qsp_phases as qsp_phases
from qdsl.lib.encodings.sparse import encode_sparse as encode_sparse
from qdsl.lib.encodings.walks import walk as walk
from qdsl.lib.evolution.algorithms import (
    decomposed_into_time_steps as decomposed_into_time_steps,
    interpolated_evolution as interpolated_evolution,
    time_dependent_trotter_simulation_algorithm as time_dependent_trotter_simulation_algorithm,
    trotter_simulation_algorithm as trotter_simulation_algorithm,
)
from qdsl.lib.evolution.copies import evolve_from_copies as evolve_from_copies
from qdsl.lib.evolution.evolve import evolve as evolve
from qdsl.lib.evolution.excitations import excitation as excitation
from qdsl.lib.evolution.systems import (
    EvolutionGenerator as EvolutionGenerator,
    EvolutionSchedule as EvolutionSchedule,
)
from qdsl.lib.fourier import (
    approximate_qft as approximate_qft,
    big_endian as big_endian,
    qft as qft,
)
from qdsl.lib.hamiltonians.fermions import jordan_wigner as jordan_wigner
from qdsl.lib.hamiltonians.generators import (
    GeneratorIndex as GeneratorIndex,
    GeneratorSystem as GeneratorSystem,
    pauli_evolution_set as pauli_evolution_set,
)
from qdsl.lib.hamiltonians.molecules import molecular_hamiltonian as molecular_hamiltonian
from qdsl.lib.hamiltonians.pauli_sums import Hamiltonian as Hamiltonian
from qdsl.lib.oracles import (
    ContinuousOracle as ContinuousOracle,
    DeterministicStateOracle as DeterministicStateOracle,
    DiscreteOracle as DiscreteOracle,
    ObliviousOracle as ObliviousOracle,
    ReflectionOracle as ReflectionOracle,
    StateOracle as StateOracle,
    oracle_to_discrete as oracle_to_discrete,
)
from qdsl.lib.phase.energies import (
    estimate_adiabatic_state_energy as estimate_adiabatic_state_energy,
    estimate_energy as estimate_energy,
)
from qdsl.lib.phase.estimators import (
    estimate_phase as estimate_phase,
    iterative_phase_estimation as iterative_phase_estimation,
    phase_estimation as phase_estimation,
    robust_phase_estimation as robust_phase_estimation,
)
from qdsl.lib.phase.inference import (
    bayesian_phase_estimation as bayesian_phase_estimation,
    estimate_frequency as estimate_frequency,
)
from qdsl.lib.phase.qubitization import estimate_ground_energy as estimate_ground_energy
from qdsl.lib.states.preparation import prepare_state as prepare_state
from qdsl.lib.states.uniform import prepare_uniform as prepare_uniform
