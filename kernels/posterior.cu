// The posterior pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32
//     porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 sw_mean_out_offset, uint32 sw_mean_out_stride,
//     uint32 sw_q10_out_offset, uint32 sw_q10_out_stride, uint32 sw_q50_out_offset, uint32 sw_q50_out_stride, uint32
//     sw_q90_out_offset, uint32 sw_q90_out_stride, uint32 rt_q10_out_offset, uint32 rt_q10_out_stride, uint32
//     rt_q50_out_offset, uint32 rt_q50_out_stride, uint32 rt_q90_out_offset, uint32 rt_q90_out_stride, uint32
//     pay_probability_out_offset, uint32 pay_probability_out_stride, uint32 state_out_offset, uint32 state_out_stride,
//     float32 porosity_unit, float32 vshale_unit, float32 max_vshale, float32 min_porosity, float32 ai_unit, float32
//     matrix_density, float32 shale_density_minus_matrix_density, float32 density_factor, float32
//     one_over_matrix_velocity, float32 compaction_times_fluid_slowness_minus_one_over_matrix_velocity, float32
//     one_over_shale_velocity_minus_one_over_matrix_velocity, float32 summary_start, float32
//     misfit_times_misfit_plus_uncertainty_ai_times_uncertainty_ai, float32 porosity_2, float32 density_factor_2,
//     float32 compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2, float32 vshale_2, float32
//     density_factor_3, float32 compaction_times_fluid_slowness_minus_one_over_matrix_velocity_3, float32
//     one_minus_saturation_min, float32 resistivity_m, float32 sand_factor, float32 one_over_resistivity_a_times_rw,
//     float32 one_over_resistivity_rsh, float32 cap, float32 rt_misfit_times_rt_misfit, float32 output_null, float32
//     resistivity_max, float32 compaction_times_fluid_slowness_minus_one_over_matrix_velocity_4, float32
//     density_factor_4, float32 saturation_min, float32 saturation_min_2, float32 brine_density, float32
//     hydrocarbon_density, float32 compaction, float32 one_over_brine_velocity, float32 one_over_hydrocarbon_velocity
// out_params: raw uint32 sw_mean_out, raw uint32 sw_q10_out, raw uint32 sw_q50_out, raw uint32 sw_q90_out, raw uint32
//     rt_q10_out, raw uint32 rt_q50_out, raw uint32 rt_q90_out, raw uint32 pay_probability_out, raw uint32 state_out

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
const bool measurements = vshale < 0.0f;
const bool impossible = ((porosity < 0.0f) | measurements) | (porosity + vshale > 1.000001f);
const bool null = null_input | impossible;
// earth.compute
const bool is_unknown = null | ai_is_null;
// cutoffs.is_non_reservoir
const bool is_tight = porosity < min_porosity;
const bool is_brine = (vshale > max_vshale) | is_tight;
// Conversion._flag
const bool not_null = !null;
const bool non_reservoir = is_brine & not_null;
// inputs.sample
const float ai = ai_stored * ai_unit;
// mixing.voigt in Mixture.density
const float vshale_times_shale_density_minus_matrix_density = vshale * shale_density_minus_matrix_density;
const float voigt = vshale_times_shale_density_minus_matrix_density + porosity * density_factor;
// Mixture.density
const float density = matrix_density + voigt;
// velocity.time_average in TimeAverage.slowness
const float time_average_term = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity;
const float time_average_term_2 = vshale * one_over_shale_velocity_minus_one_over_matrix_velocity;
const float time_average = one_over_matrix_velocity + time_average_term + time_average_term_2;

