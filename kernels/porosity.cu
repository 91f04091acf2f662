// The porosity pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// options: --prec-div=false --prec-sqrt=false
// arrays in: in0 is ai, in1 is vshale, in2 is missing trace
// arrays out: out0 is porosity, out1 is rt, out2 is state
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 vshale_in, raw
//     uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32 vshale_in_offset, uint32
//     vshale_in_stride, uint32 missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 porosity_out_offset,
//     uint32 porosity_out_stride, uint32 rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32
//     state_out_stride, float32 vshale_unit, float32 init_factor, float32 init_factor_2, float32 ai_unit, float32
//     matrix, float32 compaction, float32 solve_factor, float32 sw, float32 brine, float32 hydrocarbon, float32
//     one_over_shale_velocity_minus_matrix, float32 matrix_density, float32 shale_density_minus_matrix_density, float32
//     brine_density, float32 hydrocarbon_density, float32 output_null, float32 m, float32 n_2, float32 solve_factor_2,
//     float32 one_over_a_times_rw, float32 one_over_rsh, float32 max
// out_params: raw uint32 porosity_out, raw uint32 rt_out, raw uint32 state_out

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
const unsigned vshale = vshale_in[vshale_in_offset + trace * vshale_in_stride + sample];
// codec.swap_bytes
const unsigned word_2 = swap_bytes(vshale);
// codec.ibm_to_float
const float stored_2 = ibm_to_float(word_2);
// tracing.sample
const bool is_null_2 = !((-998.0f < stored_2) & (stored_2 < 1e+29f));
// Conversion.__init__
const bool null = is_null | is_null_2;
// tracing.sample
const float vshale_2 = stored_2 * vshale_unit;
// Conversion.__init__
const bool impossible = (((vshale_2 < 0.0f) | (init_factor == 1.0f)) | (1.000001f < vshale_2)) | (init_factor_2 == 1.0f);
const bool null_2 = null | impossible;
// earth.compute
const bool compute = null_2 | is_null;
// elastic.solve_porosity
const float upper = 1.0f - vshale_2;
// tracing.sample
const float impedance = stored * ai_unit;
// Conversion._solve
const bool shaly = solve_factor < vshale_2;
const float known = shaly ? 1.0f : sw;
// PoreFluid._average
const float average = 1.0f - known;
// mixing.voigt in PoreFluid._average
const float fluid_slowness = known * brine + average * hydrocarbon;
// velocity.time_average in TimeAverage.slowness
const float time_average = compaction * (fluid_slowness - matrix);
const float time_average_2 = vshale_2 * one_over_shale_velocity_minus_matrix;
const float time_average_3 = matrix + 0.0f * time_average + time_average_2;
// mixing.voigt in Mixture.density
const float voigt = vshale_2 * shale_density_minus_matrix_density;
// mixing.voigt in PoreFluid._average
const float voigt_2 = known * brine_density + average * hydrocarbon_density;
// Mixture.density
const float density = voigt_2 - matrix_density;
// mixing.voigt in Mixture.density
const float voigt_3 = voigt + 0.0f * density;
// Mixture.density
const float density_2 = matrix_density + voigt_3;
// TimeAverage.excess
const float start = impedance * time_average_3 - density_2;
// velocity.time_average in TimeAverage.slowness
const float time_average_4 = matrix + time_average + time_average_2;
// mixing.voigt in Mixture.density
const float voigt_4 = voigt + density;
// Mixture.density
const float density_3 = matrix_density + voigt_4;
// TimeAverage.excess
const float excess = impedance * time_average_4 - density_3;
// roots.linear_root in elastic.solve_porosity
const float line = start / (start - excess);
// roots.bounded in elastic.solve_porosity
const float bounded = line < 0.0f ? 0.0f : line;
const float root = upper < bounded ? upper : bounded;
// earth.compute
const bool compute_2 = !compute;
const bool compute_3 = !(fabsf(root) < 1e+28f) & compute_2;
const bool compute_4 = compute | compute_3;
// tracing.traced
const float traced = compute_4 ? output_null : root;
// codec.encode_word
const unsigned word_3 = __float_as_uint(traced);
// Conversion._solve
const bool tight = root < solve_factor_2;
const bool barren = shaly | tight;
const float saturation = barren ? 1.0f : sw;
// resistivity._sand in resistivity.poupon
const float sand = exp2f(m * __log2f(root) + n_2 * __log2f(saturation)) * one_over_a_times_rw;
// resistivity.poupon in electrical.true_resistivity
const float resistivity = 1.0f / (upper * sand + vshale_2 * one_over_rsh);
// electrical.capped
const bool ordinary = (0.0f < resistivity) & (resistivity <= max);
const float capped = ordinary ? resistivity : max;
// earth.compute
const bool wild = !(fabsf(capped) < 1e+28f) & compute_2;
const bool compute_5 = compute | wild;
// tracing.traced
const float traced_2 = compute_5 ? output_null : capped;
// codec.encode_word
const unsigned word_4 = __float_as_uint(traced_2);
// Conversion.__init__
const bool init = impossible & !null;
// earth.compute
const bool compute_6 = (init | compute_3) | wild;
// Conversion._flag
const bool flag = !null_2;
const bool flag_2 = barren & flag;
// earth.pack
const float pack = (null ? 1.0f : 0.0f) + (compute_6 ? 2.0f : 0.0f) + (flag_2 ? 4.0f : 0.0f);
// roots.bounded in elastic.solve_porosity
const bool root_below = line < -1e-04f;
// Conversion._flag
const bool flag_3 = root_below & flag;
// roots.bounded in elastic.solve_porosity
const bool root_above = upper + 1e-04f < line;
// Conversion._flag
const bool flag_4 = root_above & flag;
// electrical.capped
const bool is_capped = !ordinary;
// Conversion._flag
const bool flag_5 = is_capped & flag;
// earth.pack
const float pack_2 = pack + (flag_3 ? 8.0f : 0.0f) + (flag_4 ? 16.0f : 0.0f) + (flag_5 ? 64.0f : 0.0f);
// tracing.traced
const float missing_trace = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing = 0.0f < missing_trace;
// Conversion._judge
const bool judge = 0.370001f < root;
// Conversion._flag
const bool flag_6 = judge & flag;
// mixing.voigt in Mixture.density
const float voigt_5 = voigt + root * density;
// Mixture.density
const float density_4 = matrix_density + voigt_5;
// velocity.time_average in TimeAverage.slowness
const float time_average_5 = matrix + root * time_average + time_average_2;
// TimeAverage.impedance
const float modelled = density_4 / time_average_5;
// Conversion._judge
const bool judge_2 = impedance < 0.95f * modelled;
// Conversion._flag
const bool flag_7 = judge_2 & flag;
// earth.pack
const float pack_3 = pack_2 + (missing ? 128.0f : 0.0f) + (flag_6 ? 4096.0f : 0.0f) + (flag_7 ? 8192.0f : 0.0f);
// Conversion._judge
const bool judge_3 = 1.05f * modelled < impedance;
// Conversion._flag
const bool flag_8 = judge_3 & flag;
// earth.pack
const float pack_4 = pack_3 + (flag_8 ? 16384.0f : 0.0f) + (flag ? 65536.0f : 0.0f);
// tracing.trace
const unsigned state = __float_as_uint(pack_4 + 8.388608e+06f);

porosity_out[porosity_out_offset + trace * porosity_out_stride + sample] = swap_bytes(word_3);
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(word_4);
state_out[state_out_offset + trace * state_out_stride + sample] = state;
