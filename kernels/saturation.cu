// The saturation pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// options: --prec-div=false --prec-sqrt=false
// arrays in: in0 is ai, in1 is porosity, in2 is vshale, in3 is missing trace
// arrays out: out0 is sw, out1 is rt, out2 is state
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32
//     porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 sw_out_offset, uint32 sw_out_stride, uint32
//     rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32 state_out_stride, float32 porosity_unit,
//     float32 vshale_unit, float32 solve_factor, float32 solve_factor_2, float32 ai_unit, float32 matrix, float32
//     compaction_times_fluid_slowness_minus_matrix, float32 one_over_shale_velocity_minus_matrix, float32
//     matrix_density, float32 shale_density_minus_matrix_density, float32 density_factor, float32
//     compaction_times_fluid_slowness_minus_matrix_2, float32 density_factor_2, float32 min, float32 output_null,
//     float32 m, float32 n_2, float32 one_over_a_times_rw, float32 one_over_rsh, float32 max, float32 bounded_factor,
//     float32 brine_density, float32 hydrocarbon_density, float32 compaction, float32 brine, float32 hydrocarbon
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
// tracing.sample
const float impedance = stored * ai_unit;
// velocity.time_average in TimeAverage.slowness
const float time_average = vshale_2 * one_over_shale_velocity_minus_matrix;
const float time_average_2 = matrix + porosity_2 * compaction_times_fluid_slowness_minus_matrix + time_average;
// mixing.voigt in Mixture.density
const float voigt = vshale_2 * shale_density_minus_matrix_density;
const float voigt_2 = voigt + porosity_2 * density_factor;
// Mixture.density
const float density = matrix_density + voigt_2;
// TimeAverage.excess
const float start = impedance * time_average_2 - density;
// velocity.time_average in TimeAverage.slowness
const float time_average_3 = matrix + porosity_2 * compaction_times_fluid_slowness_minus_matrix_2 + time_average;
// mixing.voigt in Mixture.density
const float voigt_3 = voigt + porosity_2 * density_factor_2;
// Mixture.density
const float density_2 = matrix_density + voigt_3;
// TimeAverage.excess
const float excess = impedance * time_average_3 - density_2;
// roots.linear_root in TimeAverage.saturation
const float linear_root = start / (start - excess);
// roots.bounded in TimeAverage.saturation
const float bounded = linear_root < min ? min : linear_root;
const float root = 1.0f < bounded ? 1.0f : bounded;
// Conversion._solve
const float saturation = barren ? 1.0f : root;
// earth.compute
const bool compute_2 = !compute;
const bool compute_3 = !(fabsf(saturation) < 1e+28f) & compute_2;
const bool compute_4 = compute | compute_3;
// tracing.traced
const float traced = compute_4 ? output_null : saturation;
// codec.encode_word
const unsigned word_4 = __float_as_uint(traced);
// resistivity._sand in resistivity.poupon
const float sand = exp2f(m * __log2f(porosity_2) + n_2 * __log2f(saturation)) * one_over_a_times_rw;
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
// roots.bounded in TimeAverage.saturation
const bool root_below = linear_root < bounded_factor;
// Conversion._flag
const bool flag_3 = !(null_2 | barren);
const bool flag_4 = root_below & flag_3;
// roots.bounded in TimeAverage.saturation
const bool root_above = 1.0001f < linear_root;
// Conversion._flag
const bool flag_5 = root_above & flag_3;
// electrical.capped
const bool is_capped = !ordinary;
// Conversion._flag
const bool flag_6 = is_capped & flag;
// earth.pack
const float pack_2 = pack + (flag_4 ? 8.0f : 0.0f) + (flag_5 ? 16.0f : 0.0f) + (flag_6 ? 64.0f : 0.0f);
// tracing.traced
const float missing_trace = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing = 0.0f < missing_trace;
// Conversion._judge
const bool judge = 0.370001f < porosity_2;
// Conversion._flag
const bool flag_7 = judge & flag_3;
// PoreFluid._average
const float average = 1.0f - root;
// mixing.voigt in PoreFluid._average
const float voigt_4 = root * brine_density + average * hydrocarbon_density;
// Mixture.density
const float density_3 = voigt_4 - matrix_density;
// mixing.voigt in Mixture.density
const float voigt_5 = voigt + porosity_2 * density_3;
// Mixture.density
const float density_4 = matrix_density + voigt_5;
// mixing.voigt in PoreFluid._average
const float fluid_slowness = root * brine + average * hydrocarbon;
// velocity.time_average in TimeAverage.slowness
const float time_average_4 = matrix + porosity_2 * (compaction * (fluid_slowness - matrix)) + time_average;
// TimeAverage.impedance
const float modelled = density_4 / time_average_4;
// Conversion._judge
const bool judge_2 = impedance < 0.95f * modelled;
// Conversion._flag
const bool flag_8 = judge_2 & flag_3;
// earth.pack
const float pack_3 = pack_2 + (missing ? 128.0f : 0.0f) + (flag_7 ? 4096.0f : 0.0f) + (flag_8 ? 8192.0f : 0.0f);
// Conversion._judge
const bool judge_3 = 1.05f * modelled < impedance;
// Conversion._flag
const bool flag_9 = judge_3 & flag_3;
// earth.pack
const float pack_4 = pack_3 + (flag_9 ? 16384.0f : 0.0f) + (flag_3 ? 65536.0f : 0.0f);
// tracing.trace
const unsigned state = __float_as_uint(pack_4 + 8.388608e+06f);

sw_out[sw_out_offset + trace * sw_out_stride + sample] = swap_bytes(word_4);
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(word_5);
state_out[state_out_offset + trace * state_out_stride + sample] = state;