float statistics_sw_mean = 0.0f;
float statistics_sw_q10 = 0.0f;
float statistics_sw_q50 = 0.0f;
float statistics_sw_q90 = 0.0f;
float statistics_rt_q10 = 0.0f;
float statistics_rt_q50 = 0.0f;
float statistics_rt_q90 = 0.0f;
float statistics_pay_probability = 0.0f;
bool prior_only = false;
bool unexplained = false;
bool is_lacking = false;
if (!(is_brine | null)) {
    // table.looked_up
    const float place = (sqrtf(sqrtf(porosity + 0.001f)) - 0.41960478f) * 67.51922f;
    // tables.cell
    const float cell_term = place > 0.0f ? place : 0.0f;
    const float cell_term_2 = cell_term < 27.0f ? cell_term : 27.0f;
    const float cell_term_3 = floorf(cell_term_2 < 26.0f ? cell_term_2 : 26.0f);
    // table.looked_up
    const float place_2 = (sqrtf(sqrtf(vshale + 0.001f)) - 0.17782794f) * 24.194113f;
    // tables.cell
    const float cell_term_4 = place_2 > 0.0f ? place_2 : 0.0f;
    const float cell_term_5 = cell_term_4 < 17.0f ? cell_term_4 : 17.0f;
    const float cell_term_6 = floorf(cell_term_5 < 16.0f ? cell_term_5 : 16.0f);
    // tables.interpolate
    const float interpolate_term = summary_start + cell_term_3 * 16128.0f + cell_term_6 * 896.0f;
    // TimeAverage.impedance
    const float modelled = density / time_average;
    // Residuals._log_residual
    const float log_residual = __log2f(ai / modelled) * 0.6931472f;
    // likelihood.neighbours
    const float porosity_3 = porosity + porosity_2;
    // mixing.voigt in Mixture.density
    const float voigt_2 = vshale_times_shale_density_minus_matrix_density + porosity_3 * density_factor_2;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_3 = porosity_3 * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2;
    const float time_average_2 = one_over_matrix_velocity + time_average_term_3 + time_average_term_2;
    // TimeAverage.impedance
    const float measured = (matrix_density + voigt_2) / time_average_2;
    // mixing.voigt in Mixture.density
    const float voigt_term = porosity * density_factor_2;
    const float voigt_3 = vshale_times_shale_density_minus_matrix_density + voigt_term;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_4 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2;
    const float time_average_term_5 = one_over_matrix_velocity + time_average_term_4;
    const float modelled_2 = (matrix_density + voigt_3) / (time_average_term_5 + time_average_term_2);
    // likelihood.log_ratio
    const float log_ratio = 2.0f * (measured - modelled_2) / (measured + modelled_2);
    // likelihood.error_covariance
    const float error_covariance_term = misfit_times_misfit_plus_uncertainty_ai_times_uncertainty_ai + log_ratio * log_ratio;
    // likelihood.neighbours
    const float vshale_3 = vshale + vshale_2;
    // mixing.voigt in Mixture.density
    const float voigt_4 = vshale_3 * shale_density_minus_matrix_density + voigt_term;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_6 = vshale_3 * one_over_shale_velocity_minus_one_over_matrix_velocity;
    const float measured_2 = (matrix_density + voigt_4) / (time_average_term_5 + time_average_term_6);
    // likelihood.log_ratio
    const float log_ratio_2 = 2.0f * (measured_2 - modelled_2) / (measured_2 + modelled_2);
    // likelihood.error_covariance
    const float variance = error_covariance_term + log_ratio_2 * log_ratio_2;
    // mixing.voigt in Mixture.density
    const float voigt_5 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_3;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_7 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_3;
    const float time_average_3 = one_over_matrix_velocity + time_average_term_7 + time_average_term_2;
    // TimeAverage.impedance
    const float modelled_3 = (matrix_density + voigt_5) / time_average_3;
    // Residuals._log_residual
    const float log_residual_2 = __log2f(ai / modelled_3) * 0.6931472f;
    // residuals.Residuals
    const float effect = log_residual_2 - log_residual;
    const float effect_2 = effect * 0.0005f;
    const float precision = 1.0f / sqrtf(variance + effect_2 * effect_2 + 1e-12f);
    const float wet = log_residual * precision;
    // residuals.nearest_zero
    const bool nearest_zero = wet > 0.0f;
    // residuals.Residuals
    const float dry = log_residual_2 * precision;
    // residuals.nearest_zero
    const float nearest_zero_2 = fabsf(dry);
    const float nearest = fabsf(wet);
    const float nearest_2 = nearest_zero_2 < nearest ? nearest_zero_2 : nearest;
    const float nearest_3 = (nearest_zero ^ (dry > 0.0f)) ? 0.0f : nearest_2;
    // posterior.evidence_flags
    const float distance = nearest_3 < 0.0f ? 0.0f : nearest_3;
    // likelihood.is_unexplained
    const bool unexplained_2 = distance > 5.0f;
    // table.stretched
    const float stretched_term = wet / (4.0f + nearest) + dry / (4.0f + nearest_zero_2);
    // table._place
    const float farthest = 5.0f + fabsf(dry - wet);
    const float place_3 = 5.0f + farthest;
    const float per_width = 0.5f / place_3;
    // table.stretched
    const float stretched = 0.5555556f + farthest / (4.0f + fabsf(farthest)) + place_3 * per_width;
    // table._place
    const float place_term = 54.5f * (stretched_term + (wet + dry) * per_width) / stretched;
    // table.looked_up
    const float place_4 = unexplained_2 ? (nearest_zero ? 111.0f : 0.0f) : 55.5f + place_term;
    // tables.cell
    const float cell_term_7 = place_4 > 0.0f ? place_4 : 0.0f;
    const float cell_term_8 = cell_term_7 < 111.0f ? cell_term_7 : 111.0f;
    const float on_axis_node = floorf(cell_term_8 < 110.0f ? cell_term_8 : 110.0f);
    // tables.interpolate
    const float interpolate_term_2 = interpolate_term + on_axis_node * 8.0f;
    // tables.cell
    const float cell = cell_term_2 - cell_term_3;
    // tables.interpolate
    const float interpolate_term_3 = 1.0f - cell;
    // tables.cell
    const float cell_2 = cell_term_5 - cell_term_6;
    // tables.interpolate
    const float interpolate_term_4 = 1.0f - cell_2;
    const float interpolate_term_5 = interpolate_term_3 * interpolate_term_4;
    // tables.cell
    const float on_axis_share = cell_term_8 - on_axis_node;
    // tables.interpolate
    const float one_minus_on_axis_share = 1.0f - on_axis_share;
    const float interpolate_term_6 = interpolate_term_5 * one_minus_on_axis_share;
    const float interpolate_term_7 = interpolate_term_5 * on_axis_share;
    const float interpolate_term_8 = interpolate_term_3 * cell_2;
    const float interpolate_term_9 = interpolate_term_8 * one_minus_on_axis_share;
    const float interpolate_term_10 = interpolate_term_8 * on_axis_share;
    const float interpolate_term_11 = cell * interpolate_term_4;
    const float interpolate_term_12 = interpolate_term_11 * one_minus_on_axis_share;
    const float interpolate_term_13 = interpolate_term_11 * on_axis_share;
    const float interpolate_term_14 = cell * cell_2;
    const float interpolate_term_15 = interpolate_term_14 * one_minus_on_axis_share;
    const float interpolate_term_16 = interpolate_term_14 * on_axis_share;
    const float4 row = __ldg((const float4*)&constants[37 + (int)interpolate_term_2]);
    const float4 row_2 = __ldg((const float4*)&constants[45 + (int)interpolate_term_2]);
    const float4 row_3 = __ldg((const float4*)&constants[933 + (int)interpolate_term_2]);
    const float4 row_4 = __ldg((const float4*)&constants[941 + (int)interpolate_term_2]);
    const float4 row_5 = __ldg((const float4*)&constants[16165 + (int)interpolate_term_2]);
    const float4 row_6 = __ldg((const float4*)&constants[16173 + (int)interpolate_term_2]);
    const float4 row_7 = __ldg((const float4*)&constants[17061 + (int)interpolate_term_2]);
    const float4 row_8 = __ldg((const float4*)&constants[17069 + (int)interpolate_term_2]);
    const float interpolate = interpolate_term_6 * row.x + interpolate_term_7 * row_2.x + interpolate_term_9 * row_3.x + interpolate_term_10 * row_4.x + interpolate_term_12 * row_5.x + interpolate_term_13 * row_6.x + interpolate_term_15 * row_7.x + interpolate_term_16 * row_8.x;
    // table.looked_up
    const float statistics_sw_mean_2 = interpolate > 1.0f ? 1.0f : interpolate;
    // tables.interpolate
    const float rank = interpolate_term_6 * row.y + interpolate_term_7 * row_2.y + interpolate_term_9 * row_3.y + interpolate_term_10 * row_4.y + interpolate_term_12 * row_5.y + interpolate_term_13 * row_6.y + interpolate_term_15 * row_7.y + interpolate_term_16 * row_8.y;
    // sw_prior.hydrocarbon_at
    const float rank_2 = rank < 0.0f ? 0.0f : rank;
    const float hydrocarbon_at = one_minus_saturation_min * (rank_2 > 1.0f ? 1.0f : rank_2);
    // table._summed_up
    const float summed_up = 1.0f - hydrocarbon_at;
    // table.looked_up
    const float statistics_sw_q10_2 = summed_up > 1.0f ? 1.0f : summed_up;
    // tables.interpolate
    const float rank_3 = interpolate_term_6 * row.z + interpolate_term_7 * row_2.z + interpolate_term_9 * row_3.z + interpolate_term_10 * row_4.z + interpolate_term_12 * row_5.z + interpolate_term_13 * row_6.z + interpolate_term_15 * row_7.z + interpolate_term_16 * row_8.z;
    // sw_prior.hydrocarbon_at
    const float rank_4 = rank_3 < 0.0f ? 0.0f : rank_3;
    const float hydrocarbon_at_2 = one_minus_saturation_min * (rank_4 > 1.0f ? 1.0f : rank_4);
    // table._summed_up
    const float summed_up_2 = 1.0f - hydrocarbon_at_2;
    // table.looked_up
    const float statistics_sw_q50_2 = summed_up_2 > 1.0f ? 1.0f : summed_up_2;
    // tables.interpolate
    const float rank_5 = interpolate_term_6 * row.w + interpolate_term_7 * row_2.w + interpolate_term_9 * row_3.w + interpolate_term_10 * row_4.w + interpolate_term_12 * row_5.w + interpolate_term_13 * row_6.w + interpolate_term_15 * row_7.w + interpolate_term_16 * row_8.w;
    // sw_prior.hydrocarbon_at
    const float rank_6 = rank_5 < 0.0f ? 0.0f : rank_5;
    const float hydrocarbon_at_3 = one_minus_saturation_min * (rank_6 > 1.0f ? 1.0f : rank_6);
    // table._summed_up
    const float summed_up_3 = 1.0f - hydrocarbon_at_3;
    // table.looked_up
    const float statistics_sw_q90_2 = summed_up_3 > 1.0f ? 1.0f : summed_up_3;
    const float4 row_9 = __ldg((const float4*)&constants[41 + (int)interpolate_term_2]);
    const float4 row_10 = __ldg((const float4*)&constants[49 + (int)interpolate_term_2]);
    const float4 row_11 = __ldg((const float4*)&constants[937 + (int)interpolate_term_2]);
    const float4 row_12 = __ldg((const float4*)&constants[945 + (int)interpolate_term_2]);
    const float4 row_13 = __ldg((const float4*)&constants[16169 + (int)interpolate_term_2]);
    const float4 row_14 = __ldg((const float4*)&constants[16177 + (int)interpolate_term_2]);
    const float4 row_15 = __ldg((const float4*)&constants[17065 + (int)interpolate_term_2]);
    const float4 row_16 = __ldg((const float4*)&constants[17073 + (int)interpolate_term_2]);
    // tables.interpolate
    const float interpolate_2 = interpolate_term_6 * row_9.y + interpolate_term_7 * row_10.y + interpolate_term_9 * row_11.y + interpolate_term_10 * row_12.y + interpolate_term_12 * row_13.y + interpolate_term_13 * row_14.y + interpolate_term_15 * row_15.y + interpolate_term_16 * row_16.y;
    // table.looked_up
    const float statistics_rt_q10_2 = exp2f(interpolate_2 * 1.442695f);
    // tables.interpolate
    const float interpolate_3 = interpolate_term_6 * row_9.z + interpolate_term_7 * row_10.z + interpolate_term_9 * row_11.z + interpolate_term_10 * row_12.z + interpolate_term_12 * row_13.z + interpolate_term_13 * row_14.z + interpolate_term_15 * row_15.z + interpolate_term_16 * row_16.z;
    // table.looked_up
    const float statistics_rt_q50_2 = exp2f(interpolate_3 * 1.442695f);
    // tables.interpolate
    const float interpolate_4 = interpolate_term_6 * row_9.w + interpolate_term_7 * row_10.w + interpolate_term_9 * row_11.w + interpolate_term_10 * row_12.w + interpolate_term_12 * row_13.w + interpolate_term_13 * row_14.w + interpolate_term_15 * row_15.w + interpolate_term_16 * row_16.w;
    // table.looked_up
    const float statistics_rt_q90_2 = exp2f(interpolate_4 * 1.442695f);
    // tables.interpolate
    const float interpolate_5 = interpolate_term_6 * row_9.x + interpolate_term_7 * row_10.x + interpolate_term_9 * row_11.x + interpolate_term_10 * row_12.x + interpolate_term_12 * row_13.x + interpolate_term_13 * row_14.x + interpolate_term_15 * row_15.x + interpolate_term_16 * row_16.x;
    // table.looked_up
    const float statistics_pay_probability_2 = interpolate_5 > 1.0f ? 1.0f : interpolate_5;
    // residuals.Residuals
    const float signal = fabsf(effect) * precision;
    const bool is_stiffer_than_brine = modelled < ai;
    // posterior.evidence_flags
    const bool too_stiff = unexplained_2 & is_stiffer_than_brine;
    const bool prior_only_2 = ((signal < 0.5f) | unexplained_2) & !too_stiff;
    // table.looked_up
    const bool looked_up_term = ((porosity < 0.03f) | (porosity > 0.45f)) | measurements;
    const bool is_lacking_2 = (looked_up_term | (vshale > 0.6f)) | !(statistics_sw_mean_2 == statistics_sw_mean_2);
    statistics_sw_mean = statistics_sw_mean_2;
    statistics_sw_q10 = statistics_sw_q10_2;
    statistics_sw_q50 = statistics_sw_q50_2;
    statistics_sw_q90 = statistics_sw_q90_2;
    statistics_rt_q10 = statistics_rt_q10_2;
    statistics_rt_q50 = statistics_rt_q50_2;
    statistics_rt_q90 = statistics_rt_q90_2;
    statistics_pay_probability = statistics_pay_probability_2;
    prior_only = prior_only_2;
    unexplained = unexplained_2;
    is_lacking = is_lacking_2;
}


