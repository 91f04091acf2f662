// The saturation pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32
//     porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 sw_out_offset, uint32 sw_out_stride, uint32
//     rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32 state_out_stride, float32 porosity_unit,
//     float32 vshale_unit, float32 max_vshale, float32 min_porosity, float32 ai_unit, float32 one_over_matrix_velocity,
//     float32 compaction_times_fluid_slowness_minus_one_over_matrix_velocity, float32
//     one_over_shale_velocity_minus_one_over_matrix_velocity, float32 matrix_density, float32
//     shale_density_minus_matrix_density, float32 density_factor, float32
//     compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2, float32 density_factor_2, float32
//     saturation_min, float32 output_null, float32 resistivity_m, float32 resistivity_n, float32
//     one_over_resistivity_a_times_rw, float32 one_over_resistivity_rsh, float32 resistivity_max, float32
//     saturation_min_2, float32 brine_density, float32 hydrocarbon_density, float32 compaction, float32
//     one_over_brine_velocity, float32 one_over_hydrocarbon_velocity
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
// inputs.sample
const float ai = ai_stored * ai_unit;
// velocity.time_average in TimeAverage.slowness
const float time_average_term = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity;
const float time_average_term_2 = vshale * one_over_shale_velocity_minus_one_over_matrix_velocity;
const float time_average = one_over_matrix_velocity + time_average_term + time_average_term_2;
// mixing.voigt in Mixture.density
const float vshale_times_shale_density_minus_matrix_density = vshale * shale_density_minus_matrix_density;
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
const float sw = is_brine ? 1.0f : solved_sw;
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
// roots.bounded in TimeAverage.saturation
const bool root_below = linear_root < saturation_min_2;
// Conversion._take
const bool solved = !(null | is_brine);
const bool clipped_low = root_below & solved;
// earth.pack
const float pack_term_2 = pack_term + (non_reservoir ? 4.0f : 0.0f) + (clipped_low ? 8.0f : 0.0f);
// roots.bounded in TimeAverage.saturation
const bool root_above = linear_root > 1.0001f;
// Conversion._take
const bool clipped_high = root_above & solved;
// electrical.capped
const bool is_capped = !ordinary;
// Conversion._flag
const bool resistivity_capped = is_capped & not_null;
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
// PoreFluid._average
const float one_minus_solved_sw = 1.0f - solved_sw;
// mixing.voigt in PoreFluid._average
const float voigt_3 = solved_sw * brine_density + one_minus_solved_sw * hydrocarbon_density;
// mixing.voigt in Mixture.density
const float voigt_4 = vshale_times_shale_density_minus_matrix_density + porosity * (voigt_3 - matrix_density);
// mixing.voigt in PoreFluid._average
const float voigt_term = one_minus_solved_sw * one_over_hydrocarbon_velocity;
const float fluid_slowness = solved_sw * one_over_brine_velocity + voigt_term;
// velocity.time_average in TimeAverage.slowness
const float time_average_term_4 = compaction * (fluid_slowness - one_over_matrix_velocity);
const float time_average_term_5 = one_over_matrix_velocity + porosity * time_average_term_4;
const float modelled = (matrix_density + voigt_4) / (time_average_term_5 + time_average_term_2);
// Conversion._take
const bool far_below_model = (ai < 0.95f * modelled) & solved;
const bool far_above_model = (1.05f * modelled < ai) & solved;
// earth.pack
const float pack_term_5 = pack_term_4 + (far_below_model ? 8192.0f : 0.0f) + (far_above_model ? 16384.0f : 0.0f);
const float flag_bits = pack_term_5 + (solved ? 262144.0f : 0.0f);

sw_out[sw_out_offset + trace * sw_out_stride + sample] = swap_bytes(encode);
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(encode_2);
state_out[state_out_offset + trace * state_out_stride + sample] = __float_as_uint(flag_bits + 8388608.0f);
