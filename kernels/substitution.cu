// The substitution pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// options: --prec-div=false --prec-sqrt=false
// arrays in: in0 is ai, in1 is porosity, in2 is vshale, in3 is missing trace
// arrays out: out0 is vp_gas, out1 is vs_gas, out2 is density_gas, out3 is flags, out4 is state
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32
//     porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 vp_gas_out_offset, uint32 vp_gas_out_stride,
//     uint32 vs_gas_out_offset, uint32 vs_gas_out_stride, uint32 density_gas_out_offset, uint32 density_gas_out_stride,
//     uint32 flags_out_offset, uint32 flags_out_stride, uint32 state_out_offset, uint32 state_out_stride, float32
//     porosity_unit, float32 vshale_unit, float32 solve_factor, float32 solve_factor_2, float32 matrix_bulk, float32
//     shale_bulk, float32 one_over_matrix_bulk, float32 one_over_shale_bulk, float32 matrix_density, float32
//     shale_density_minus_matrix_density, float32 ai_unit, float32 matrix, float32
//     compaction_times_fluid_slowness_minus_matrix, float32 one_over_shale_velocity_minus_matrix, float32
//     density_factor, float32 compaction_times_fluid_slowness_minus_matrix_2, float32 density_factor_2, float32 min,
//     float32 brine_density, float32 hydrocarbon_density, float32 lithologies, float32 one_over_brine_bulk, float32
//     one_over_hydrocarbon_bulk, float32 fluid_density, float32 one_over_fluid_bulk, float32 output_null, float32
//     bounded_factor, float32 compaction, float32 brine, float32 hydrocarbon
// out_params: raw uint32 vp_gas_out, raw uint32 vs_gas_out, raw uint32 density_gas_out, raw uint32 flags_out, raw
//     uint32 state_out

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
const bool reservoir = !barren;
// Mixture.clay
const float clay = 1.0f - porosity_2;
const float clay_2 = vshale_2 / (clay < 1e-06f ? 1e-06f : clay);
const float clay_3 = 1.0f < clay_2 ? 1.0f : clay_2;
// substitution.shear_law
const float shear_law = 1.0f - clay_3;
// mixing.voigt in mixing.hill
const float voigt = shear_law * matrix_bulk + clay_3 * shale_bulk;
// mixing.reuss in mixing.hill
const float reuss = 1.0f / (shear_law * one_over_matrix_bulk + clay_3 * one_over_shale_bulk);
// mixing.hill
const float mineral_bulk = 0.5f * (voigt + reuss);
// mixing.voigt in Mixture.density
const float voigt_2 = vshale_2 * shale_density_minus_matrix_density;
// tracing.sample
const float impedance = stored * ai_unit;
// velocity.time_average in TimeAverage.slowness
const float time_average = vshale_2 * one_over_shale_velocity_minus_matrix;
const float time_average_2 = matrix + porosity_2 * compaction_times_fluid_slowness_minus_matrix + time_average;
// mixing.voigt in Mixture.density
const float voigt_3 = voigt_2 + porosity_2 * density_factor;
// Mixture.density
const float density = matrix_density + voigt_3;
// TimeAverage.excess
const float start = impedance * time_average_2 - density;
// velocity.time_average in TimeAverage.slowness
const float time_average_3 = matrix + porosity_2 * compaction_times_fluid_slowness_minus_matrix_2 + time_average;
// mixing.voigt in Mixture.density
const float voigt_4 = voigt_2 + porosity_2 * density_factor_2;
// Mixture.density
const float density_2 = matrix_density + voigt_4;
// TimeAverage.excess
const float excess = impedance * time_average_3 - density_2;
// roots.linear_root in TimeAverage.saturation
const float linear_root = start / (start - excess);
// roots.bounded in TimeAverage.saturation
const float bounded = linear_root < min ? min : linear_root;
const float root = 1.0f < bounded ? 1.0f : bounded;
// Conversion._solve
const float fluid_saturation = barren ? 1.0f : root;
// PoreFluid._average
const float average = 1.0f - fluid_saturation;
// mixing.voigt in PoreFluid._average
const float voigt_5 = fluid_saturation * brine_density + average * hydrocarbon_density;
// Mixture.density
const float density_3 = voigt_5 - matrix_density;
// mixing.voigt in Mixture.density
const float voigt_6 = voigt_2 + porosity_2 * density_3;
// Mixture.density
const float density_4 = matrix_density + voigt_6;
// Conversion._in_place
const float vp = impedance / density_4;
// elasticity.wave_modulus in InPlace.modulus
const float modulus = density_4 * vp * vp;
// InPlace.density_with
const float density_5 = density_4 + porosity_2 * (brine_density - voigt_5);
// substitution.shear_law
const float shear_law_2 = lithologies * shear_law;
// InPlace.shear
const float porosity_3 = porosity_2 < 1e-04f ? 1e-04f : porosity_2;
// mixing.reuss in mixing.wood
const float reuss_2 = fluid_saturation * one_over_brine_bulk + average * one_over_hydrocarbon_bulk;
const float old = 1.0f / reuss_2;
// poroelastic.gassmann_dry in poroelastic.gassmann_substitute
const float gassmann_dry = mineral_bulk / old - 1.0f;
const float contrast = porosity_3 * gassmann_dry;
// poroelastic.storage in poroelastic.fluid_stiffening
const float storage = porosity_3 * one_over_brine_bulk;
// InPlace.shear
const float upper = mineral_bulk * 0.99999f;
const float shear = 1.0f - porosity_3;
// mixing.reuss in InPlace.shear
const float softest = 1.0f / (shear / mineral_bulk + porosity_3 / old);
// roots.bracket_root in roots._scan
const float bracket_root = upper - softest;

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
for (int k = 0; k < 2; k++) {
    // roots.bracket_root in roots._scan
    const bool is_first = constants[30 + k] == 1.0f;
    const float one_minus_turn = constants[34 + k];
    const float inner = softest + bracket_root * one_minus_turn;
    const float point = is_first ? upper : (constants[32 + k] == 1.0f ? inner : softest);
    // poroelastic.gassmann_dry in poroelastic.gassmann_substitute
    const float softness = 1.0f - point / mineral_bulk;
    const float dry = mineral_bulk * (1.0f - softness * contrast / (contrast - softness));
    // poroelastic.gassmann in poroelastic.gassmann_substitute
    const float biot = 1.0f - dry / mineral_bulk;
    // poroelastic.storage in poroelastic.fluid_stiffening
    const float storage_2 = (biot - porosity_3) / mineral_bulk + storage;
    // poroelastic.fluid_stiffening in poroelastic.gassmann
    const float fluid_stiffening = biot * biot / (storage_2 < 1e-20f ? 1e-20f : storage_2);
    // poroelastic.gassmann in poroelastic.gassmann_substitute
    const float wet = dry + fluid_stiffening;
    // substitution.predicted
    const float modulus_2 = modulus + (wet - point);
    // elasticity.wave_velocity in substitution.predicted
    const float vp_2 = sqrtf(modulus_2 / density_5);
    // velocity.shear_from_polynomials in substitution.predicted
    const float speed = vp_2 * 0.001f;
    const float shear_from_polynomials = speed * 0.0f;
    const float shear_from_polynomials_2 = 1000.0f * (-0.856f + speed * (0.804f + shear_from_polynomials));
    const float shear_from_polynomials_3 = shear_from_polynomials_2 < 1.0f ? 1.0f : shear_from_polynomials_2;
    const float shear_from_polynomials_4 = 1000.0f * (-0.867f + speed * (0.77f + shear_from_polynomials));
    const float shear_from_polynomials_5 = shear_from_polynomials_4 < 1.0f ? 1.0f : shear_from_polynomials_4;
    // mixing.voigt in mixing.hill
    const float voigt_7 = shear_law_2 * shear_from_polynomials_3 + clay_3 * shear_from_polynomials_5;
    // mixing.reuss in mixing.hill
    const float reuss_3 = shear_law_2 / shear_from_polynomials_3 + clay_3 / shear_from_polynomials_5;
    const float reuss_4 = 1.0f / reuss_3;
    // mixing.hill in velocity.shear_from_polynomials
    const float velocity = 0.5f * (voigt_7 + reuss_4);
    // elasticity.wave_modulus in substitution.predicted
    const float wave_modulus = density_5 * velocity * velocity;
    // elasticity.shear_from_p_modulus in roots.bracket_root
    const float shear_from_p_modulus = 0.75f * (modulus - point);
    // roots.bracket_root in roots._scan
    const float miss = wave_modulus - shear_from_p_modulus;
    const bool crosses = ((0.0f < miss) ^ (0.0f < at_previous)) & (constants[36 + k] == 1.0f);
    const bool is_second = constants[38 + k] == 1.0f;
    const bool is_taken = crosses | is_second;
    const float bracket_root_2 = is_taken ? point : low;
    const float bracket_root_3 = is_taken ? miss : at_low;
    const float bracket_root_4 = is_taken ? previous : high;
    const float bracket_root_5 = is_taken ? at_previous : at_high;
    const bool bracket_root_6 = found | crosses;
    const bool bracket_root_7 = ambiguous | (found & crosses);
    const float bracket_root_8 = is_first ? miss : at_upper;
    const float bracket_root_9 = is_second ? miss : at_second;
    const float next_at_second_last = at_previous;
    low = bracket_root_2;
    at_low = bracket_root_3;
    high = bracket_root_4;
    at_high = bracket_root_5;
    found = bracket_root_6;
    ambiguous = bracket_root_7;
    previous = point;
    at_previous = miss;
    at_second_last = next_at_second_last;
    at_upper = bracket_root_8;
    at_second = bracket_root_9;
}