float one = statistics_sw_mean;
float one_2 = statistics_sw_q10;
float one_3 = statistics_sw_q50;
float one_4 = statistics_sw_q90;
float brine_rt_q10 = statistics_rt_q10;
float brine_rt_q50 = statistics_rt_q50;
float brine_rt_q90 = statistics_rt_q90;
float sample_2 = statistics_pay_probability;
bool brine_prior_only = prior_only;
bool unexplained_3 = unexplained;
if (non_reservoir) {
    // resistivity._sand in resistivity.poupon
    const float sand_term = exp2f(resistivity_m * __log2f(porosity)) * sand_factor;
    const float sand = sand_term * one_over_resistivity_a_times_rw;
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term = (1.0f - vshale) * sand + vshale * one_over_resistivity_rsh;
    const float resistivity = 1.0f / poupon_term;
    // electrical.capped
    const bool ordinary = (resistivity > 0.0f) & (resistivity <= cap);
    // resistivity._log_rt
    const float brine_centre = __log2f(ordinary ? resistivity : cap) * 0.6931472f;
    // resistivity._variance
    const float vshale_4 = vshale > 1.0f ? 1.0f : vshale;
    // likelihood.neighbours
    const float porosity_4 = porosity + porosity_2;
    // resistivity._sand in resistivity.poupon
    const float sand_term_2 = exp2f(resistivity_m * __log2f(porosity_4)) * sand_factor;
    // resistivity.poupon in electrical.true_resistivity, resistivity._sand in resistivity.poupon
    const float poupon_term_2 = (1.0f - vshale_4) * (sand_term_2 * one_over_resistivity_a_times_rw);
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_3 = poupon_term_2 + vshale_4 * one_over_resistivity_rsh;
    const float resistivity_2 = 1.0f / poupon_term_3;
    // electrical.capped
    const bool ordinary_2 = (resistivity_2 > 0.0f) & (resistivity_2 <= cap);
    // resistivity._log_rt
    const float log_rt = __log2f(ordinary_2 ? resistivity_2 : cap) * 0.6931472f;
    // resistivity._variance
    const float variance_term = log_rt - brine_centre;
    const float variance_term_2 = rt_misfit_times_rt_misfit + variance_term * variance_term;
    // likelihood.neighbours
    const float vshale_5 = vshale + vshale_2;
    // resistivity._variance
    const float vshale_6 = vshale_5 > 1.0f ? 1.0f : vshale_5;
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_4 = (1.0f - vshale_6) * sand + vshale_6 * one_over_resistivity_rsh;
    const float resistivity_3 = 1.0f / poupon_term_4;
    // electrical.capped
    const bool ordinary_3 = (resistivity_3 > 0.0f) & (resistivity_3 <= cap);
    // resistivity._log_rt
    const float log_rt_2 = __log2f(ordinary_3 ? resistivity_3 : cap) * 0.6931472f;
    // resistivity._variance
    const float variance_term_3 = log_rt_2 - brine_centre;
    const float variance_2 = variance_term_2 + variance_term_3 * variance_term_3;
    // resistivity.brine_statistics
    const float deviation = sqrtf(variance_2);
    // resistivity._alone
    const float alone_term = (brine_centre + -1.2815516f * deviation) * 1.442695f;
    const float brine_rt_q10_2 = exp2f(alone_term);
    const float brine_rt_q50_2 = exp2f((brine_centre + 0.0f * deviation) * 1.442695f);
    const float alone_term_2 = (brine_centre + 1.2815516f * deviation) * 1.442695f;
    const float brine_rt_q90_2 = exp2f(alone_term_2);
    // mixing.voigt in Mixture.density
    const float voigt_6 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_3;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_8 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_3;
    const float time_average_4 = one_over_matrix_velocity + time_average_term_8 + time_average_term_2;
    // TimeAverage.impedance
    const float modelled_4 = (matrix_density + voigt_6) / time_average_4;
    // Residuals._log_residual
    const float log_residual_3 = __log2f(ai / modelled_4) * 0.6931472f;
    // TimeAverage.impedance
    const float modelled_5 = density / time_average;
    // Residuals._log_residual
    const float log_residual_4 = __log2f(ai / modelled_5) * 0.6931472f;
    // residuals.Residuals
    const float effect_3 = log_residual_3 - log_residual_4;
    // mixing.voigt in Mixture.density
    const float voigt_7 = vshale_times_shale_density_minus_matrix_density + porosity_4 * density_factor_2;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_9 = porosity_4 * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2;
    const float time_average_5 = one_over_matrix_velocity + time_average_term_9 + time_average_term_2;
    // TimeAverage.impedance
    const float measured_3 = (matrix_density + voigt_7) / time_average_5;
    // mixing.voigt in Mixture.density
    const float voigt_term_2 = porosity * density_factor_2;
    const float voigt_8 = vshale_times_shale_density_minus_matrix_density + voigt_term_2;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_10 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2;
    const float time_average_term_11 = one_over_matrix_velocity + time_average_term_10;
    const float modelled_6 = (matrix_density + voigt_8) / (time_average_term_11 + time_average_term_2);
    // likelihood.log_ratio
    const float log_ratio_3 = 2.0f * (measured_3 - modelled_6) / (measured_3 + modelled_6);
    // likelihood.error_covariance
    const float error_covariance_term_2 = misfit_times_misfit_plus_uncertainty_ai_times_uncertainty_ai + log_ratio_3 * log_ratio_3;
    // mixing.voigt in Mixture.density
    const float voigt_9 = vshale_5 * shale_density_minus_matrix_density + voigt_term_2;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_12 = vshale_5 * one_over_shale_velocity_minus_one_over_matrix_velocity;
    const float measured_4 = (matrix_density + voigt_9) / (time_average_term_11 + time_average_term_12);
    // likelihood.log_ratio
    const float log_ratio_4 = 2.0f * (measured_4 - modelled_6) / (measured_4 + modelled_6);
    // likelihood.error_covariance
    const float variance_3 = error_covariance_term_2 + log_ratio_4 * log_ratio_4;
    // residuals.Residuals
    const float effect_4 = effect_3 * 0.0005f;
    const float precision_2 = 1.0f / sqrtf(variance_3 + effect_4 * effect_4 + 1e-12f);
    const float signal_2 = fabsf(effect_3) * precision_2;
    const float wet_2 = log_residual_4 * precision_2;
    // residuals.nearest_zero
    const float nearest_4 = fabsf(wet_2);
    // posterior.evidence_flags
    const float distance_2 = nearest_4 < 0.0f ? 0.0f : nearest_4;
    // likelihood.is_unexplained
    const bool unexplained_4 = distance_2 > 5.0f;
    // residuals.Residuals
    const bool is_stiffer_than_brine_2 = modelled_5 < ai;
    // posterior.evidence_flags
    const bool too_stiff_2 = unexplained_4 & is_stiffer_than_brine_2;
    const bool brine_prior_only_2 = ((signal_2 < 0.5f) | unexplained_4) & !too_stiff_2;
    one = 1.0f;
    one_2 = 1.0f;
    one_3 = 1.0f;
    one_4 = 1.0f;
    brine_rt_q10 = brine_rt_q10_2;
    brine_rt_q50 = brine_rt_q50_2;
    brine_rt_q90 = brine_rt_q90_2;
    sample_2 = 0.0f;
    brine_prior_only = brine_prior_only_2;
    unexplained_3 = unexplained_4;
}

