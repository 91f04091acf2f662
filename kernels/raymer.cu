// The raymer pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// options: --prec-div=false --prec-sqrt=false
// arrays in: in0 is ai, in1 is porosity, in2 is vshale, in3 is missing trace
// arrays out: out0 is sw, out1 is rt, out2 is state
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32
//     porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 sw_out_offset, uint32 sw_out_stride, uint32
//     rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32 state_out_stride, float32 porosity_unit,
//     float32 vshale_unit, float32 solve_factor, float32 solve_factor_2, float32 one_minus_min, float32 matrix_density,
//     float32 shale_density_minus_matrix_density, float32 wave_modulus_factor, float32 wave_modulus_factor_2, float32
//     reuss_factor, float32 reuss_factor_2, float32 shale_density, float32 ai_unit, float32 one_over_brine_bulk,
//     float32 one_over_hydrocarbon_bulk, float32 brine_density, float32 hydrocarbon_density, float32 output_null,
//     float32 m, float32 n_2, float32 one_over_a_times_rw, float32 one_over_rsh, float32 max, float32
//     density_minus_matrix_density, float32 speed_3, float32 one_over_density_times_speed_times_speed, float32
//     density_9
// out_params: raw uint32 sw_out, raw uint32 rt_out, raw uint32 state_out

