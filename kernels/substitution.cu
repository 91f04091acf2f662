// The substitution pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32
//     porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 vp_gas_out_offset, uint32 vp_gas_out_stride,
//     uint32 vs_gas_out_offset, uint32 vs_gas_out_stride, uint32 density_gas_out_offset, uint32 density_gas_out_stride,
//     uint32 flags_out_offset, uint32 flags_out_stride, uint32 state_out_offset, uint32 state_out_stride, float32
//     porosity_unit, float32 vshale_unit, float32 max_vshale, float32 min_porosity, float32 matrix_bulk, float32
//     shale_bulk, float32 one_over_matrix_bulk, float32 one_over_shale_bulk, float32 matrix_density, float32
//     shale_density_minus_matrix_density, float32 ai_unit, float32 one_over_matrix_velocity, float32
//     compaction_times_fluid_slowness_minus_one_over_matrix_velocity, float32
//     one_over_shale_velocity_minus_one_over_matrix_velocity, float32 density_factor, float32
//     compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2, float32 density_factor_2, float32
//     saturation_min, float32 brine_density, float32 hydrocarbon_density, float32 lithologies, float32
//     one_over_brine_bulk, float32 one_over_hydrocarbon_bulk, float32 brine_bulk, float32 change_fluid_density, float32
//     one_over_change_fluid_bulk, float32 output_null, float32 saturation_min_2, float32 compaction, float32
//     one_over_brine_velocity, float32 one_over_hydrocarbon_velocity
// out_params: raw uint32 vp_gas_out, raw uint32 vs_gas_out, raw uint32 density_gas_out, raw uint32 flags_out, raw
//     uint32 state_out

// preamble
__device__ unsigned swap_bytes(unsigned word) {
    return __byte_perm(word, 0, 0x0123);
}

__device__ float ibm_to_float(unsigned word) {
    const float fraction = (float)(int)(word & 0xffffffu) * 1.4901161e-08f;
    const float ibm_to_float_term = fraction * __uint_as_float(word & 0x7f000000u) * __uint_as_float(word & 0xff000000u);
    return ibm_to_float_term;
}

