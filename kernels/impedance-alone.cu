// The impedance-alone pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 missing_trace_in,
//     uint32 ai_in_offset, uint32 ai_in_stride, uint32 missing_trace_in_offset, uint32 missing_trace_in_stride, uint32
//     sw_out_offset, uint32 sw_out_stride, uint32 rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32
//     state_out_stride, float32 joint_start, float32 ai_unit, float32 axis_start, float32 axis_density, float32
//     output_null, float32 resistivity_max, float32 max_vshale, float32 min_porosity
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
// Conversion._take
const bool is_unknown = ai_is_null | ai_is_null;
// inputs.sample
const float ai = ai_stored * ai_unit;
// posterior.joint_posterior
const float log_impedance = __log2f(ai) * 0.6931472f;
const float place = (log_impedance - axis_start) * axis_density;
// tables.cell
const float cell_term = place > 0.0f ? place : 0.0f;
const float cell_term_2 = cell_term < 511.0f ? cell_term : 511.0f;
const float on_axis_node = floorf(cell_term_2 < 510.0f ? cell_term_2 : 510.0f);
// tables.interpolate
const float interpolate_term = joint_start + on_axis_node * 23.0f;
// tables.cell
const float on_axis_share = cell_term_2 - on_axis_node;
// tables.interpolate
const float one_minus_on_axis_share = 1.0f - on_axis_share;
const float sw_mean = one_minus_on_axis_share * constants[11 + (int)interpolate_term] + on_axis_share * constants[34 + (int)interpolate_term];
// Conversion._take
const bool solved = !is_unknown;
// earth.compute
const bool sw_is_wild = !(fabsf(sw_mean) < 1e+28f) & solved;
// SegyWords.encode
const unsigned encode = __float_as_uint((is_unknown | sw_is_wild) ? output_null : sw_mean);
// tables.interpolate
const float rt = one_minus_on_axis_share * constants[14 + (int)interpolate_term] + on_axis_share * constants[37 + (int)interpolate_term];
// electrical.capped
const bool ordinary = (rt > 0.0f) & (rt <= resistivity_max);
const float rt_2 = ordinary ? rt : resistivity_max;
// earth.compute
const bool is_tame = fabsf(rt_2) < 1e+28f;
const bool rt_is_wild = !is_tame & solved;
// SegyWords.encode
const unsigned encode_2 = __float_as_uint((is_unknown | rt_is_wild) ? output_null : rt_2);
// earth.compute
const bool impossible_input = sw_is_wild | rt_is_wild;
// earth.pack
const float pack_term = (ai_is_null ? 1.0f : 0.0f) + (impossible_input ? 2.0f : 0.0f);
// tables.interpolate
const float vshale_mean = one_minus_on_axis_share * constants[10 + (int)interpolate_term] + on_axis_share * constants[33 + (int)interpolate_term];
const float porosity_mean = one_minus_on_axis_share * constants[9 + (int)interpolate_term] + on_axis_share * constants[32 + (int)interpolate_term];
// cutoffs.is_non_reservoir
const bool is_tight = porosity_mean < min_porosity;
const bool is_non_reservoir = (vshale_mean > max_vshale) | is_tight;
// Conversion._flag
const bool non_reservoir = is_non_reservoir & !ai_is_null;
// electrical.capped
const bool is_capped = !ordinary;
// Conversion._flag
const bool resistivity_capped = is_capped & solved;
// earth.pack
const float pack_term_2 = pack_term + (non_reservoir ? 4.0f : 0.0f) + (resistivity_capped ? 64.0f : 0.0f);
// Model.__call__
const float missing_trace_read = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing_trace = missing_trace_read > 0.0f;
// cutoffs.is_outside_model_range
const bool is_outside = porosity_mean > 0.370001f;
// Conversion._take
const bool outside_model_range = is_outside & solved;
// earth.pack
const float pack_term_3 = pack_term_2 + (missing_trace ? 128.0f : 0.0f) + (outside_model_range ? 4096.0f : 0.0f);
// tables.interpolate
const float explained = one_minus_on_axis_share * constants[8 + (int)interpolate_term] + on_axis_share * constants[31 + (int)interpolate_term];
// Conversion._take
const bool unexplained = (explained <= 0.0f) & solved;
// earth.pack
const float flag_bits = pack_term_3 + (unexplained ? 32768.0f : 0.0f) + (solved ? 262144.0f : 0.0f);

sw_out[sw_out_offset + trace * sw_out_stride + sample] = swap_bytes(encode);
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(encode_2);
state_out[state_out_offset + trace * state_out_stride + sample] = __float_as_uint(flag_bits + 8388608.0f);
