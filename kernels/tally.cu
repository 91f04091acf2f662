// The saturation pipeline's tally, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 state_in, raw uint32 sw_in, raw
//     uint32 rt_in, uint32 state_in_offset, uint32 state_in_stride, uint32 sw_in_offset, uint32 sw_in_stride, uint32
//     rt_in_offset, uint32 rt_in_stride, float32 output_null, float32 matches_factor, uint32 size, uint32 threads
// out_params: raw float32 parts

// preamble
__device__ unsigned swap_bytes(unsigned word) {
    return __byte_perm(word, 0, 0x0123);
}

// operation
float null_input_total = 0.0f;
float impossible_input_total = 0.0f;
float non_reservoir_total = 0.0f;
float solved_total = 0.0f;
float clipped_low_total = 0.0f;
float clipped_high_total = 0.0f;
float outside_model_range_total = 0.0f;
float far_below_model_total = 0.0f;
float far_above_model_total = 0.0f;
float resistivity_capped_total = 0.0f;
float missing_trace_total = 0.0f;
float sw_min_total = __uint_as_float(0x7f800000u);
float sw_max_total = __uint_as_float(0xff800000u);
float sw_sum_total = 0.0f;
float sw_nulls_total = 0.0f;
float rt_min_total = __uint_as_float(0x7f800000u);
float rt_max_total = __uint_as_float(0xff800000u);
float rt_sum_total = 0.0f;
float rt_nulls_total = 0.0f;
for (unsigned k = i; k < size; k += threads) {
    const unsigned trace = k / samples;
    const unsigned sample = k - trace * samples;
    // stages._tally
    const unsigned state_read = state_in[state_in_offset + trace * state_in_stride + sample];
    const unsigned sw_read = sw_in[sw_in_offset + trace * sw_in_stride + sample];
    // SegyWords.decode
    const float level = __uint_as_float(swap_bytes(sw_read));
    // stages._tally
    const bool tally = (fabsf(level - output_null) <= matches_factor) | !(level == level);
    // stages._totals
    const float level_2 = tally ? __uint_as_float(0x7fc00000u) : level;
    // stages._tally
    const unsigned rt_read = rt_in[rt_in_offset + trace * rt_in_stride + sample];
    // SegyWords.decode
    const float level_3 = __uint_as_float(swap_bytes(rt_read));
    // stages._tally
    const bool null = (fabsf(level_3 - output_null) <= matches_factor) | !(level_3 == level_3);
    // stages._totals
    const float live = null ? __uint_as_float(0x7fc00000u) : level_3;
    const float summed = null ? 0.0f : level_3;
    null_input_total += ((state_read & 1u) > 0u) ? 1.0f : 0.0f;
    impossible_input_total += ((state_read & 2u) > 0u) ? 1.0f : 0.0f;
    non_reservoir_total += ((state_read & 4u) > 0u) ? 1.0f : 0.0f;
    solved_total += ((state_read & 0x40000u) > 0u) ? 1.0f : 0.0f;
    clipped_low_total += ((state_read & 8u) > 0u) ? 1.0f : 0.0f;
    clipped_high_total += ((state_read & 16u) > 0u) ? 1.0f : 0.0f;
    outside_model_range_total += ((state_read & 0x1000u) > 0u) ? 1.0f : 0.0f;
    far_below_model_total += ((state_read & 0x2000u) > 0u) ? 1.0f : 0.0f;
    far_above_model_total += ((state_read & 0x4000u) > 0u) ? 1.0f : 0.0f;
    resistivity_capped_total += ((state_read & 64u) > 0u) ? 1.0f : 0.0f;
    missing_trace_total += ((state_read & 128u) > 0u) ? 1.0f : 0.0f;
    sw_min_total = fminf(sw_min_total, (level_2));
    sw_max_total = fmaxf(sw_max_total, (level_2));
    sw_sum_total += (tally ? 0.0f : level);
    sw_nulls_total += (tally) ? 1.0f : 0.0f;
    rt_min_total = fminf(rt_min_total, (live));
    rt_max_total = fmaxf(rt_max_total, (live));
    rt_sum_total += (summed);
    rt_nulls_total += (null) ? 1.0f : 0.0f;
}
parts[0u * threads + i] = null_input_total;
parts[1u * threads + i] = impossible_input_total;
parts[2u * threads + i] = non_reservoir_total;
parts[3u * threads + i] = solved_total;
parts[4u * threads + i] = clipped_low_total;
parts[5u * threads + i] = clipped_high_total;
parts[6u * threads + i] = outside_model_range_total;
parts[7u * threads + i] = far_below_model_total;
parts[8u * threads + i] = far_above_model_total;
parts[9u * threads + i] = resistivity_capped_total;
parts[10u * threads + i] = missing_trace_total;
parts[11u * threads + i] = sw_min_total;
parts[12u * threads + i] = sw_max_total;
parts[13u * threads + i] = sw_sum_total;
parts[14u * threads + i] = sw_nulls_total;
parts[15u * threads + i] = rt_min_total;
parts[16u * threads + i] = rt_max_total;
parts[17u * threads + i] = rt_sum_total;
parts[18u * threads + i] = rt_nulls_total;
