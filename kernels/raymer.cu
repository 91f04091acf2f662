// The raymer pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32
//     porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 sw_out_offset, uint32 sw_out_stride, uint32
//     rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32 state_out_stride, float32 porosity_unit,
//     float32 vshale_unit, float32 max_vshale, float32 min_porosity, float32 matrix_density, float32
//     shale_density_minus_matrix_density, float32 shale_density, float32
//     matrix_density_times_matrix_velocity_times_matrix_velocity, float32
//     shale_density_times_shale_velocity_times_shale_velocity, float32 reuss_factor, float32
//     one_over_shale_density_times_shale_velocity_times_shale_velocity, float32 ai_unit, float32 one_over_brine_bulk,
//     float32 one_over_hydrocarbon_bulk, float32 brine_density, float32 hydrocarbon_density, float32
//     one_minus_saturation_min, float32 density_minus_matrix_density, float32 root_of_modulus_over_density, float32
//     reuss_factor_2, float32 density_7, float32 output_null, float32 resistivity_m, float32 resistivity_n, float32
//     one_over_resistivity_a_times_rw, float32 one_over_resistivity_rsh, float32 resistivity_max
// out_params: raw uint32 sw_out, raw uint32 rt_out, raw uint32 state_out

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
// root.estimate
const bool is_needed = !(is_brine | null);
// mixing.voigt in Mixture.density
const float vshale_times_shale_density_minus_matrix_density = vshale * shale_density_minus_matrix_density;
// velocity.raymer in elastic.vp
const bool raymer_term = porosity > 0.37f;
// Mixture.clay
const float one_minus_porosity = 1.0f - porosity;
const float clay_term = one_minus_porosity < 1e-06f ? 1e-06f : one_minus_porosity;
const float clay_term_2 = vshale / clay_term;
const float clay = clay_term_2 > 1.0f ? 1.0f : clay_term_2;
// Mixture.solid_density
const float one_minus_clay = 1.0f - clay;
// mixing.voigt in Mixture.solid_density
const float density = one_minus_clay * matrix_density + clay * shale_density;
// mixing.voigt in mixing.hill
const float voigt_term = one_minus_clay * matrix_density_times_matrix_velocity_times_matrix_velocity;
const float voigt_term_2 = clay * shale_density_times_shale_velocity_times_shale_velocity;
// mixing.reuss in mixing.hill
const float reuss_term = clay * one_over_shale_density_times_shale_velocity_times_shale_velocity;
const float reuss = 1.0f / (one_minus_clay * reuss_factor + reuss_term);
// mixing.voigt in mixing.hill, mixing.hill
const float modulus = 0.5f * (voigt_term + voigt_term_2 + reuss);
// elasticity.wave_velocity in elastic._raymer
const float solid = sqrtf(modulus / density);
// velocity.raymer in elastic.vp
const float low = raymer_term ? 0.37f : porosity;
const float one_minus_low = 1.0f - low;
const float raymer_term_2 = one_minus_low * one_minus_low * solid;
// inputs.sample
const float ai = ai_stored * ai_unit;