// operation
const unsigned trace = (unsigned)i / samples;
const unsigned sample = (unsigned)i - trace * samples;
// model.input_sample
const unsigned ai_read = ai_in[ai_in_offset + trace * ai_in_stride + sample];
// codec.ibm_to_float
const float ai_stored = ibm_to_float(swap_bytes(ai_read));
// inputs.sample
const bool ai_is_null = !((ai_stored > 0.0f) & (ai_stored < 1e+29f));
// model.input_sample
const unsigned porosity_read = porosity_in[porosity_in_offset + trace * porosity_in_stride + sample];
// codec.ibm_to_float
const float porosity_stored = ibm_to_float(swap_bytes(porosity_read));
// inputs.sample
const bool sample_term = (porosity_stored > -998.0f) & (porosity_stored < 1e+29f);
const bool porosity_is_null = !sample_term;
// model.input_sample
const unsigned vshale_read = vshale_in[vshale_in_offset + trace * vshale_in_stride + sample];
// codec.ibm_to_float
const float vshale_stored = ibm_to_float(swap_bytes(vshale_read));
// inputs.sample
const bool sample_term_2 = (vshale_stored > -998.0f) & (vshale_stored < 1e+29f);
const bool vshale_is_null = !sample_term_2;
// measurements.Measurements
const bool null_input = (ai_is_null | porosity_is_null) | vshale_is_null;
// inputs.sample
const float porosity = porosity_stored * porosity_unit;
const float vshale = vshale_stored * vshale_unit;
// measurements.Measurements
const bool impossible = ((porosity < 0.0f) | (vshale < 0.0f)) | (porosity + vshale > 1.000001f);
const bool null = null_input | impossible;
// earth.compute
const bool is_unknown = null | ai_is_null;
// cutoffs.is_non_reservoir
const bool is_tight = porosity < min_porosity;
const bool is_brine = (vshale > max_vshale) | is_tight;
// Conversion._of_case
const bool touched = !is_brine;
// Mixture.clay
const float one_minus_porosity = 1.0f - porosity;
const float clay_term = one_minus_porosity < 1e-06f ? 1e-06f : one_minus_porosity;
const float clay_term_2 = vshale / clay_term;
const float clay = clay_term_2 > 1.0f ? 1.0f : clay_term_2;
// substitution.shear_law
const float one_minus_clay = 1.0f - clay;
// mixing.reuss in mixing.hill
const float reuss_term = one_minus_clay * one_over_matrix_bulk + clay * one_over_shale_bulk;
// mixing.voigt in mixing.hill, mixing.reuss in mixing.hill, mixing.hill
const float hill_term = one_minus_clay * matrix_bulk + clay * shale_bulk + 1.0f / reuss_term;
// mixing.hill
const float mineral_bulk = 0.5f * hill_term;
// mixing.voigt in Mixture.density
const float vshale_times_shale_density_minus_matrix_density = vshale * shale_density_minus_matrix_density;
// inputs.sample
const float ai = ai_stored * ai_unit;
// velocity.time_average in TimeAverage.slowness
const float time_average_term = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity;
const float time_average_term_2 = vshale * one_over_shale_velocity_minus_one_over_matrix_velocity;
const float time_average = one_over_matrix_velocity + time_average_term + time_average_term_2;
// mixing.voigt in Mixture.density
const float voigt = vshale_times_shale_density_minus_matrix_density + porosity * density_factor;
// TimeAverage.excess
const float start = ai * time_average - (matrix_density + voigt);
// velocity.time_average in TimeAverage.slowness
const float time_average_term_3 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2;
const float time_average_2 = one_over_matrix_velocity + time_average_term_3 + time_average_term_2;
// mixing.voigt in Mixture.density
const float voigt_2 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_2;
// roots.linear_root in TimeAverage.saturation
const float linear_root_term = start - (ai * time_average_2 - (matrix_density + voigt_2));
const float linear_root = start / linear_root_term;
// roots.bounded in TimeAverage.saturation
const float bounded_term = linear_root < saturation_min ? saturation_min : linear_root;
const float solved_sw = bounded_term > 1.0f ? 1.0f : bounded_term;
// root.estimate
const float estimate_sw = is_brine ? 1.0f : solved_sw;
// PoreFluid._average
const float one_minus_estimate_sw = 1.0f - estimate_sw;
// mixing.voigt in PoreFluid._average
const float voigt_3 = estimate_sw * brine_density + one_minus_estimate_sw * hydrocarbon_density;
// mixing.voigt in Mixture.density
const float voigt_4 = vshale_times_shale_density_minus_matrix_density + porosity * (voigt_3 - matrix_density);
// Mixture.density
const float density = matrix_density + voigt_4;
// Measurements.in_place
const float vp = ai / density;
// elasticity.wave_modulus in InPlace.modulus
const float modulus = density * vp * vp;
// Conversion._flag
const bool not_null = !null;
// substitution.shear_law
const float shear_law = lithologies * one_minus_clay;
// velocity.shear_from_polynomials in InPlace.shear
const float speed = vp * 0.001f;
const float speed_2 = speed * 0.0f;
const float shear_from_polynomials_term = 1000.0f * (-0.856f + speed * (0.804f + speed_2));
const float shear_from_polynomials = shear_from_polynomials_term < 1.0f ? 1.0f : shear_from_polynomials_term;
const float shear_from_polynomials_term_2 = 1000.0f * (-0.867f + speed * (0.77f + speed_2));
const float shear_from_polynomials_2 = shear_from_polynomials_term_2 < 1.0f ? 1.0f : shear_from_polynomials_term_2;
// mixing.voigt in mixing.hill
const float voigt_5 = shear_law * shear_from_polynomials + clay * shear_from_polynomials_2;
// mixing.reuss in mixing.hill
const float reuss_term_2 = shear_law / shear_from_polynomials + clay / shear_from_polynomials_2;
// mixing.reuss in mixing.hill, mixing.hill in velocity.shear_from_polynomials
const float velocity = 0.5f * (voigt_5 + 1.0f / reuss_term_2);
// elasticity.wave_modulus in InPlace.shear
const float with_brine = density * velocity * velocity;
// mixing.reuss in mixing.wood
const float reuss_term_3 = estimate_sw * one_over_brine_bulk + one_minus_estimate_sw * one_over_hydrocarbon_bulk;
const float old = 1.0f / reuss_term_3;

