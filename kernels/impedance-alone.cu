// The impedance-alone pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 missing_trace_in,
//     uint32 ai_in_offset, uint32 ai_in_stride, uint32 missing_trace_in_offset, uint32 missing_trace_in_stride, uint32
//     sw_out_offset, uint32 sw_out_stride, uint32 rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32
//     state_out_stride, float32 joint_start, float32 ai_unit, float32 axis_start, float32 axis_density, float32
//     output_null, float32 volume_factor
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
// kernel.traced
const unsigned ai_read = ai_in[ai_in_offset + trace * ai_in_stride + sample];
// codec.ibm_to_float
const float ai_stored = ibm_to_float(swap_bytes(ai_read));
// inputs.sample
const bool ai_is_null = !((ai_stored > 0.0f) & (ai_stored < 1e+29f));
// earth.compute
const bool is_unknown = ai_is_null | ai_is_null;
// inputs.sample
const float ai = ai_stored * ai_unit;
// joint.joint_posterior
const float log_impedance = __log2f(ai) * 0.6931472f;
const float place = (log_impedance - axis_start) * axis_density;
// tables.cell
const float cell_term = place > 0.0f ? place : 0.0f;
const float cell_term_2 = cell_term < 511.0f ? cell_term : 511.0f;
const float cell_term_3 = floorf(cell_term_2 < 510.0f ? cell_term_2 : 510.0f);
// tables.interpolate
const float interpolate_term = joint_start + cell_term_3 * 21.0f;
// tables.cell
const float cell = cell_term_2 - cell_term_3;
// tables.interpolate
const float interpolate_term_2 = 1.0f - cell;
const float sw_mean = interpolate_term_2 * constants[9 + (int)interpolate_term] + cell * constants[30 + (int)interpolate_term];
// earth.compute
const bool not_is_unknown = !is_unknown;
const bool sw_is_wild = !(fabsf(sw_mean) < 1e+28f) & not_is_unknown;
// SegyWords.encode
const unsigned encode = __float_as_uint((is_unknown | sw_is_wild) ? output_null : sw_mean);
// tables.interpolate
const float rt = interpolate_term_2 * constants[12 + (int)interpolate_term] + cell * constants[33 + (int)interpolate_term];
// earth.compute
const bool is_tame = fabsf(rt) < 1e+28f;
const bool rt_is_wild = !is_tame & not_is_unknown;
// SegyWords.encode
const unsigned encode_2 = __float_as_uint((is_unknown | rt_is_wild) ? output_null : rt);
// earth.compute
const bool impossible_input = sw_is_wild | rt_is_wild;
// earth.pack
const float pack_term = (ai_is_null ? 1.0f : 0.0f) + (impossible_input ? 2.0f : 0.0f);
// conversion.Conversion
const bool solved = !ai_is_null;
// Conversion._flag
const bool resistivity_capped = (rt >= volume_factor) & solved;
// kernel.traced
const float missing_trace_read = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing_trace = missing_trace_read > 0.0f;
// earth.pack
const float pack_term_2 = pack_term + (resistivity_capped ? 64.0f : 0.0f) + (missing_trace ? 128.0f : 0.0f);
// tables.interpolate
const float explained = interpolate_term_2 * constants[6 + (int)interpolate_term] + cell * constants[27 + (int)interpolate_term];
// Conversion._flag
const bool unexplained = (explained <= 0.0f) & solved;
// earth.pack
const float flag_bits = pack_term_2 + (unexplained ? 32768.0f : 0.0f) + (solved ? 65536.0f : 0.0f);
// kernel.trace
const unsigned state = __float_as_uint(flag_bits + 8.388608e+06f);

sw_out[sw_out_offset + trace * sw_out_stride + sample] = swap_bytes(encode);
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(encode_2);
state_out[state_out_offset + trace * state_out_stride + sample] = state;