float saturation = 0.0f;
bool root_above = false;
bool beyond = false;
bool scan_ambiguous = false;
if (is_needed) {
    // velocity.raymer in elastic.vp
    const float raymer_term_3 = (porosity - 0.37f) * 10.0f;
    const float raymer_term_4 = raymer_term_3 < 0.0f ? 0.0f : raymer_term_3;
    const float share = raymer_term_4 > 1.0f ? 1.0f : raymer_term_4;
    const float one_minus_share = 1.0f - share;
    const float high = porosity < 0.47f ? 0.47f : porosity;
    const float one_minus_high = 1.0f - high;
    // elasticity.wave_modulus in velocity.raymer, mixing.reuss in velocity.raymer
    const float reuss_term_2 = one_minus_high / (density * solid * solid);
    // mixing.voigt in velocity.raymer
    const float voigt_term_3 = one_minus_high * density;

    // Loop: bracket_root, in roots._scan in roots.solve
    float low_2 = 0.0f;
    float at_low = 0.0f;
    float high_2 = 0.0f;
    float at_high = 0.0f;
    bool found = false;
    bool ambiguous = false;
    float previous = 0.0f;
    float at_previous = 0.0f;
    float at_second_last = 0.0f;
    float at_upper = 0.0f;
    float at_second = 0.0f;
    for (int turn = 0; turn < 9; turn++) {
        // Mixture.density
        const float fluid_density_minus_matrix_density = constants[27 + turn];
        // mixing.voigt in Mixture.density
        const float voigt = vshale_times_shale_density_minus_matrix_density + porosity * fluid_density_minus_matrix_density;
        // elasticity.wave_velocity in elastic.vp
        const float speed = constants[43 + turn];
        // velocity.raymer in elastic.vp
        const float cemented = raymer_term_2 + low * speed;
        // mixing.reuss in velocity.raymer
        const float one_over_fluid_density_times_speed_times_speed = constants[59 + turn];
        const float high_times_one_over_fluid_density_times_speed_times_speed = high * one_over_fluid_density_times_speed_times_speed;
        const float reuss_term_3 = reuss_term_2 + high_times_one_over_fluid_density_times_speed_times_speed;
        const float modulus_2 = 1.0f / reuss_term_3;
        // mixing.voigt in PoreFluid._average
        const float fluid_density = constants[75 + turn];
        // mixing.voigt in velocity.raymer
        const float density_2 = voigt_term_3 + high * fluid_density;
        // elasticity.wave_velocity in velocity.raymer
        const float suspended = sqrtf(modulus_2 / density_2);
        // mixing.reuss in velocity.raymer
        const float reuss_2 = 1.0f / (one_minus_share / cemented + share / suspended);
        // velocity.raymer in elastic.vp
        const float impedance = (matrix_density + voigt) * (raymer_term ? reuss_2 : cemented);
        // roots.bracket_root in roots._scan
        const float bracket_root = impedance - ai;
        const bool not_is_first = constants[91 + turn] == 1.0f;
        const bool crosses = ((bracket_root > 0.0f) ^ (at_previous > 0.0f)) & not_is_first;
        const bool is_second = constants[107 + turn] == 1.0f;
        const bool is_taken = crosses | is_second;
        const float point = constants[123 + turn];
        const bool is_first = constants[139 + turn] == 1.0f;
        const bool next_ambiguous = ambiguous | (found & crosses);
        const float next_at_second_last = at_previous;
        low_2 = is_taken ? point : low_2;
        at_low = is_taken ? bracket_root : at_low;
        high_2 = is_taken ? previous : high_2;
        at_high = is_taken ? at_previous : at_high;
        found = found | crosses;
        ambiguous = next_ambiguous;
        previous = point;
        at_previous = bracket_root;
        at_second_last = next_at_second_last;
        at_upper = is_first ? bracket_root : at_upper;
        at_second = is_second ? bracket_root : at_second;
    }

    // roots.solve in Response.saturation
    const bool upper_is_nearer = fabsf(at_upper) < fabsf(at_previous);
    const float end = upper_is_nearer ? at_upper : at_previous;
    const float rise = upper_is_nearer ? at_upper - at_second : at_second_last - at_previous;
    const bool at_end = (fabsf(end) <= fabsf(rise) * 0.0008f) & !found;
    const bool found_2 = found | at_end;
    const float solve = upper_is_nearer ? 1.0f : 0.0f;

    // Loop: regula_falsi, in roots._regula_falsi in roots.solve
    float kept = low_2;
    float at_kept = at_low;
    float last = high_2;
    float at_last = at_high;
    for (int turn_2 = 0; turn_2 < 4; turn_2++) {
        // _Bracket.secant in roots.regula_falsi
        const float share_2 = at_last / (at_last - at_kept);
        const float secant_term = ((share_2 > 0.0f) & (share_2 <= 1.0f)) ? share_2 : 0.0f;
        const float point_2 = last + (kept - last) * secant_term;
        // response.saturation
        const float saturation_term = one_minus_saturation_min * (point_2 * point_2 * point_2);
        const float saturation_2 = 1.0f - saturation_term;
        // PoreFluid._average
        const float one_minus_saturation = 1.0f - saturation_2;
        // mixing.voigt in PoreFluid._average
        const float density_3 = saturation_2 * brine_density + one_minus_saturation * hydrocarbon_density;
        // mixing.voigt in Mixture.density
        const float voigt_2 = vshale_times_shale_density_minus_matrix_density + porosity * (density_3 - matrix_density);
        // mixing.reuss in mixing.wood
        const float reuss_term_4 = saturation_2 * one_over_brine_bulk + one_minus_saturation * one_over_hydrocarbon_bulk;
        const float modulus_3 = 1.0f / reuss_term_4;
        // elasticity.wave_velocity in elastic.vp
        const float speed_2 = sqrtf(modulus_3 / density_3);
        // velocity.raymer in elastic.vp
        const float cemented_2 = raymer_term_2 + low * speed_2;
        // elasticity.wave_modulus in velocity.raymer, mixing.reuss in velocity.raymer
        const float reuss_term_5 = reuss_term_2 + high / (density_3 * speed_2 * speed_2);
        // mixing.reuss in velocity.raymer
        const float modulus_4 = 1.0f / reuss_term_5;
        // mixing.voigt in velocity.raymer
        const float density_4 = voigt_term_3 + high * density_3;
        // elasticity.wave_velocity in velocity.raymer
        const float suspended_2 = sqrtf(modulus_4 / density_4);
        // mixing.reuss in velocity.raymer
        const float reuss_3 = 1.0f / (one_minus_share / cemented_2 + share / suspended_2);
        // velocity.raymer in elastic.vp
        const float impedance_2 = (matrix_density + voigt_2) * (raymer_term ? reuss_3 : cemented_2);
        // roots.regula_falsi in roots._regula_falsi
        const float regula_falsi = impedance_2 - ai;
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
    const float share_3 = at_last / (at_last - at_kept);
    const float secant_term_2 = ((share_3 > 0.0f) & (share_3 <= 1.0f)) ? share_3 : 0.0f;
    const float secant = last + (kept - last) * secant_term_2;
    // roots.solve in Response.saturation
    const bool is_unsettled = found & (fabsf(secant - last) > 2e-05f);

    float secant_2 = secant;
    if (is_unsettled) {

        // Loop: regula_falsi, in roots._regula_falsi in roots.solve
        float kept_3 = kept;
        float at_kept_3 = at_kept;
        float last_2 = last;
        float at_last_2 = at_last;
        for (int turn_3 = 0; turn_3 < 4; turn_3++) {
            // _Bracket.secant in roots.regula_falsi
            const float share_4 = at_last_2 / (at_last_2 - at_kept_3);
            const float secant_term_3 = ((share_4 > 0.0f) & (share_4 <= 1.0f)) ? share_4 : 0.0f;
            const float point_3 = last_2 + (kept_3 - last_2) * secant_term_3;
            // response.saturation
            const float saturation_term_2 = one_minus_saturation_min * (point_3 * point_3 * point_3);
            const float saturation_3 = 1.0f - saturation_term_2;
            // PoreFluid._average
            const float one_minus_saturation_2 = 1.0f - saturation_3;
            // mixing.voigt in PoreFluid._average
            const float density_5 = saturation_3 * brine_density + one_minus_saturation_2 * hydrocarbon_density;
            // mixing.voigt in Mixture.density
            const float voigt_3 = vshale_times_shale_density_minus_matrix_density + porosity * (density_5 - matrix_density);
            // mixing.reuss in mixing.wood
            const float reuss_term_6 = saturation_3 * one_over_brine_bulk + one_minus_saturation_2 * one_over_hydrocarbon_bulk;
            const float modulus_5 = 1.0f / reuss_term_6;
            // elasticity.wave_velocity in elastic.vp
            const float speed_3 = sqrtf(modulus_5 / density_5);
            // velocity.raymer in elastic.vp
            const float cemented_3 = raymer_term_2 + low * speed_3;
            // elasticity.wave_modulus in velocity.raymer, mixing.reuss in velocity.raymer
            const float reuss_term_7 = reuss_term_2 + high / (density_5 * speed_3 * speed_3);
            // mixing.reuss in velocity.raymer
            const float modulus_6 = 1.0f / reuss_term_7;
            // mixing.voigt in velocity.raymer
            const float density_6 = voigt_term_3 + high * density_5;
            // elasticity.wave_velocity in velocity.raymer
            const float suspended_3 = sqrtf(modulus_6 / density_6);
            // mixing.reuss in velocity.raymer
            const float reuss_4 = 1.0f / (one_minus_share / cemented_3 + share / suspended_3);
            // velocity.raymer in elastic.vp
            const float impedance_3 = (matrix_density + voigt_3) * (raymer_term ? reuss_4 : cemented_3);
            // roots.regula_falsi in roots._regula_falsi
            const float regula_falsi_2 = impedance_3 - ai;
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
        const float share_5 = at_last_2 / (at_last_2 - at_kept_3);
        const float secant_term_4 = ((share_5 > 0.0f) & (share_5 <= 1.0f)) ? share_5 : 0.0f;
        secant_2 = last_2 + (kept_3 - last_2) * secant_term_4;
    }

    // roots.solve in Response.saturation
    const float root = at_end ? solve : secant_2;
    // roots._or_nearer_end in roots.solve
    const float root_2 = found_2 ? root : solve;
    // response.saturation
    const float saturation_term_3 = one_minus_saturation_min * (root_2 * root_2 * root_2);
    // roots._or_nearer_end in roots.solve
    const bool root_above_2 = upper_is_nearer & !found_2;
    const bool root_below = !(found_2 | upper_is_nearer);
    // mixing.voigt in Mixture.density
    const float voigt_4 = vshale_times_shale_density_minus_matrix_density + porosity * density_minus_matrix_density;
    // velocity.raymer in elastic.vp
    const float cemented_4 = raymer_term_2 + low * root_of_modulus_over_density;

    float reuss_5 = cemented_4;
    if (raymer_term) {
        // mixing.reuss in velocity.raymer
        const float modulus_7 = 1.0f / (reuss_term_2 + high * reuss_factor_2);
        // mixing.voigt in velocity.raymer
        const float density_8 = voigt_term_3 + high * density_7;
        // elasticity.wave_velocity in velocity.raymer
        const float suspended_4 = sqrtf(modulus_7 / density_8);
        // mixing.reuss in velocity.raymer
        const float reuss_6 = 1.0f / (one_minus_share / cemented_4 + share / suspended_4);
        reuss_5 = reuss_6;
    }

    // Response.saturation
    const float saturation_term_4 = fabsf(ai / ((matrix_density + voigt_4) * reuss_5) - 1.0f);
    const bool beyond_2 = root_below & (saturation_term_4 > 2e-06f);
    saturation = 1.0f - saturation_term_3;
    root_above = root_above_2;
    beyond = beyond_2;
    scan_ambiguous = ambiguous;
}

// root.estimate
const float sw = is_brine ? 1.0f : saturation;
// earth.compute
const bool not_is_unknown = !is_unknown;
const bool sw_is_wild = !(fabsf(sw) < 1e+28f) & not_is_unknown;
// SegyWords.encode
const unsigned encode = __float_as_uint((is_unknown | sw_is_wild) ? output_null : sw);
// resistivity._sand in resistivity.poupon
const float sand_term = resistivity_m * __log2f(porosity) + resistivity_n * __log2f(sw);
// resistivity.poupon in electrical.true_resistivity, resistivity._sand in resistivity.poupon
const float poupon_term = (1.0f - vshale) * (exp2f(sand_term) * one_over_resistivity_a_times_rw);
// resistivity.poupon in electrical.true_resistivity
const float resistivity = 1.0f / (poupon_term + vshale * one_over_resistivity_rsh);
// electrical.capped
const bool ordinary = (resistivity > 0.0f) & (resistivity <= resistivity_max);
const float rt = ordinary ? resistivity : resistivity_max;
// earth.compute
const bool is_tame = fabsf(rt) < 1e+28f;
const bool rt_is_wild = !is_tame & not_is_unknown;
// SegyWords.encode
const unsigned encode_2 = __float_as_uint((is_unknown | rt_is_wild) ? output_null : rt);
// measurements.Measurements
const bool impossible_input = impossible & !null_input;
// earth.compute
const bool impossible_input_2 = (impossible_input | sw_is_wild) | rt_is_wild;
// earth.pack
const float pack_term = (null_input ? 1.0f : 0.0f) + (impossible_input_2 ? 2.0f : 0.0f);
// Conversion._flag
const bool not_null = !null;
const bool non_reservoir = is_brine & not_null;
// Conversion._take
const bool solved = !(null | is_brine);
const bool clipped_low = root_above & solved;
// earth.pack
const float pack_term_2 = pack_term + (non_reservoir ? 4.0f : 0.0f) + (clipped_low ? 8.0f : 0.0f);
// Conversion._take
const bool clipped_high = beyond & solved;
// electrical.capped
const bool is_capped = !ordinary;
// Conversion._flag
const bool resistivity_capped = is_capped & not_null;
// earth.pack
const float pack_term_3 = pack_term_2 + (clipped_high ? 16.0f : 0.0f) + (resistivity_capped ? 64.0f : 0.0f);
// Model.__call__
const float missing_trace_read = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing_trace = missing_trace_read > 0.0f;
// Conversion._take
const bool two_solutions = scan_ambiguous & solved;
// earth.pack
const float pack_term_4 = pack_term_3 + (missing_trace ? 128.0f : 0.0f) + (two_solutions ? 256.0f : 0.0f);
// cutoffs.is_outside_model_range
const bool is_outside = porosity > 1.000001f;
// Conversion._take
const bool outside_model_range = is_outside & solved;
// earth.pack
const float pack_term_5 = pack_term_4 + (outside_model_range ? 4096.0f : 0.0f);
// PoreFluid._average
const float one_minus_solved_sw = 1.0f - saturation;
// mixing.voigt in PoreFluid._average
const float density_9 = saturation * brine_density + one_minus_solved_sw * hydrocarbon_density;
// mixing.voigt in Mixture.density
const float voigt_5 = vshale_times_shale_density_minus_matrix_density + porosity * (density_9 - matrix_density);
// mixing.reuss in mixing.wood
const float reuss_term_8 = saturation * one_over_brine_bulk + one_minus_solved_sw * one_over_hydrocarbon_bulk;
const float modulus_8 = 1.0f / reuss_term_8;
// elasticity.wave_velocity in elastic.vp
const float speed_4 = sqrtf(modulus_8 / density_9);
// velocity.raymer in elastic.vp
const float cemented_5 = raymer_term_2 + low * speed_4;

float reuss_7 = cemented_5;
if (raymer_term) {
    // velocity.raymer in elastic.vp
    const float raymer_term_5 = (porosity - 0.37f) * 10.0f;
    const float raymer_term_6 = raymer_term_5 < 0.0f ? 0.0f : raymer_term_5;
    const float share_6 = raymer_term_6 > 1.0f ? 1.0f : raymer_term_6;
    const float high_3 = porosity < 0.47f ? 0.47f : porosity;
    const float one_minus_high_2 = 1.0f - high_3;
    // elasticity.wave_modulus in velocity.raymer, mixing.reuss in velocity.raymer
    const float reuss_term_9 = one_minus_high_2 / (density * solid * solid) + high_3 / (density_9 * speed_4 * speed_4);
    // mixing.reuss in velocity.raymer
    const float modulus_9 = 1.0f / reuss_term_9;
    // mixing.voigt in velocity.raymer
    const float density_10 = one_minus_high_2 * density + high_3 * density_9;
    // elasticity.wave_velocity in velocity.raymer
    const float suspended_5 = sqrtf(modulus_9 / density_10);
    // velocity.raymer in elastic.vp, mixing.reuss in velocity.raymer
    const float reuss_term_10 = (1.0f - share_6) / cemented_5 + share_6 / suspended_5;
    reuss_7 = 1.0f / reuss_term_10;
}

// VelocityLaw.impedance
const float modelled = (matrix_density + voigt_5) * reuss_7;
// Conversion._take
const bool far_below_model = (ai < 0.95f * modelled) & solved;
const bool far_above_model = (1.05f * modelled < ai) & solved;
// earth.pack
const float pack_term_6 = pack_term_5 + (far_below_model ? 8192.0f : 0.0f) + (far_above_model ? 16384.0f : 0.0f);
const float flag_bits = pack_term_6 + (solved ? 262144.0f : 0.0f);

sw_out[sw_out_offset + trace * sw_out_stride + sample] = swap_bytes(encode);
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(encode_2);
state_out[state_out_offset + trace * state_out_stride + sample] = __float_as_uint(flag_bits + 8388608.0f);