// roots.solve in InPlace.shear
const bool upper_is_nearer = fabsf(at_upper) < fabsf(at_previous);
const float end = upper_is_nearer ? at_upper : at_previous;
const float rise = upper_is_nearer ? at_upper - at_second : at_second_last - at_previous;
const bool at_end = (fabsf(end) * bracket_root <= fabsf(rise) * 1e-04f) & !found;
const bool found_2 = found | at_end;
const float solve = upper_is_nearer ? upper : softest;

// Loop: regula_falsi, in roots._regula_falsi in roots.solve
float kept = low;
float at_kept = at_low;
float last = high;
float at_last = at_high;
for (int k_2 = 0; k_2 < 4; k_2++) {
    // _Bracket.secant in roots.regula_falsi
    const float share = at_last / (at_last - at_kept);
    const float point_2 = last + (kept - last) * (((0.0f < share) & (share <= 1.0f)) ? share : 0.0f);
    // poroelastic.gassmann_dry in poroelastic.gassmann_substitute
    const float softness_2 = 1.0f - point_2 / mineral_bulk;
    const float dry_2 = mineral_bulk * (1.0f - softness_2 * contrast / (contrast - softness_2));
    // poroelastic.gassmann in poroelastic.gassmann_substitute
    const float biot_2 = 1.0f - dry_2 / mineral_bulk;
    // poroelastic.storage in poroelastic.fluid_stiffening
    const float storage_3 = (biot_2 - porosity_3) / mineral_bulk + storage;
    // poroelastic.fluid_stiffening in poroelastic.gassmann
    const float fluid_stiffening_2 = biot_2 * biot_2 / (storage_3 < 1e-20f ? 1e-20f : storage_3);
    // poroelastic.gassmann in poroelastic.gassmann_substitute
    const float wet_2 = dry_2 + fluid_stiffening_2;
    // substitution.predicted
    const float modulus_3 = modulus + (wet_2 - point_2);
    // elasticity.wave_velocity in substitution.predicted
    const float vp_3 = sqrtf(modulus_3 / density_5);
    // velocity.shear_from_polynomials in substitution.predicted
    const float speed_2 = vp_3 * 0.001f;
    const float shear_from_polynomials_6 = speed_2 * 0.0f;
    const float shear_from_polynomials_7 = 1000.0f * (-0.856f + speed_2 * (0.804f + shear_from_polynomials_6));
    const float shear_from_polynomials_8 = shear_from_polynomials_7 < 1.0f ? 1.0f : shear_from_polynomials_7;
    const float shear_from_polynomials_9 = 1000.0f * (-0.867f + speed_2 * (0.77f + shear_from_polynomials_6));
    const float shear_from_polynomials_10 = shear_from_polynomials_9 < 1.0f ? 1.0f : shear_from_polynomials_9;
    // mixing.voigt in mixing.hill
    const float voigt_8 = shear_law_2 * shear_from_polynomials_8 + clay_3 * shear_from_polynomials_10;
    // mixing.reuss in mixing.hill
    const float reuss_5 = shear_law_2 / shear_from_polynomials_8 + clay_3 / shear_from_polynomials_10;
    const float reuss_6 = 1.0f / reuss_5;
    // mixing.hill in velocity.shear_from_polynomials
    const float velocity_2 = 0.5f * (voigt_8 + reuss_6);
    // elasticity.wave_modulus in substitution.predicted
    const float wave_modulus_2 = density_5 * velocity_2 * velocity_2;
    // elasticity.shear_from_p_modulus in roots.regula_falsi
    const float shear_from_p_modulus_2 = 0.75f * (modulus - point_2);
    // roots.regula_falsi in roots._regula_falsi
    const float miss_2 = wave_modulus_2 - shear_from_p_modulus_2;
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
const float share_2 = at_last / (at_last - at_kept);
const float secant = (kept - last) * (((0.0f < share_2) & (share_2 <= 1.0f)) ? share_2 : 0.0f);
const float secant_2 = last + secant;
// roots.solve in InPlace.shear
const float root_2 = at_end ? solve : secant_2;
// roots._or_nearer_end in roots.solve
const float root_3 = found_2 ? root_2 : solve;
// poroelastic.gassmann_dry in poroelastic.gassmann_substitute
const float softness_3 = 1.0f - root_3 / mineral_bulk;
const float dry_3 = mineral_bulk * (1.0f - softness_3 * contrast / (contrast - softness_3));
// poroelastic.gassmann in poroelastic.gassmann_substitute
const float biot_3 = 1.0f - dry_3 / mineral_bulk;
// poroelastic.storage in poroelastic.fluid_stiffening
const float storage_4 = (biot_3 - porosity_3) / mineral_bulk + storage;
// poroelastic.fluid_stiffening in poroelastic.gassmann
const float fluid_stiffening_3 = biot_3 * biot_3 / (storage_4 < 1e-20f ? 1e-20f : storage_4);
// poroelastic.gassmann in poroelastic.gassmann_substitute
const float wet_3 = dry_3 + fluid_stiffening_3;
// substitution.predicted
const float modulus_4 = modulus + (wet_3 - root_3);
// elasticity.wave_velocity in substitution.predicted
const float vp_4 = sqrtf(modulus_4 / density_5);
// velocity.shear_from_polynomials in substitution.predicted
const float speed_3 = vp_4 * 0.001f;
const float shear_from_polynomials_11 = speed_3 * 0.0f;
const float shear_from_polynomials_12 = 1000.0f * (-0.856f + speed_3 * (0.804f + shear_from_polynomials_11));
const float shear_from_polynomials_13 = shear_from_polynomials_12 < 1.0f ? 1.0f : shear_from_polynomials_12;
const float shear_from_polynomials_14 = 1000.0f * (-0.867f + speed_3 * (0.77f + shear_from_polynomials_11));
const float shear_from_polynomials_15 = shear_from_polynomials_14 < 1.0f ? 1.0f : shear_from_polynomials_14;
// mixing.voigt in mixing.hill
const float voigt_9 = shear_law_2 * shear_from_polynomials_13 + clay_3 * shear_from_polynomials_15;
// mixing.reuss in mixing.hill
const float reuss_7 = shear_law_2 / shear_from_polynomials_13 + clay_3 / shear_from_polynomials_15;
const float reuss_8 = 1.0f / reuss_7;
// mixing.hill in velocity.shear_from_polynomials
const float velocity_3 = 0.5f * (voigt_9 + reuss_8);
// elasticity.wave_modulus in substitution.predicted
const float shear_2 = density_5 * velocity_3 * velocity_3;
// elasticity.bulk_from_p_modulus in substitution.method
const float saturated_bulk = modulus - 1.3333334f * shear_2;
// poroelastic.gassmann_dry in substitution._gassmann
const float softness_4 = 1.0f - saturated_bulk / mineral_bulk;
const float contrast_2 = porosity_2 * gassmann_dry;
const float dry_4 = mineral_bulk * (1.0f - softness_4 * contrast_2 / (contrast_2 - softness_4));
// substitution._gassmann
const bool outcome_possible = (0.0f < dry_4) & (dry_4 < mineral_bulk);
// InPlace.density_with
const float density_6 = density_4 + porosity_2 * (fluid_density - voigt_5);
// substitution.substitute
const bool possible = outcome_possible & (0.0f < density_6);
const bool changed = reservoir & possible;
// poroelastic.gassmann in substitution._gassmann
const float biot_4 = 1.0f - dry_4 / mineral_bulk;
// poroelastic.storage in poroelastic.fluid_stiffening
const float storage_5 = (biot_4 - porosity_2) / mineral_bulk + porosity_2 * one_over_fluid_bulk;
// poroelastic.fluid_stiffening in poroelastic.gassmann
const float fluid_stiffening_4 = biot_4 * biot_4 / (storage_5 < 1e-20f ? 1e-20f : storage_5);
// poroelastic.gassmann in substitution._gassmann
const float gassmann = dry_4 + fluid_stiffening_4;
// substitution._gassmann
const float change = gassmann - saturated_bulk;
const float outcome_modulus = modulus + change;
// substitution.substitute
const float rock_modulus = changed ? outcome_modulus : modulus;
const float rock_density = changed ? density_6 : density_4;
// elasticity.wave_velocity in Conversion.volume
const float vp_5 = sqrtf(rock_modulus / rock_density);
// earth.compute
const bool compute_2 = !compute;
const bool compute_3 = !(fabsf(vp_5) < 1e+28f) & compute_2;
const bool compute_4 = compute | compute_3;
// tracing.traced
const float traced = compute_4 ? output_null : vp_5;
// codec.encode_word
const unsigned word_4 = __float_as_uint(traced);
// elasticity.wave_velocity in Conversion.volume
const float wave_velocity = sqrtf(shear_2 / rock_density);
// earth.compute
const bool compute_5 = !(fabsf(wave_velocity) < 1e+28f) & compute_2;
const bool compute_6 = compute | compute_5;
// tracing.traced
const float traced_2 = compute_6 ? output_null : wave_velocity;
// codec.encode_word
const unsigned word_5 = __float_as_uint(traced_2);
// Conversion.volume
const float volume = rock_density * 0.001f;
// earth.compute
const bool wild = !(fabsf(volume) < 1e+28f) & compute_2;
const bool compute_7 = compute | wild;
// tracing.traced
const float traced_3 = compute_7 ? output_null : volume;
// codec.encode_word
const unsigned word_6 = __float_as_uint(traced_3);
// Conversion.__init__
const bool init = impossible & !null;
// earth.compute
const bool compute_8 = ((init | compute_3) | compute_5) | wild;
// Conversion._flag
const bool flag = barren & !null_2;
// earth.pack
const float pack = (null ? 1.0f : 0.0f) + (compute_8 ? 2.0f : 0.0f) + (flag ? 4.0f : 0.0f);
// roots.bounded in TimeAverage.saturation
const bool root_below = linear_root < bounded_factor;
// Conversion._flag
const bool flag_2 = !(null_2 | barren);
const bool flag_3 = root_below & flag_2;
// roots.bounded in TimeAverage.saturation
const bool root_above = 1.0001f < linear_root;
// Conversion._flag
const bool flag_4 = root_above & flag_2;
// substitution.substitute
const bool impossible_2 = reservoir & !possible;
// Conversion._flag
const bool flag_5 = impossible_2 & !(null_2 | null_2);
const bool flag_6 = (flag_5 | flag_5) | flag_5;
// earth.pack
const float pack_2 = pack + (flag_3 ? 8.0f : 0.0f) + (flag_4 ? 16.0f : 0.0f) + (flag_6 ? 32.0f : 0.0f);
// tracing.traced
const float missing_trace = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing = 0.0f < missing_trace;
// Conversion._judge
const bool judge = 0.370001f < porosity_2;
// Conversion._flag
const bool flag_7 = judge & flag_2;
// PoreFluid._average
const float average_2 = 1.0f - root;
// mixing.voigt in PoreFluid._average
const float voigt_10 = root * brine_density + average_2 * hydrocarbon_density;
// Mixture.density
const float density_7 = voigt_10 - matrix_density;
// mixing.voigt in Mixture.density
const float voigt_11 = voigt_2 + porosity_2 * density_7;
// Mixture.density
const float density_8 = matrix_density + voigt_11;
// mixing.voigt in PoreFluid._average
const float fluid_slowness = root * brine + average_2 * hydrocarbon;
// velocity.time_average in TimeAverage.slowness
const float time_average_4 = matrix + porosity_2 * (compaction * (fluid_slowness - matrix)) + time_average;
// TimeAverage.impedance
const float modelled = density_8 / time_average_4;
// Conversion._judge
const bool judge_2 = impedance < 0.95f * modelled;
// Conversion._flag
const bool flag_8 = judge_2 & flag_2;
// earth.pack
const float pack_3 = pack_2 + (missing ? 128.0f : 0.0f) + (flag_7 ? 4096.0f : 0.0f) + (flag_8 ? 8192.0f : 0.0f);
// Conversion._judge
const bool judge_3 = 1.05f * modelled < impedance;
// Conversion._flag
const bool flag_9 = judge_3 & flag_2;
// earth.pack
const float pack_4 = pack_3 + (flag_9 ? 16384.0f : 0.0f);
// codec.encode_word
const unsigned word_7 = __float_as_uint(pack_4);
// earth.pack
const float pack_5 = pack_4 + (flag_2 ? 65536.0f : 0.0f);
// tracing.trace
const unsigned state = __float_as_uint(pack_5 + 8.388608e+06f);

vp_gas_out[vp_gas_out_offset + trace * vp_gas_out_stride + sample] = swap_bytes(word_4);
vs_gas_out[vs_gas_out_offset + trace * vs_gas_out_stride + sample] = swap_bytes(word_5);
density_gas_out[density_gas_out_offset + trace * density_gas_out_stride + sample] = swap_bytes(word_6);
flags_out[flags_out_offset + trace * flags_out_stride + sample] = swap_bytes(word_7);
state_out[state_out_offset + trace * state_out_stride + sample] = state;
