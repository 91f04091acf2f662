// The porosity pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 vshale_in, raw
//     uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32 vshale_in_offset, uint32
//     vshale_in_stride, uint32 missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 porosity_out_offset,
//     uint32 porosity_out_stride, uint32 rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32
//     state_out_stride, float32 vshale_unit, float32 measurements_factor, float32 measurements_factor_2, float32
//     ai_unit, float32 one_over_matrix_velocity, float32 compaction, float32 max_vshale, float32 inputs_sw, float32
//     one_over_brine_velocity, float32 one_over_hydrocarbon_velocity, float32
//     one_over_shale_velocity_minus_one_over_matrix_velocity, float32 matrix_density, float32
//     shale_density_minus_matrix_density, float32 brine_density, float32 hydrocarbon_density, float32 output_null,
//     float32 resistivity_m, float32 resistivity_n, float32 min_porosity, float32 one_over_resistivity_a_times_rw,
//     float32 one_over_resistivity_rsh, float32 resistivity_max
// out_params: raw uint32 porosity_out, raw uint32 rt_out, raw uint32 state_out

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
const unsigned vshale_read = vshale_in[vshale_in_offset + trace * vshale_in_stride + sample];
// codec.ibm_to_float
const float vshale_stored = ibm_to_float(swap_bytes(vshale_read));
// inputs.sample
const bool sample_term = (vshale_stored > -998.0f) & (vshale_stored < 1e+29f);
const bool vshale_is_null = !sample_term;
// measurements.Measurements
const bool null_input = ai_is_null | vshale_is_null;
// inputs.sample
const float vshale = vshale_stored * vshale_unit;
// measurements.Measurements
const bool measurements_term = ((vshale < 0.0f) | (measurements_factor == 1.0f)) | (vshale > 1.000001f);
const bool impossible = measurements_term | (measurements_factor_2 == 1.0f);
const bool null = null_input | impossible;
// earth.compute
const bool is_unknown = null | ai_is_null;
// elastic.solve_porosity
const float upper = 1.0f - vshale;
// inputs.sample
const float ai = ai_stored * ai_unit;
// cutoffs.is_shaly
const bool is_shaly = vshale > max_vshale;
// root.estimate
const float known = is_shaly ? 1.0f : inputs_sw;
// PoreFluid._average
const float one_minus_known = 1.0f - known;
// mixing.voigt in PoreFluid._average
const float fluid_slowness = known * one_over_brine_velocity + one_minus_known * one_over_hydrocarbon_velocity;
// velocity.time_average in TimeAverage.slowness
const float time_average_term = compaction * (fluid_slowness - one_over_matrix_velocity);
const float time_average_term_2 = one_over_matrix_velocity + 0.0f * time_average_term;
const float time_average_term_3 = vshale * one_over_shale_velocity_minus_one_over_matrix_velocity;
// mixing.voigt in Mixture.density
const float vshale_times_shale_density_minus_matrix_density = vshale * shale_density_minus_matrix_density;
// mixing.voigt in PoreFluid._average
const float voigt = known * brine_density + one_minus_known * hydrocarbon_density;
// Mixture.density
const float density = voigt - matrix_density;
// mixing.voigt in Mixture.density
const float voigt_2 = vshale_times_shale_density_minus_matrix_density + 0.0f * density;
// velocity.time_average in TimeAverage.slowness
const float start = ai * (time_average_term_2 + time_average_term_3) - (matrix_density + voigt_2);
const float time_average = one_over_matrix_velocity + time_average_term + time_average_term_3;
// mixing.voigt in Mixture.density
const float voigt_3 = vshale_times_shale_density_minus_matrix_density + density;
// roots.linear_root in elastic.solve_porosity
const float linear_root_term = start - (ai * time_average - (matrix_density + voigt_3));
const float line = start / linear_root_term;
// roots.bounded in elastic.solve_porosity
const float line_2 = line < 0.0f ? 0.0f : line;
const float porosity = upper < line_2 ? upper : line_2;
// earth.compute
const bool not_is_unknown = !is_unknown;
const bool porosity_is_wild = !(fabsf(porosity) < 1e+28f) & not_is_unknown;
// stages._traced
const float porosity_2 = (is_unknown | porosity_is_wild) ? output_null : porosity;
// cutoffs.is_non_reservoir
const bool is_tight = porosity < min_porosity;
const bool is_brine = is_shaly | is_tight;
// root.estimate
const float estimate_sw = is_brine ? 1.0f : inputs_sw;
// resistivity._sand in resistivity.poupon
const float sand_term = resistivity_m * __log2f(porosity) + resistivity_n * __log2f(estimate_sw);
// resistivity._sand in resistivity.poupon, resistivity.poupon in electrical.true_resistivity
const float poupon_term = upper * (exp2f(sand_term) * one_over_resistivity_a_times_rw);
// resistivity.poupon in electrical.true_resistivity
const float resistivity = 1.0f / (poupon_term + vshale * one_over_resistivity_rsh);
// electrical.capped
const bool ordinary = (resistivity > 0.0f) & (resistivity <= resistivity_max);
const float rt = ordinary ? resistivity : resistivity_max;
// earth.compute
const bool is_tame = fabsf(rt) < 1e+28f;
const bool rt_is_wild = !is_tame & not_is_unknown;
// SegyWords.encode
const unsigned encode = __float_as_uint((is_unknown | rt_is_wild) ? output_null : rt);
// measurements.Measurements
const bool impossible_input = impossible & !null_input;
// earth.compute
const bool impossible_input_2 = (impossible_input | porosity_is_wild) | rt_is_wild;
// earth.pack
const float pack_term = (null_input ? 1.0f : 0.0f) + (impossible_input_2 ? 2.0f : 0.0f);
// Conversion._flag
const bool solved = !null;
const bool non_reservoir = is_brine & solved;
// roots.bounded in elastic.solve_porosity
const bool root_below = line < -0.0001f;
// Conversion._take
const bool clipped_low = root_below & solved;
// earth.pack
const float pack_term_2 = pack_term + (non_reservoir ? 4.0f : 0.0f) + (clipped_low ? 8.0f : 0.0f);
// roots.bounded in elastic.solve_porosity
const bool root_above = upper + 0.0001f < line;
// Conversion._take
const bool clipped_high = root_above & solved;
// electrical.capped
const bool is_capped = !ordinary;
// Conversion._flag
const bool resistivity_capped = is_capped & solved;
// earth.pack
const float pack_term_3 = pack_term_2 + (clipped_high ? 16.0f : 0.0f) + (resistivity_capped ? 64.0f : 0.0f);
// Model.__call__
const float missing_trace_read = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing_trace = missing_trace_read > 0.0f;
// cutoffs.is_outside_model_range
const bool is_outside = porosity > 0.370001f;
// Conversion._take
const bool outside_model_range = is_outside & solved;
// earth.pack
const float pack_term_4 = pack_term_3 + (missing_trace ? 128.0f : 0.0f) + (outside_model_range ? 4096.0f : 0.0f);
// mixing.voigt in Mixture.density
const float voigt_4 = vshale_times_shale_density_minus_matrix_density + porosity * density;
// velocity.time_average in TimeAverage.slowness
const float time_average_term_4 = one_over_matrix_velocity + porosity * time_average_term;
const float modelled = (matrix_density + voigt_4) / (time_average_term_4 + time_average_term_3);
// Conversion._take
const bool far_below_model = (ai < 0.95f * modelled) & solved;
// root._flags
const bool condition = 1.05f * modelled < ai;
// Conversion._take
const bool far_above_model = condition & solved;
// earth.pack
const float pack_term_5 = pack_term_4 + (far_below_model ? 8192.0f : 0.0f) + (far_above_model ? 16384.0f : 0.0f);
const float flag_bits = pack_term_5 + (solved ? 262144.0f : 0.0f);

porosity_out[porosity_out_offset + trace * porosity_out_stride + sample] = swap_bytes(__float_as_uint(porosity_2));
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(encode);
state_out[state_out_offset + trace * state_out_stride + sample] = __float_as_uint(flag_bits + 8388608.0f);