const unsigned trace = (unsigned)i / samples;
const unsigned sample = (unsigned)i - trace * samples;
// tracing.traced
const unsigned ai = ai_in[ai_in_offset + trace * ai_in_stride + sample];
// codec.swap_bytes
const unsigned word = swap_bytes(ai);
// codec.ibm_to_float
const float stored = ibm_to_float(word);
// tracing.sample
const bool is_null = !((0.0f < stored) & (stored < 1e+29f));
// tracing.traced
const unsigned porosity = porosity_in[porosity_in_offset + trace * porosity_in_stride + sample];
// codec.swap_bytes
const unsigned word_2 = swap_bytes(porosity);
// codec.ibm_to_float
const float stored_2 = ibm_to_float(word_2);
// tracing.sample
const bool is_null_2 = !((-998.0f < stored_2) & (stored_2 < 1e+29f));
// tracing.traced
const unsigned vshale = vshale_in[vshale_in_offset + trace * vshale_in_stride + sample];
// codec.swap_bytes
const unsigned word_3 = swap_bytes(vshale);
// codec.ibm_to_float
const float stored_3 = ibm_to_float(word_3);
// tracing.sample
const bool is_null_3 = !((-998.0f < stored_3) & (stored_3 < 1e+29f));
// Conversion.__init__
const bool null = (is_null | is_null_2) | is_null_3;
// tracing.sample
const float porosity_2 = stored_2 * porosity_unit;
const float vshale_2 = stored_3 * vshale_unit;
// Conversion.__init__
const bool impossible = ((porosity_2 < 0.0f) | (vshale_2 < 0.0f)) | (1.000001f < porosity_2 + vshale_2);
const bool null_2 = null | impossible;
// earth.compute
const bool compute = null_2 | is_null;
// Conversion._solve
const bool shaly = solve_factor < vshale_2;
const bool tight = porosity_2 < solve_factor_2;
const bool barren = shaly | tight;
// mixing.voigt in Mixture.density
const float voigt = vshale_2 * shale_density_minus_matrix_density;
// velocity.raymer in elastic.modulus
const float raymer = (porosity_2 - 0.37f) * 10.0f;
const float raymer_2 = raymer < 0.0f ? 0.0f : raymer;
const float share = 1.0f < raymer_2 ? 1.0f : raymer_2;
const float raymer_3 = 1.0f - share;
const float low = 0.37f < porosity_2 ? 0.37f : porosity_2;
const float raymer_4 = 1.0f - low;
// Mixture.clay
const float clay = 1.0f - porosity_2;
const float clay_2 = vshale_2 / (clay < 1e-06f ? 1e-06f : clay);
const float clay_3 = 1.0f < clay_2 ? 1.0f : clay_2;
// Mixture.solid_density
const float solid_density = 1.0f - clay_3;
// mixing.voigt in mixing.hill
const float voigt_2 = solid_density * wave_modulus_factor + clay_3 * wave_modulus_factor_2;
// mixing.reuss in mixing.hill
const float reuss = 1.0f / (solid_density * reuss_factor + clay_3 * reuss_factor_2);
// mixing.hill
const float modulus = 0.5f * (voigt_2 + reuss);
// mixing.voigt in Mixture.solid_density
const float density = solid_density * matrix_density + clay_3 * shale_density;
// elasticity.wave_velocity in elastic._raymer
const float solid = sqrtf(modulus / density);
// velocity.raymer in elastic.modulus
const float raymer_5 = raymer_4 * raymer_4 * solid;
const float high = porosity_2 < 0.47f ? 0.47f : porosity_2;
const float raymer_6 = 1.0f - high;
// elasticity.wave_modulus in velocity.raymer
const float wave_modulus = density * solid * solid;
// mixing.reuss in velocity.raymer
const float reuss_2 = raymer_6 / wave_modulus;
// mixing.voigt in velocity.raymer
const float voigt_3 = raymer_6 * density;
// tracing.sample
const float impedance = stored * ai_unit;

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
for (int k = 0; k < 9; k++) {
    // Mixture.density
    const float fluid_density_minus_matrix_density = constants[27 + k];
    // mixing.voigt in Mixture.density
    const float voigt_4 = voigt + porosity_2 * fluid_density_minus_matrix_density;
    // Mixture.density
    const float density_2 = matrix_density + voigt_4;
    // elasticity.wave_velocity in elastic.modulus
    const float speed = constants[36 + k];
    // velocity.raymer in elastic.modulus
    const float cemented = raymer_5 + low * speed;
    // mixing.reuss in velocity.raymer
    const float one_over_fluid_density_times_speed_times_speed = constants[45 + k];
    const float modulus_2 = 1.0f / (reuss_2 + high * one_over_fluid_density_times_speed_times_speed);
    // mixing.voigt in PoreFluid._average
    const float fluid_density = constants[54 + k];
    // mixing.voigt in velocity.raymer
    const float density_3 = voigt_3 + high * fluid_density;
    // elasticity.wave_velocity in velocity.raymer
    const float suspended = sqrtf(modulus_2 / density_3);
    // mixing.reuss in velocity.raymer
    const float vp = 1.0f / (raymer_3 / cemented + share / suspended);
    // elasticity.wave_modulus in elastic.modulus
    const float wave_modulus_2 = density_2 * vp * vp;
    // Response.impedance
    const float impedance_2 = sqrtf(density_2 * wave_modulus_2);
    // roots.bracket_root in roots._scan
    const float miss = impedance_2 - impedance;
    const bool crosses = ((0.0f < miss) ^ (0.0f < at_previous)) & (constants[63 + k] == 1.0f);
    const bool is_second = constants[72 + k] == 1.0f;
    const bool is_taken = crosses | is_second;
    const float point = constants[81 + k];
    const float bracket_root = is_taken ? point : low_2;
    const float bracket_root_2 = is_taken ? miss : at_low;
    const float bracket_root_3 = is_taken ? previous : high_2;
    const float bracket_root_4 = is_taken ? at_previous : at_high;
    const bool bracket_root_5 = found | crosses;
    const bool bracket_root_6 = ambiguous | (found & crosses);
    const bool is_first = constants[90 + k] == 1.0f;
    const float bracket_root_7 = is_first ? miss : at_upper;
    const float bracket_root_8 = is_second ? miss : at_second;
    const float next_at_second_last = at_previous;
    low_2 = bracket_root;
    at_low = bracket_root_2;
    high_2 = bracket_root_3;
    at_high = bracket_root_4;
    found = bracket_root_5;
    ambiguous = bracket_root_6;
    previous = point;
    at_previous = miss;
    at_second_last = next_at_second_last;
    at_upper = bracket_root_7;
    at_second = bracket_root_8;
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
for (int k_2 = 0; k_2 < 8; k_2++) {
    // _Bracket.secant in roots.regula_falsi
    const float share_2 = at_last / (at_last - at_kept);
    const float secant = (kept - last) * (((0.0f < share_2) & (share_2 <= 1.0f)) ? share_2 : 0.0f);
    const float point_2 = last + secant;
    // response.saturation
    const float saturation = 1.0f - one_minus_min * (point_2 * point_2 * point_2);
    // PoreFluid._average
    const float average = 1.0f - saturation;
    // mixing.voigt in PoreFluid._average
    const float density_4 = saturation * brine_density + average * hydrocarbon_density;
    // Mixture.density
    const float density_5 = density_4 - matrix_density;
    // mixing.voigt in Mixture.density
    const float voigt_5 = voigt + porosity_2 * density_5;
    // Mixture.density
    const float density_6 = matrix_density + voigt_5;
    // mixing.reuss in mixing.wood
    const float modulus_3 = 1.0f / (saturation * one_over_brine_bulk + average * one_over_hydrocarbon_bulk);
    // elasticity.wave_velocity in elastic.modulus
    const float speed_2 = sqrtf(modulus_3 / density_4);
    // velocity.raymer in elastic.modulus
    const float cemented_2 = raymer_5 + low * speed_2;
    // elasticity.wave_modulus in velocity.raymer
    const float wave_modulus_3 = density_4 * speed_2 * speed_2;
    // mixing.reuss in velocity.raymer
    const float modulus_4 = 1.0f / (reuss_2 + high / wave_modulus_3);
    // mixing.voigt in velocity.raymer
    const float density_7 = voigt_3 + high * density_4;
    // elasticity.wave_velocity in velocity.raymer
    const float suspended_2 = sqrtf(modulus_4 / density_7);
    // mixing.reuss in velocity.raymer
    const float vp_2 = 1.0f / (raymer_3 / cemented_2 + share / suspended_2);
    // elasticity.wave_modulus in elastic.modulus
    const float wave_modulus_4 = density_6 * vp_2 * vp_2;
    // Response.impedance
    const float impedance_3 = sqrtf(density_6 * wave_modulus_4);
    // roots.regula_falsi in roots._regula_falsi
    const float miss_2 = impedance_3 - impedance;
    const bool crossed = (0.0f < miss_2) ^ (0.0f < at_last);
    const float kept_2 = crossed ? last : kept;
    const float weight = 1.0f - miss_2 / at_last;
    const float at_kept_2 = crossed ? at_last : at_kept * (0.1f < weight ? weight : 0.1f);
    kept = kept_2;
    at_kept = at_kept_2;
    last = point_2;
    at_last = miss_2;
}

// _Bracket.secant in roots._regula_falsi
const float share_3 = at_last / (at_last - at_kept);
const float secant_2 = (kept - last) * (((0.0f < share_3) & (share_3 <= 1.0f)) ? share_3 : 0.0f);
const float secant_3 = last + secant_2;
// roots.solve in Response.saturation
const float root = at_end ? solve : secant_3;
// roots._or_nearer_end in roots.solve
const float root_2 = found_2 ? root : solve;
// response.saturation
const float root_3 = 1.0f - one_minus_min * (root_2 * root_2 * root_2);
// Conversion._solve
const float saturation_2 = barren ? 1.0f : root_3;
// earth.compute
const bool compute_2 = !compute;
const bool compute_3 = !(fabsf(saturation_2) < 1e+28f) & compute_2;
const bool compute_4 = compute | compute_3;
// tracing.traced
const float traced = compute_4 ? output_null : saturation_2;
// codec.encode_word
const unsigned word_4 = __float_as_uint(traced);
// resistivity._sand in resistivity.poupon
const float sand = exp2f(m * __log2f(porosity_2) + n_2 * __log2f(saturation_2)) * one_over_a_times_rw;
// resistivity.poupon in electrical.true_resistivity
const float resistivity = 1.0f / ((1.0f - vshale_2) * sand + vshale_2 * one_over_rsh);
// electrical.capped
const bool ordinary = (0.0f < resistivity) & (resistivity <= max);
const float capped = ordinary ? resistivity : max;
// earth.compute
const bool wild = !(fabsf(capped) < 1e+28f) & compute_2;
const bool compute_5 = compute | wild;
// tracing.traced
const float traced_2 = compute_5 ? output_null : capped;
// codec.encode_word
const unsigned word_5 = __float_as_uint(traced_2);
// Conversion.__init__
const bool init = impossible & !null;
// earth.compute
const bool compute_6 = (init | compute_3) | wild;
// Conversion._flag
const bool flag = !null_2;
const bool flag_2 = barren & flag;
// earth.pack
const float pack = (null ? 1.0f : 0.0f) + (compute_6 ? 2.0f : 0.0f) + (flag_2 ? 4.0f : 0.0f);
// roots._or_nearer_end in roots.solve
const bool root_above = upper_is_nearer & !found_2;
// Conversion._flag
const bool flag_3 = !(null_2 | barren);
const bool flag_4 = root_above & flag_3;
// roots._or_nearer_end in roots.solve
const bool root_below = !(found_2 | upper_is_nearer);
// mixing.voigt in Mixture.density
const float voigt_6 = voigt + porosity_2 * density_minus_matrix_density;
// Mixture.density
const float density_8 = matrix_density + voigt_6;
// velocity.raymer in elastic.modulus
const float cemented_3 = raymer_5 + low * speed_3;
// mixing.reuss in velocity.raymer
const float modulus_5 = 1.0f / (reuss_2 + high * one_over_density_times_speed_times_speed);
// mixing.voigt in velocity.raymer
const float density_10 = voigt_3 + high * density_9;
// elasticity.wave_velocity in velocity.raymer
const float suspended_3 = sqrtf(modulus_5 / density_10);
// mixing.reuss in velocity.raymer
const float vp_3 = 1.0f / (raymer_3 / cemented_3 + share / suspended_3);
// elasticity.wave_modulus in elastic.modulus
const float wave_modulus_5 = density_8 * vp_3 * vp_3;
// Response.impedance
const float impedance_4 = sqrtf(density_8 * wave_modulus_5);
// Response.saturation
const bool beyond = root_below & (2e-06f < fabsf(impedance / impedance_4 - 1.0f));
// Conversion._flag
const bool flag_5 = beyond & flag_3;
// electrical.capped
const bool is_capped = !ordinary;
// Conversion._flag
const bool flag_6 = is_capped & flag;
// earth.pack
const float pack_2 = pack + (flag_4 ? 8.0f : 0.0f) + (flag_5 ? 16.0f : 0.0f) + (flag_6 ? 64.0f : 0.0f);
// tracing.traced
const float missing_trace = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing = 0.0f < missing_trace;
// Conversion._flag
const bool flag_7 = ambiguous & flag_3;
// Conversion._judge
const bool judge = 1.000001f < porosity_2;
// Conversion._flag
const bool flag_8 = judge & flag_3;
// earth.pack
const float pack_3 = pack_2 + (missing ? 128.0f : 0.0f) + (flag_7 ? 256.0f : 0.0f) + (flag_8 ? 4096.0f : 0.0f);
// PoreFluid._average
const float average_2 = 1.0f - root_3;
// mixing.voigt in PoreFluid._average
const float density_11 = root_3 * brine_density + average_2 * hydrocarbon_density;
// Mixture.density
const float density_12 = density_11 - matrix_density;
// mixing.voigt in Mixture.density
const float voigt_7 = voigt + porosity_2 * density_12;
// Mixture.density
const float density_13 = matrix_density + voigt_7;
// mixing.reuss in mixing.wood
const float modulus_6 = 1.0f / (root_3 * one_over_brine_bulk + average_2 * one_over_hydrocarbon_bulk);
// elasticity.wave_velocity in elastic.modulus
const float speed_4 = sqrtf(modulus_6 / density_11);
// velocity.raymer in elastic.modulus
const float cemented_4 = raymer_5 + low * speed_4;
// elasticity.wave_modulus in velocity.raymer
const float wave_modulus_6 = density_11 * speed_4 * speed_4;
// mixing.reuss in velocity.raymer
const float modulus_7 = 1.0f / (reuss_2 + high / wave_modulus_6);
// mixing.voigt in velocity.raymer
const float density_14 = voigt_3 + high * density_11;
// elasticity.wave_velocity in velocity.raymer
const float suspended_4 = sqrtf(modulus_7 / density_14);
// mixing.reuss in velocity.raymer
const float vp_4 = 1.0f / (raymer_3 / cemented_4 + share / suspended_4);
// elasticity.wave_modulus in elastic.modulus
const float wave_modulus_7 = density_13 * vp_4 * vp_4;
// Response.impedance
const float modelled = sqrtf(density_13 * wave_modulus_7);
// Conversion._judge
const bool judge_2 = impedance < 0.95f * modelled;
// Conversion._flag
const bool flag_9 = judge_2 & flag_3;
// Conversion._judge
const bool judge_3 = 1.05f * modelled < impedance;
// Conversion._flag
const bool flag_10 = judge_3 & flag_3;
// earth.pack
const float pack_4 = pack_3 + (flag_9 ? 8192.0f : 0.0f) + (flag_10 ? 16384.0f : 0.0f) + (flag_3 ? 65536.0f : 0.0f);
// tracing.trace
const unsigned state = __float_as_uint(pack_4 + 8.388608e+06f);

sw_out[sw_out_offset + trace * sw_out_stride + sample] = swap_bytes(word_4);
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(word_5);
state_out[state_out_offset + trace * state_out_stride + sample] = state;