float searched = with_brine;
if ((estimate_sw < 1.0f) & not_null) {
    // InPlace.shear
    const float porosity_2 = porosity < 0.0001f ? 0.0001f : porosity;
    // poroelastic.gassmann_substitute in substitution.predicted
    const float pores = (porosity_2 < 1e-20f ? 1e-20f : porosity_2) * mineral_bulk;
    const float change = brine_bulk / (mineral_bulk - brine_bulk) - old / (mineral_bulk - old);
    // InPlace.density_with
    const float density_2 = density + porosity * (brine_density - voigt_3);
    // InPlace.shear
    const float upper = mineral_bulk * 0.99999f;
    // mixing.reuss in InPlace.shear
    const float reuss_term_4 = (1.0f - porosity_2) / mineral_bulk + porosity_2 / old;
    const float softest = 1.0f / reuss_term_4;
    // roots.bracket_root in roots._scan
    const float upper_minus_softest = upper - softest;

    // Loop: bracket_root, in roots._scan in roots.solve
    float low = 0.0f;
    float at_low = 0.0f;
    float high = 0.0f;
    float at_high = 0.0f;
    bool found = false;
    bool ambiguous = false;
    float previous = 0.0f;
    float at_previous = 0.0f;
    float at_second_last = 0.0f;
    float at_upper = 0.0f;
    float at_second = 0.0f;
    for (int turn = 0; turn < 2; turn++) {
        // roots.bracket_root in roots._scan
        const bool is_first = constants[31 + turn] == 1.0f;
        const float one_minus_turn = constants[47 + turn];
        const float inner = softest + upper_minus_softest * one_minus_turn;
        const float point = is_first ? upper : (constants[39 + turn] == 1.0f ? inner : softest);
        // poroelastic.gassmann_substitute in substitution.predicted
        const float lacking = mineral_bulk - point;
        const float lacking_times_change = lacking * change;
        const float gassmann_substitute_term = lacking_times_change / (pores + lacking_times_change);
        const float wet = point + lacking * gassmann_substitute_term;
        // substitution.predicted
        const float modulus_2 = modulus + (wet - point);
        // elasticity.wave_velocity in substitution.predicted
        const float vp_2 = sqrtf(modulus_2 / density_2);
        // velocity.shear_from_polynomials in substitution.predicted
        const float speed_3 = vp_2 * 0.001f;
        const float speed_4 = speed_3 * 0.0f;
        const float shear_from_polynomials_term_3 = 1000.0f * (-0.856f + speed_3 * (0.804f + speed_4));
        const float shear_from_polynomials_3 = shear_from_polynomials_term_3 < 1.0f ? 1.0f : shear_from_polynomials_term_3;
        const float shear_from_polynomials_term_4 = 1000.0f * (-0.867f + speed_3 * (0.77f + speed_4));
        const float shear_from_polynomials_4 = shear_from_polynomials_term_4 < 1.0f ? 1.0f : shear_from_polynomials_term_4;
        // mixing.voigt in mixing.hill
        const float voigt_6 = shear_law * shear_from_polynomials_3 + clay * shear_from_polynomials_4;
        // mixing.reuss in mixing.hill
        const float reuss_term_5 = shear_law / shear_from_polynomials_3 + clay / shear_from_polynomials_4;
        // mixing.reuss in mixing.hill, mixing.hill in velocity.shear_from_polynomials
        const float velocity_2 = 0.5f * (voigt_6 + 1.0f / reuss_term_5);
        // elasticity.wave_modulus in substitution.predicted, elasticity.shear_from_p_modulus in roots.bracket_root, roots.bracket_root in roots._scan
        const float bracket_root = density_2 * velocity_2 * velocity_2 - 0.75f * (modulus - point);
        // roots.bracket_root in roots._scan
        const bool not_is_first = constants[55 + turn] == 1.0f;
        const bool crosses = ((bracket_root > 0.0f) ^ (at_previous > 0.0f)) & not_is_first;
        const bool is_second = constants[63 + turn] == 1.0f;
        const bool is_taken = crosses | is_second;
        const bool next_ambiguous = ambiguous | (found & crosses);
        const float next_at_second_last = at_previous;
        low = is_taken ? point : low;
        at_low = is_taken ? bracket_root : at_low;
        high = is_taken ? previous : high;
        at_high = is_taken ? at_previous : at_high;
        found = found | crosses;
        ambiguous = next_ambiguous;
        previous = point;
        at_previous = bracket_root;
        at_second_last = next_at_second_last;
        at_upper = is_first ? bracket_root : at_upper;
        at_second = is_second ? bracket_root : at_second;
    }

    // roots.solve in InPlace.shear
    const bool upper_is_nearer = fabsf(at_upper) < fabsf(at_previous);
    const float end = upper_is_nearer ? at_upper : at_previous;
    const float rise = upper_is_nearer ? at_upper - at_second : at_second_last - at_previous;
    const bool solve_term = fabsf(end) * upper_minus_softest <= fabsf(rise) * 0.0001f;
    const bool at_end = solve_term & !found;
    const bool found_2 = found | at_end;
    // roots._or_nearer_end in roots.solve
    const bool root_below = !(found_2 | upper_is_nearer);
    const bool root_above = upper_is_nearer & !found_2;
    // roots.solve in InPlace.shear
    const float softest_2 = upper_is_nearer ? upper : softest;

    // Loop: regula_falsi, in roots._regula_falsi in roots.solve
    float kept = low;
    float at_kept = at_low;
    float last = high;
    float at_last = at_high;
    for (int turn_2 = 0; turn_2 < 2; turn_2++) {
        // _Bracket.secant in roots.regula_falsi
        const float share = at_last / (at_last - at_kept);
        const float secant_term = (kept - last) * (((share > 0.0f) & (share <= 1.0f)) ? share : 0.0f);
        const float point_2 = last + secant_term;
        // poroelastic.gassmann_substitute in substitution.predicted
        const float lacking_2 = mineral_bulk - point_2;
        const float lacking_times_change_2 = lacking_2 * change;
        const float gassmann_substitute_term_2 = lacking_times_change_2 / (pores + lacking_times_change_2);
        const float wet_2 = point_2 + lacking_2 * gassmann_substitute_term_2;
        // substitution.predicted
        const float modulus_3 = modulus + (wet_2 - point_2);
        // elasticity.wave_velocity in substitution.predicted
        const float vp_3 = sqrtf(modulus_3 / density_2);
        // velocity.shear_from_polynomials in substitution.predicted
        const float speed_5 = vp_3 * 0.001f;
        const float speed_6 = speed_5 * 0.0f;
        const float shear_from_polynomials_term_5 = 1000.0f * (-0.856f + speed_5 * (0.804f + speed_6));
        const float shear_from_polynomials_5 = shear_from_polynomials_term_5 < 1.0f ? 1.0f : shear_from_polynomials_term_5;
        const float shear_from_polynomials_term_6 = 1000.0f * (-0.867f + speed_5 * (0.77f + speed_6));
        const float shear_from_polynomials_6 = shear_from_polynomials_term_6 < 1.0f ? 1.0f : shear_from_polynomials_term_6;
        // mixing.voigt in mixing.hill
        const float voigt_7 = shear_law * shear_from_polynomials_5 + clay * shear_from_polynomials_6;
        // mixing.reuss in mixing.hill
        const float reuss_term_6 = shear_law / shear_from_polynomials_5 + clay / shear_from_polynomials_6;
        // mixing.reuss in mixing.hill, mixing.hill in velocity.shear_from_polynomials
        const float velocity_3 = 0.5f * (voigt_7 + 1.0f / reuss_term_6);
        // elasticity.wave_modulus in substitution.predicted, elasticity.shear_from_p_modulus in roots.regula_falsi, roots.regula_falsi in roots._regula_falsi
        const float regula_falsi = density_2 * velocity_3 * velocity_3 - 0.75f * (modulus - point_2);
        // roots.regula_falsi in roots._regula_falsi
        const bool crossed = (regula_falsi > 0.0f) ^ (at_last > 0.0f);
        const float kept_2 = crossed ? last : kept;
        const float weight = 1.0f - regula_falsi / at_last;
        const float at_kept_2 = crossed ? at_last : at_kept * (weight > 0.1f ? weight : 0.1f);
        kept = kept_2;
        at_kept = at_kept_2;
        last = point_2;
        at_last = regula_falsi;
    }

    // _Bracket.secant in roots.solve
    const float share_2 = at_last / (at_last - at_kept);
    const float secant_term_2 = ((share_2 > 0.0f) & (share_2 <= 1.0f)) ? share_2 : 0.0f;
    const float secant = last + (kept - last) * secant_term_2;
    // roots.solve in InPlace.shear
    const bool solve_term_2 = 2e-05f * upper_minus_softest < fabsf(secant - last);
    const bool is_unsettled = found & solve_term_2;

    float secant_2 = secant;
    if (is_unsettled) {

        // Loop: regula_falsi, in roots._regula_falsi in roots.solve
        float kept_3 = kept;
        float at_kept_3 = at_kept;
        float last_2 = last;
        float at_last_2 = at_last;
        for (int turn_3 = 0; turn_3 < 2; turn_3++) {
            // _Bracket.secant in roots.regula_falsi
            const float share_3 = at_last_2 / (at_last_2 - at_kept_3);
            const float secant_term_3 = ((share_3 > 0.0f) & (share_3 <= 1.0f)) ? share_3 : 0.0f;
            const float point_3 = last_2 + (kept_3 - last_2) * secant_term_3;
            // poroelastic.gassmann_substitute in substitution.predicted
            const float lacking_3 = mineral_bulk - point_3;
            const float lacking_times_change_3 = lacking_3 * change;
            const float gassmann_substitute_term_3 = lacking_times_change_3 / (pores + lacking_times_change_3);
            const float wet_3 = point_3 + lacking_3 * gassmann_substitute_term_3;
            // substitution.predicted
            const float modulus_4 = modulus + (wet_3 - point_3);
            // elasticity.wave_velocity in substitution.predicted
            const float vp_4 = sqrtf(modulus_4 / density_2);
            // velocity.shear_from_polynomials in substitution.predicted
            const float speed_7 = vp_4 * 0.001f;
            const float speed_8 = speed_7 * 0.0f;
            const float shear_from_polynomials_term_7 = 1000.0f * (-0.856f + speed_7 * (0.804f + speed_8));
            const float shear_from_polynomials_7 = shear_from_polynomials_term_7 < 1.0f ? 1.0f : shear_from_polynomials_term_7;
            const float shear_from_polynomials_term_8 = 1000.0f * (-0.867f + speed_7 * (0.77f + speed_8));
            const float shear_from_polynomials_8 = shear_from_polynomials_term_8 < 1.0f ? 1.0f : shear_from_polynomials_term_8;
            // mixing.voigt in mixing.hill
            const float voigt_8 = shear_law * shear_from_polynomials_7 + clay * shear_from_polynomials_8;
            // mixing.reuss in mixing.hill
            const float reuss_term_7 = shear_law / shear_from_polynomials_7 + clay / shear_from_polynomials_8;
            // mixing.reuss in mixing.hill, mixing.hill in velocity.shear_from_polynomials
            const float velocity_4 = 0.5f * (voigt_8 + 1.0f / reuss_term_7);
            // elasticity.wave_modulus in substitution.predicted, elasticity.shear_from_p_modulus in roots.regula_falsi, roots.regula_falsi in roots._regula_falsi
            const float regula_falsi_2 = density_2 * velocity_4 * velocity_4 - 0.75f * (modulus - point_3);
            // roots.regula_falsi in roots._regula_falsi
            const bool crossed_2 = (regula_falsi_2 > 0.0f) ^ (at_last_2 > 0.0f);
            const float kept_4 = crossed_2 ? last_2 : kept_3;
            const float weight_2 = 1.0f - regula_falsi_2 / at_last_2;
            const float at_kept_4 = crossed_2 ? at_last_2 : at_kept_3 * (weight_2 > 0.1f ? weight_2 : 0.1f);
            kept_3 = kept_4;
            at_kept_3 = at_kept_4;
            last_2 = point_3;
            at_last_2 = regula_falsi_2;
        }

        // _Bracket.secant in roots.solve
        const float share_4 = at_last_2 / (at_last_2 - at_kept_3);
        const float secant_term_4 = ((share_4 > 0.0f) & (share_4 <= 1.0f)) ? share_4 : 0.0f;
        secant_2 = last_2 + (kept_3 - last_2) * secant_term_4;
    }

    // roots.solve in InPlace.shear
    const float root = at_end ? softest_2 : secant_2;
    // roots._or_nearer_end in roots.solve
    const float root_2 = found_2 ? root : softest_2;

    float wave_modulus = 0.75f * (modulus - root_2);
    if (root_below | root_above) {
        // poroelastic.gassmann_substitute in substitution.predicted
        const float lacking_4 = mineral_bulk - root_2;
        const float lacking_times_change_4 = lacking_4 * change;
        const float gassmann_substitute_term_4 = lacking_times_change_4 / (pores + lacking_times_change_4);
        const float wet_4 = root_2 + lacking_4 * gassmann_substitute_term_4;
        // substitution.predicted
        const float modulus_5 = modulus + (wet_4 - root_2);
        // elasticity.wave_velocity in substitution.predicted
        const float vp_5 = sqrtf(modulus_5 / density_2);
        // velocity.shear_from_polynomials in substitution.predicted
        const float speed_9 = vp_5 * 0.001f;
        const float speed_10 = speed_9 * 0.0f;
        const float shear_from_polynomials_term_9 = 1000.0f * (-0.856f + speed_9 * (0.804f + speed_10));
        const float shear_from_polynomials_9 = shear_from_polynomials_term_9 < 1.0f ? 1.0f : shear_from_polynomials_term_9;
        const float shear_from_polynomials_term_10 = 1000.0f * (-0.867f + speed_9 * (0.77f + speed_10));
        const float shear_from_polynomials_10 = shear_from_polynomials_term_10 < 1.0f ? 1.0f : shear_from_polynomials_term_10;
        // mixing.voigt in mixing.hill
        const float voigt_9 = shear_law * shear_from_polynomials_9 + clay * shear_from_polynomials_10;
        // mixing.reuss in mixing.hill
        const float reuss_term_8 = shear_law / shear_from_polynomials_9 + clay / shear_from_polynomials_10;
        // mixing.reuss in mixing.hill, mixing.hill in velocity.shear_from_polynomials
        const float velocity_5 = 0.5f * (voigt_9 + 1.0f / reuss_term_8);
        wave_modulus = density_2 * velocity_5 * velocity_5;
    }

    searched = wave_modulus;
}