// earth.compute
const bool is_tame = fabsf(one) < 1e+28f;
const bool sw_mean_is_wild = !is_tame & !is_unknown;
const bool compute = is_unknown | sw_mean_is_wild;
// codec.swap_bytes
const unsigned swap_bytes_term = swap_bytes(__float_as_uint(compute ? output_null : one));
const unsigned swap_bytes_term_2 = swap_bytes(__float_as_uint(compute ? output_null : one_2));
const unsigned swap_bytes_term_3 = swap_bytes(__float_as_uint(compute ? output_null : one_3));
const unsigned swap_bytes_term_4 = swap_bytes(__float_as_uint(compute ? output_null : one_4));
// electrical.capped
const bool ordinary_4 = (brine_rt_q10 > 0.0f) & (brine_rt_q10 <= resistivity_max);
const float rt_q10 = ordinary_4 ? brine_rt_q10 : resistivity_max;
// codec.swap_bytes
const unsigned swap_bytes_term_5 = swap_bytes(__float_as_uint(compute ? output_null : rt_q10));
// electrical.capped
const bool ordinary_5 = (brine_rt_q50 > 0.0f) & (brine_rt_q50 <= resistivity_max);
const float rt_q50 = ordinary_5 ? brine_rt_q50 : resistivity_max;
// codec.swap_bytes
const unsigned swap_bytes_term_6 = swap_bytes(__float_as_uint(compute ? output_null : rt_q50));
// electrical.capped
const bool ordinary_6 = (brine_rt_q90 > 0.0f) & (brine_rt_q90 <= resistivity_max);
const float rt_q90 = ordinary_6 ? brine_rt_q90 : resistivity_max;
// codec.swap_bytes
const unsigned swap_bytes_term_7 = swap_bytes(__float_as_uint(compute ? output_null : rt_q90));
const unsigned swap_bytes_term_8 = swap_bytes(__float_as_uint(compute ? output_null : sample_2));
// measurements.Measurements
const bool impossible_input = impossible & !null_input;
// earth.compute
const bool compute_term = (impossible_input | sw_mean_is_wild) | sw_mean_is_wild;
const bool compute_term_2 = ((compute_term | sw_mean_is_wild) | sw_mean_is_wild) | sw_mean_is_wild;
const bool compute_term_3 = (compute_term_2 | sw_mean_is_wild) | sw_mean_is_wild;
const bool impossible_input_2 = compute_term_3 | sw_mean_is_wild;
// earth.pack
const float pack_term = (null_input ? 1.0f : 0.0f) + (impossible_input_2 ? 2.0f : 0.0f);
// velocity.time_average in TimeAverage.slowness
const float time_average_term_13 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_4;
const float time_average_6 = one_over_matrix_velocity + time_average_term_13 + time_average_term_2;
// mixing.voigt in Mixture.density
const float voigt_10 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_4;
// TimeAverage.excess
const float start = ai * time_average_6 - (matrix_density + voigt_10);
// roots.linear_root in TimeAverage.saturation
const float linear_root = start / (start - (ai * time_average - density));
// roots.bounded in TimeAverage.saturation
const bool root_below = linear_root < saturation_min;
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
const bool is_capped = !ordinary_4;
// Conversion._take
const bool take_term = null | null;
// Conversion._flag
const bool flag_term = !take_term;
// electrical.capped
const bool is_capped_2 = !ordinary_5;
// Conversion._raise
const bool raise_term = (is_capped & flag_term) | (is_capped_2 & flag_term);
// electrical.capped
const bool is_capped_3 = !ordinary_6;
// Conversion._raise
const bool resistivity_capped = raise_term | (is_capped_3 & flag_term);
// earth.pack
const float pack_term_3 = pack_term_2 + (clipped_high ? 16.0f : 0.0f) + (resistivity_capped ? 64.0f : 0.0f);
// Model.__call__
const float missing_trace_read = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing_trace = missing_trace_read > 0.0f;
// Conversion._take
const bool take_term_2 = !(take_term | is_brine);
const bool prior_only_3 = brine_prior_only & take_term_2;
// earth.pack
const float pack_term_4 = pack_term_3 + (missing_trace ? 128.0f : 0.0f) + (prior_only_3 ? 2048.0f : 0.0f);
// cutoffs.is_outside_model_range
const bool is_outside = porosity > 0.370001f;
// Conversion._take
const bool outside_model_range = is_outside & solved;
// earth.pack
const float pack_term_5 = pack_term_4 + (outside_model_range ? 4096.0f : 0.0f);
// roots.bounded in TimeAverage.saturation
const float bounded_term = linear_root < saturation_min_2 ? saturation_min_2 : linear_root;
const float solved_sw = bounded_term > 1.0f ? 1.0f : bounded_term;
// PoreFluid._average
const float one_minus_solved_sw = 1.0f - solved_sw;
// mixing.voigt in PoreFluid._average
const float voigt_11 = solved_sw * brine_density + one_minus_solved_sw * hydrocarbon_density;
// mixing.voigt in Mixture.density
const float voigt_12 = vshale_times_shale_density_minus_matrix_density + porosity * (voigt_11 - matrix_density);
// mixing.voigt in PoreFluid._average
const float voigt_term_3 = one_minus_solved_sw * one_over_hydrocarbon_velocity;
const float fluid_slowness = solved_sw * one_over_brine_velocity + voigt_term_3;
// velocity.time_average in TimeAverage.slowness
const float time_average_term_14 = compaction * (fluid_slowness - one_over_matrix_velocity);
const float time_average_term_15 = one_over_matrix_velocity + porosity * time_average_term_14;
const float modelled_7 = (matrix_density + voigt_12) / (time_average_term_15 + time_average_term_2);
// Conversion._take
const bool far_below_model = (ai < 0.95f * modelled_7) & solved;
const bool far_above_model = (1.05f * modelled_7 < ai) & solved;
// earth.pack
const float pack_term_6 = pack_term_5 + (far_below_model ? 8192.0f : 0.0f) + (far_above_model ? 16384.0f : 0.0f);
// Conversion._take
const bool unexplained_5 = unexplained_3 & take_term_2;
// earth.pack
const float pack_term_7 = pack_term_6 + (unexplained_5 ? 32768.0f : 0.0f) + (solved ? 262144.0f : 0.0f);
// Conversion._take
const bool deferred = is_lacking & not_null;
// earth.pack
const float flag_bits = pack_term_7 + (deferred ? 2097152.0f : 0.0f);

sw_mean_out[sw_mean_out_offset + trace * sw_mean_out_stride + sample] = swap_bytes_term;
sw_q10_out[sw_q10_out_offset + trace * sw_q10_out_stride + sample] = swap_bytes_term_2;
sw_q50_out[sw_q50_out_offset + trace * sw_q50_out_stride + sample] = swap_bytes_term_3;
sw_q90_out[sw_q90_out_offset + trace * sw_q90_out_stride + sample] = swap_bytes_term_4;
rt_q10_out[rt_q10_out_offset + trace * rt_q10_out_stride + sample] = swap_bytes_term_5;
rt_q50_out[rt_q50_out_offset + trace * rt_q50_out_stride + sample] = swap_bytes_term_6;
rt_q90_out[rt_q90_out_offset + trace * rt_q90_out_stride + sample] = swap_bytes_term_7;
pay_probability_out[pay_probability_out_offset + trace * pay_probability_out_stride + sample] = swap_bytes_term_8;
state_out[state_out_offset + trace * state_out_stride + sample] = __float_as_uint(flag_bits + 8388608.0f);