// elasticity.bulk_from_p_modulus in substitution.method
const float old_2 = modulus - 1.3333334f * searched;
// poroelastic.gassmann_dry in substitution.method
const float softness = 1.0f - old_2 / mineral_bulk;
const float contrast = porosity * (mineral_bulk / old - 1.0f);
const float dry = mineral_bulk * (1.0f - softness * contrast / (contrast - softness));
// substitution._refilled
const bool possible = (dry > 0.0f) & (dry < mineral_bulk);
// InPlace.density_with
const float density_3 = density + porosity * (change_fluid_density - voigt_3);
// substitution.substitute
const bool possible_2 = possible & (density_3 > 0.0f);
const bool changed = touched & possible_2;
// poroelastic.gassmann in substitution._refilled
const float biot = 1.0f - dry / mineral_bulk;
// poroelastic.storage in poroelastic.fluid_stiffening
const float storage = (biot - porosity) / mineral_bulk + porosity * one_over_change_fluid_bulk;
// poroelastic.fluid_stiffening in poroelastic.gassmann
const float fluid_stiffening = biot * biot / (storage < 1e-20f ? 1e-20f : storage);
// poroelastic.gassmann in substitution._refilled
const float new_2 = dry + fluid_stiffening;
// substitution.method
const float outcome_modulus = modulus + (new_2 - old_2);
// substitution.substitute
const float elastic_modulus = changed ? outcome_modulus : modulus;
const float elastic_density = changed ? density_3 : density;
// elasticity.wave_velocity in Conversion._elastic
const float vp_gas = sqrtf(elastic_modulus / elastic_density);
// earth.compute
const bool not_is_unknown = !is_unknown;
const bool vp_gas_is_wild = !(fabsf(vp_gas) < 1e+28f) & not_is_unknown;
// stages._traced
const float vp_gas_2 = (is_unknown | vp_gas_is_wild) ? output_null : vp_gas;
// elasticity.wave_velocity in Conversion._elastic
const float vs_gas = sqrtf(searched / elastic_density);
// earth.compute
const bool vs_gas_is_wild = !(fabsf(vs_gas) < 1e+28f) & not_is_unknown;
// stages._traced
const float vs_gas_2 = (is_unknown | vs_gas_is_wild) ? output_null : vs_gas;
// Conversion._elastic
const float density_gas = elastic_density * 0.001f;
// earth.compute
const bool is_tame = fabsf(density_gas) < 1e+28f;
const bool density_gas_is_wild = !is_tame & not_is_unknown;
// stages._traced
const float density_gas_2 = (is_unknown | density_gas_is_wild) ? output_null : density_gas;
// measurements.Measurements
const bool impossible_input = impossible & !null_input;
// earth.compute
const bool compute_term = (impossible_input | vp_gas_is_wild) | vs_gas_is_wild;
const bool impossible_input_2 = compute_term | density_gas_is_wild;
// earth.pack
const float pack_term = (null_input ? 1.0f : 0.0f) + (impossible_input_2 ? 2.0f : 0.0f);
// Conversion._flag
const bool non_reservoir = is_brine & not_null;
// roots.bounded in TimeAverage.saturation
const bool root_below_2 = linear_root < saturation_min_2;
// Conversion._take
const bool solved = !(null | is_brine);
const bool clipped_low = root_below_2 & solved;
// earth.pack
const float pack_term_2 = pack_term + (non_reservoir ? 4.0f : 0.0f) + (clipped_low ? 8.0f : 0.0f);
// roots.bounded in TimeAverage.saturation
const bool root_above_2 = linear_root > 1.0001f;
// Conversion._take
const bool clipped_high = root_above_2 & solved;
// scenario.scenario
const bool condition = touched & !possible_2;
// Conversion._flag
const bool flag = condition & !(null | null);
// Conversion._raise
const bool impossible_frame = (flag | flag) | flag;
// earth.pack
const float pack_term_3 = pack_term_2 + (clipped_high ? 16.0f : 0.0f) + (impossible_frame ? 32.0f : 0.0f);
// Model.__call__
const float missing_trace_read = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing_trace = missing_trace_read > 0.0f;
// cutoffs.is_outside_model_range
const bool is_outside = porosity > 0.370001f;
// Conversion._take
const bool outside_model_range = is_outside & solved;
// earth.pack
const float pack_term_4 = pack_term_3 + (missing_trace ? 128.0f : 0.0f) + (outside_model_range ? 4096.0f : 0.0f);
// PoreFluid._average
const float one_minus_solved_sw = 1.0f - solved_sw;
// mixing.voigt in PoreFluid._average
const float voigt_10 = solved_sw * brine_density + one_minus_solved_sw * hydrocarbon_density;
// mixing.voigt in Mixture.density
const float voigt_11 = vshale_times_shale_density_minus_matrix_density + porosity * (voigt_10 - matrix_density);
// mixing.voigt in PoreFluid._average
const float voigt_term = one_minus_solved_sw * one_over_hydrocarbon_velocity;
const float fluid_slowness = solved_sw * one_over_brine_velocity + voigt_term;
// velocity.time_average in TimeAverage.slowness
const float time_average_term_4 = compaction * (fluid_slowness - one_over_matrix_velocity);
const float time_average_term_5 = one_over_matrix_velocity + porosity * time_average_term_4;
const float modelled = (matrix_density + voigt_11) / (time_average_term_5 + time_average_term_2);
// Conversion._take
const bool far_below_model = (ai < 0.95f * modelled) & solved;
const bool far_above_model = (1.05f * modelled < ai) & solved;
// earth.pack
const float pack_term_5 = pack_term_4 + (far_below_model ? 8192.0f : 0.0f) + (far_above_model ? 16384.0f : 0.0f);
const float flag_bits = pack_term_5 + (solved ? 262144.0f : 0.0f);

vp_gas_out[vp_gas_out_offset + trace * vp_gas_out_stride + sample] = swap_bytes(__float_as_uint(vp_gas_2));
vs_gas_out[vs_gas_out_offset + trace * vs_gas_out_stride + sample] = swap_bytes(__float_as_uint(vs_gas_2));
density_gas_out[density_gas_out_offset + trace * density_gas_out_stride + sample] = swap_bytes(__float_as_uint(density_gas_2));
flags_out[flags_out_offset + trace * flags_out_stride + sample] = swap_bytes(__float_as_uint(pack_term_5));
state_out[state_out_offset + trace * state_out_stride + sample] = __float_as_uint(flag_bits + 8388608.0f);
