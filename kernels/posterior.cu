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
//     one_minus_saturation_min, float32 brine_density, float32 hydrocarbon_density, float32 compaction, float32
//     one_over_brine_velocity, float32 one_over_hydrocarbon_velocity, float32 only_brine, float32 brine, float32
//     brine_porosity_slope, float32 brine_vshale_slope, float32 allowed_first, float32 allowed_last, float32 trace_2,
//     float32 prior_start, float32 below_factor, float32 share_3, float32 one_minus_brine, float32 porosity_slope,
//     float32 vshale_slope, float32 resistivity_m, float32 sand_factor, float32 one_over_resistivity_a_times_rw,
//     float32 one_over_resistivity_rsh, float32 cap, float32 rt_misfit_times_rt_misfit, float32 resistivity_n, float32
//     output_null, float32 resistivity_max, float32 compaction_times_fluid_slowness_minus_one_over_matrix_velocity_4,
//     float32 density_factor_4, float32 saturation_min, float32 saturation_min_2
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
// kernel.traced
const unsigned ai_read = ai_in[ai_in_offset + trace * ai_in_stride + sample];
// codec.ibm_to_float
const float ai_stored = ibm_to_float(swap_bytes(ai_read));
// inputs.sample
const bool ai_is_null = !((ai_stored > 0.0f) & (ai_stored < 1e+29f));
// kernel.traced
const unsigned porosity_read = porosity_in[porosity_in_offset + trace * porosity_in_stride + sample];
// codec.ibm_to_float
const float porosity_stored = ibm_to_float(swap_bytes(porosity_read));
// inputs.sample
const bool sample_term = (porosity_stored > -998.0f) & (porosity_stored < 1e+29f);
const bool porosity_is_null = !sample_term;
// kernel.traced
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
const bool non_reservoir = is_brine & !null;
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

bool is_lacking = false;
float found_sw_mean = 0.0f;
float found_sw_q10 = 0.0f;
float found_sw_q50 = 0.0f;
float found_sw_q90 = 0.0f;
float found_rt_q10 = 0.0f;
float found_rt_q50 = 0.0f;
float found_rt_q90 = 0.0f;
float found_pay_probability = 0.0f;
bool prior_only = false;
bool unexplained = false;
if (!(is_brine | null)) {
    // table.looked_up
    const bool looked_up_term = ((porosity < 0.03f) | (porosity > 0.45f)) | measurements;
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
    // Likelihood._log_residual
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
    // likelihood.Likelihood
    const float likelihood_term = misfit_times_misfit_plus_uncertainty_ai_times_uncertainty_ai + log_ratio * log_ratio;
    // likelihood.neighbours
    const float vshale_3 = vshale + vshale_2;
    // mixing.voigt in Mixture.density
    const float voigt_4 = vshale_3 * shale_density_minus_matrix_density + voigt_term;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_6 = vshale_3 * one_over_shale_velocity_minus_one_over_matrix_velocity;
    const float measured_2 = (matrix_density + voigt_4) / (time_average_term_5 + time_average_term_6);
    // likelihood.log_ratio
    const float log_ratio_2 = 2.0f * (measured_2 - modelled_2) / (measured_2 + modelled_2);
    // likelihood.Likelihood
    const float variance = likelihood_term + log_ratio_2 * log_ratio_2;
    // mixing.voigt in Mixture.density
    const float voigt_5 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_3;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_7 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_3;
    const float time_average_3 = one_over_matrix_velocity + time_average_term_7 + time_average_term_2;
    // TimeAverage.impedance
    const float modelled_3 = (matrix_density + voigt_5) / time_average_3;
    // Likelihood._log_residual
    const float log_residual_2 = __log2f(ai / modelled_3) * 0.6931472f;
    // likelihood.Likelihood
    const float effect = log_residual_2 - log_residual;
    const float effect_2 = effect * 0.0005f;
    const float precision = 1.0f / sqrtf(variance + effect_2 * effect_2 + 1e-12f);
    const float wet = log_residual * precision;
    // likelihood.nearest_zero
    const bool nearest_zero = wet > 0.0f;
    // likelihood.Likelihood
    const float dry = log_residual_2 * precision;
    // likelihood.nearest_zero
    const float nearest_zero_2 = fabsf(dry);
    const float nearest = fabsf(wet);
    const float nearest_2 = nearest_zero_2 < nearest ? nearest_zero_2 : nearest;
    const float nearest_3 = (nearest_zero ^ (dry > 0.0f)) ? 0.0f : nearest_2;
    // posterior.evidence_flags
    const bool unexplained_2 = (nearest_3 < 0.0f ? 0.0f : nearest_3) > 5.0f;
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
    const float cell_term_9 = floorf(cell_term_8 < 110.0f ? cell_term_8 : 110.0f);
    // tables.interpolate
    const float interpolate_term_2 = interpolate_term + cell_term_9 * 8.0f;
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
    const float cell_3 = cell_term_8 - cell_term_9;
    // tables.interpolate
    const float interpolate_term_6 = 1.0f - cell_3;
    const float interpolate_term_7 = interpolate_term_5 * interpolate_term_6;
    const float interpolate_term_8 = interpolate_term_5 * cell_3;
    const float interpolate_term_9 = interpolate_term_3 * cell_2;
    const float interpolate_term_10 = interpolate_term_9 * interpolate_term_6;
    const float interpolate_term_11 = interpolate_term_9 * cell_3;
    const float interpolate_term_12 = cell * interpolate_term_4;
    const float interpolate_term_13 = interpolate_term_12 * interpolate_term_6;
    const float interpolate_term_14 = interpolate_term_12 * cell_3;
    const float interpolate_term_15 = cell * cell_2;
    const float interpolate_term_16 = interpolate_term_15 * interpolate_term_6;
    const float interpolate_term_17 = interpolate_term_15 * cell_3;
    const float4 row = __ldg((const float4*)&constants[51 + (int)interpolate_term_2]);
    const float4 row_2 = __ldg((const float4*)&constants[59 + (int)interpolate_term_2]);
    const float4 row_3 = __ldg((const float4*)&constants[947 + (int)interpolate_term_2]);
    const float4 row_4 = __ldg((const float4*)&constants[955 + (int)interpolate_term_2]);
    const float4 row_5 = __ldg((const float4*)&constants[16179 + (int)interpolate_term_2]);
    const float4 row_6 = __ldg((const float4*)&constants[16187 + (int)interpolate_term_2]);
    const float4 row_7 = __ldg((const float4*)&constants[17075 + (int)interpolate_term_2]);
    const float4 row_8 = __ldg((const float4*)&constants[17083 + (int)interpolate_term_2]);
    const float interpolate = interpolate_term_7 * row.x + interpolate_term_8 * row_2.x + interpolate_term_10 * row_3.x + interpolate_term_11 * row_4.x + interpolate_term_13 * row_5.x + interpolate_term_14 * row_6.x + interpolate_term_16 * row_7.x + interpolate_term_17 * row_8.x;
    // table.looked_up
    const float found_sw_mean_2 = interpolate > 1.0f ? 1.0f : interpolate;
    const bool is_lacking_2 = (looked_up_term | (vshale > 0.6f)) | !(found_sw_mean_2 == found_sw_mean_2);
    // tables.interpolate
    const float rank = interpolate_term_7 * row.y + interpolate_term_8 * row_2.y + interpolate_term_10 * row_3.y + interpolate_term_11 * row_4.y + interpolate_term_13 * row_5.y + interpolate_term_14 * row_6.y + interpolate_term_16 * row_7.y + interpolate_term_17 * row_8.y;
    // prior.hydrocarbon_at
    const float rank_2 = rank < 0.0f ? 0.0f : rank;
    const float hydrocarbon_at = one_minus_saturation_min * (rank_2 > 1.0f ? 1.0f : rank_2);
    // table._summed_up
    const float summed_up = 1.0f - hydrocarbon_at;
    // table.looked_up
    const float found_sw_q10_2 = summed_up > 1.0f ? 1.0f : summed_up;
    // tables.interpolate
    const float rank_3 = interpolate_term_7 * row.z + interpolate_term_8 * row_2.z + interpolate_term_10 * row_3.z + interpolate_term_11 * row_4.z + interpolate_term_13 * row_5.z + interpolate_term_14 * row_6.z + interpolate_term_16 * row_7.z + interpolate_term_17 * row_8.z;
    // prior.hydrocarbon_at
    const float rank_4 = rank_3 < 0.0f ? 0.0f : rank_3;
    const float hydrocarbon_at_2 = one_minus_saturation_min * (rank_4 > 1.0f ? 1.0f : rank_4);
    // table._summed_up
    const float summed_up_2 = 1.0f - hydrocarbon_at_2;
    // table.looked_up
    const float found_sw_q50_2 = summed_up_2 > 1.0f ? 1.0f : summed_up_2;
    // tables.interpolate
    const float rank_5 = interpolate_term_7 * row.w + interpolate_term_8 * row_2.w + interpolate_term_10 * row_3.w + interpolate_term_11 * row_4.w + interpolate_term_13 * row_5.w + interpolate_term_14 * row_6.w + interpolate_term_16 * row_7.w + interpolate_term_17 * row_8.w;
    // prior.hydrocarbon_at
    const float rank_6 = rank_5 < 0.0f ? 0.0f : rank_5;
    const float hydrocarbon_at_3 = one_minus_saturation_min * (rank_6 > 1.0f ? 1.0f : rank_6);
    // table._summed_up
    const float summed_up_3 = 1.0f - hydrocarbon_at_3;
    // table.looked_up
    const float found_sw_q90_2 = summed_up_3 > 1.0f ? 1.0f : summed_up_3;
    const float4 row_9 = __ldg((const float4*)&constants[55 + (int)interpolate_term_2]);
    const float4 row_10 = __ldg((const float4*)&constants[63 + (int)interpolate_term_2]);
    const float4 row_11 = __ldg((const float4*)&constants[951 + (int)interpolate_term_2]);
    const float4 row_12 = __ldg((const float4*)&constants[959 + (int)interpolate_term_2]);
    const float4 row_13 = __ldg((const float4*)&constants[16183 + (int)interpolate_term_2]);
    const float4 row_14 = __ldg((const float4*)&constants[16191 + (int)interpolate_term_2]);
    const float4 row_15 = __ldg((const float4*)&constants[17079 + (int)interpolate_term_2]);
    const float4 row_16 = __ldg((const float4*)&constants[17087 + (int)interpolate_term_2]);
    // tables.interpolate
    const float interpolate_2 = interpolate_term_7 * row_9.y + interpolate_term_8 * row_10.y + interpolate_term_10 * row_11.y + interpolate_term_11 * row_12.y + interpolate_term_13 * row_13.y + interpolate_term_14 * row_14.y + interpolate_term_16 * row_15.y + interpolate_term_17 * row_16.y;
    // table.looked_up
    const float found_rt_q10_2 = exp2f(interpolate_2 * 1.442695f);
    // tables.interpolate
    const float interpolate_3 = interpolate_term_7 * row_9.z + interpolate_term_8 * row_10.z + interpolate_term_10 * row_11.z + interpolate_term_11 * row_12.z + interpolate_term_13 * row_13.z + interpolate_term_14 * row_14.z + interpolate_term_16 * row_15.z + interpolate_term_17 * row_16.z;
    // table.looked_up
    const float found_rt_q50_2 = exp2f(interpolate_3 * 1.442695f);
    // tables.interpolate
    const float interpolate_4 = interpolate_term_7 * row_9.w + interpolate_term_8 * row_10.w + interpolate_term_10 * row_11.w + interpolate_term_11 * row_12.w + interpolate_term_13 * row_13.w + interpolate_term_14 * row_14.w + interpolate_term_16 * row_15.w + interpolate_term_17 * row_16.w;
    // table.looked_up
    const float found_rt_q90_2 = exp2f(interpolate_4 * 1.442695f);
    // tables.interpolate
    const float interpolate_5 = interpolate_term_7 * row_9.x + interpolate_term_8 * row_10.x + interpolate_term_10 * row_11.x + interpolate_term_11 * row_12.x + interpolate_term_13 * row_13.x + interpolate_term_14 * row_14.x + interpolate_term_16 * row_15.x + interpolate_term_17 * row_16.x;
    // table.looked_up
    const float found_pay_probability_2 = interpolate_5 > 1.0f ? 1.0f : interpolate_5;
    // likelihood.Likelihood
    const float signal = fabsf(effect) * precision;
    const bool is_stiffer_than_brine = modelled < ai;
    // posterior.evidence_flags
    const bool too_stiff = unexplained_2 & is_stiffer_than_brine;
    const bool prior_only_2 = ((signal < 0.5f) | unexplained_2) & !too_stiff;
    is_lacking = is_lacking_2;
    found_sw_mean = found_sw_mean_2;
    found_sw_q10 = found_sw_q10_2;
    found_sw_q50 = found_sw_q50_2;
    found_sw_q90 = found_sw_q90_2;
    found_rt_q10 = found_rt_q10_2;
    found_rt_q50 = found_rt_q50_2;
    found_rt_q90 = found_rt_q90_2;
    found_pay_probability = found_pay_probability_2;
    prior_only = prior_only_2;
    unexplained = unexplained_2;
}


float integrated_mean = found_sw_mean;
float saturation = found_sw_q10;
float saturation_2 = found_sw_q50;
float saturation_3 = found_sw_q90;
float resistivity_statistics = found_rt_q10;
float resistivity_statistics_2 = found_rt_q50;
float resistivity_statistics_3 = found_rt_q90;
float integrated_pay = found_pay_probability;
bool prior_only_3 = prior_only;
bool unexplained_3 = unexplained;
if (is_lacking) {
    // posterior.evidence_at
    const bool only_brine_2 = only_brine == 1.0f;
    // prior.excesses
    const float excesses = porosity - 0.2f;
    const float excesses_2 = vshale - 0.1f;
    // prior.tilts
    const float tilts_term = brine_porosity_slope * excesses + brine_vshale_slope * excesses_2;
    const float tilts_term_2 = tilts_term < -30.0f ? -30.0f : tilts_term;
    const float brine_tilt = tilts_term_2 > 30.0f ? 30.0f : tilts_term_2;
    // prior.SwPrior
    const float brine_in_leg = brine * exp2f(brine_tilt * 1.442695f);
    // TimeAverage.impedance
    const float modelled_4 = density / time_average;
    // Likelihood._log_residual
    const float log_residual_3 = __log2f(ai / modelled_4) * 0.6931472f;
    // likelihood.neighbours
    const float porosity_4 = porosity + porosity_2;
    // mixing.voigt in Mixture.density
    const float voigt_6 = vshale_times_shale_density_minus_matrix_density + porosity_4 * density_factor_2;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_8 = porosity_4 * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2;
    const float time_average_4 = one_over_matrix_velocity + time_average_term_8 + time_average_term_2;
    // TimeAverage.impedance
    const float measured_3 = (matrix_density + voigt_6) / time_average_4;
    // mixing.voigt in Mixture.density
    const float voigt_term_2 = porosity * density_factor_2;
    const float voigt_7 = vshale_times_shale_density_minus_matrix_density + voigt_term_2;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_9 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2;
    const float time_average_term_10 = one_over_matrix_velocity + time_average_term_9;
    const float modelled_5 = (matrix_density + voigt_7) / (time_average_term_10 + time_average_term_2);
    // likelihood.log_ratio
    const float log_ratio_3 = 2.0f * (measured_3 - modelled_5) / (measured_3 + modelled_5);
    // likelihood.Likelihood
    const float likelihood_term_2 = misfit_times_misfit_plus_uncertainty_ai_times_uncertainty_ai + log_ratio_3 * log_ratio_3;
    // likelihood.neighbours
    const float vshale_4 = vshale + vshale_2;
    // mixing.voigt in Mixture.density
    const float voigt_8 = vshale_4 * shale_density_minus_matrix_density + voigt_term_2;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_11 = vshale_4 * one_over_shale_velocity_minus_one_over_matrix_velocity;
    const float measured_4 = (matrix_density + voigt_8) / (time_average_term_10 + time_average_term_11);
    // likelihood.log_ratio
    const float log_ratio_4 = 2.0f * (measured_4 - modelled_5) / (measured_4 + modelled_5);
    // likelihood.Likelihood
    const float variance_2 = likelihood_term_2 + log_ratio_4 * log_ratio_4;
    // mixing.voigt in Mixture.density
    const float voigt_9 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_3;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_12 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_3;
    const float time_average_5 = one_over_matrix_velocity + time_average_term_12 + time_average_term_2;
    // TimeAverage.impedance
    const float modelled_6 = (matrix_density + voigt_9) / time_average_5;
    // Likelihood._log_residual
    const float log_residual_4 = __log2f(ai / modelled_6) * 0.6931472f;
    // likelihood.Likelihood
    const float effect_3 = log_residual_4 - log_residual_3;
    const float effect_4 = effect_3 * 0.0005f;
    const float precision_2 = 1.0f / sqrtf(variance_2 + effect_4 * effect_4 + 1e-12f);
    const float wet_2 = log_residual_3 * precision_2;
    // likelihood.nearest_zero
    const float nearest_4 = fabsf(wet_2);
    // posterior.evidence_at
    const float brine_residual = brine_in_leg > 0.0f ? nearest_4 : 10.0f;

    // Loop: zoom_in, in posterior.posterior
    float first = allowed_first;
    float last = allowed_last;
    float nearest_5 = 0.0f;
    #pragma unroll 1
    for (int turn = 0; turn < 2; turn++) {
        // interval.narrowed
        const float step = (last - first) * 0.125f;
        // LogOddsScale.hydrocarbon
        const float odds = exp2f(first * 1.442695f);
        const float hydrocarbon_term = (odds * 1.15f - trace_2) / (1.0f + odds);
        const float hydrocarbon = hydrocarbon_term < 0.0f ? 0.0f : hydrocarbon_term;
        // Likelihood._log_residual
        const float fluid_saturation = 1.0f - hydrocarbon;
        // PoreFluid._average
        const float one_minus_fluid_saturation = 1.0f - fluid_saturation;
        // mixing.voigt in PoreFluid._average
        const float voigt_10 = fluid_saturation * brine_density + one_minus_fluid_saturation * hydrocarbon_density;
        // mixing.voigt in Mixture.density
        const float voigt_11 = vshale_times_shale_density_minus_matrix_density + porosity * (voigt_10 - matrix_density);
        // mixing.voigt in PoreFluid._average
        const float voigt_term_3 = one_minus_fluid_saturation * one_over_hydrocarbon_velocity;
        const float fluid_slowness = fluid_saturation * one_over_brine_velocity + voigt_term_3;
        // velocity.time_average in TimeAverage.slowness
        const float time_average_term_13 = compaction * (fluid_slowness - one_over_matrix_velocity);
        const float time_average_term_14 = one_over_matrix_velocity + porosity * time_average_term_13;
        const float modelled_7 = (matrix_density + voigt_11) / (time_average_term_14 + time_average_term_2);
        // Likelihood._log_residual
        const float log_residual_5 = __log2f(ai / modelled_7) * 0.6931472f;
        // Likelihood.residual
        const float first_residual = log_residual_5 * precision_2;

        // Loop: scan_residuals, in interval.narrowed
        float residual = first_residual;
        float lowest = first_residual;
        float highest = first_residual;
        float begin_of[8];
        float residual_before_of[8];
        float residual_after_of[8];
        #pragma unroll 1
        for (int turn_2 = 0; turn_2 < 8; turn_2++) {
            // interval.narrowed
            const float turn_3 = constants[451635 + turn_2];
            // interval.scan_residuals
            const float begin = first + turn_3 * step;
            const float place_5 = begin + step;
            // LogOddsScale.hydrocarbon
            const float odds_2 = exp2f(place_5 * 1.442695f);
            const float hydrocarbon_term_2 = (odds_2 * 1.15f - trace_2) / (1.0f + odds_2);
            const float hydrocarbon_2 = hydrocarbon_term_2 < 0.0f ? 0.0f : hydrocarbon_term_2;
            // Likelihood._log_residual
            const float fluid_saturation_2 = 1.0f - hydrocarbon_2;
            // PoreFluid._average
            const float one_minus_fluid_saturation_2 = 1.0f - fluid_saturation_2;
            // mixing.voigt in PoreFluid._average
            const float voigt_12 = fluid_saturation_2 * brine_density + one_minus_fluid_saturation_2 * hydrocarbon_density;
            // mixing.voigt in Mixture.density
            const float voigt_13 = vshale_times_shale_density_minus_matrix_density + porosity * (voigt_12 - matrix_density);
            // mixing.voigt in PoreFluid._average
            const float voigt_term_4 = one_minus_fluid_saturation_2 * one_over_hydrocarbon_velocity;
            const float fluid_slowness_2 = fluid_saturation_2 * one_over_brine_velocity + voigt_term_4;
            // velocity.time_average in TimeAverage.slowness
            const float time_average_term_15 = compaction * (fluid_slowness_2 - one_over_matrix_velocity);
            const float time_average_term_16 = one_over_matrix_velocity + porosity * time_average_term_15;
            const float modelled_8 = (matrix_density + voigt_13) / (time_average_term_16 + time_average_term_2);
            // Likelihood._log_residual
            const float log_residual_6 = __log2f(ai / modelled_8) * 0.6931472f;
            // Likelihood.residual
            const float residual_2 = log_residual_6 * precision_2;
            begin_of[turn_2] = begin;
            residual_before_of[turn_2] = residual;
            residual_after_of[turn_2] = residual_2;
            residual = residual_2;
            lowest = residual_2 < lowest ? residual_2 : lowest;
            highest = highest < residual_2 ? residual_2 : highest;
        }

        // interval.narrowed
        const float reach = 6.0f + 0.04f * (highest - lowest);

        // Loop: widen, in interval.narrowed
        float first_2 = last;
        float last_2 = first;
        float nearest_6 = 0.0f;
        #pragma unroll 1
        for (int turn_4 = 0; turn_4 < 8; turn_4++) {
            const float begin_2 = begin_of[turn_4];
            const float residual_before = residual_before_of[turn_4];
            const float residual_after = residual_after_of[turn_4];
            // interval.widen
            const float rise = residual_after - residual_before;
            const float run = 1.0f / (fabsf(rise) < 1e-06f ? 1e-06f : rise);
            const float middle = -residual_before * run;
            const float half = reach * fabsf(run);
            const float middle_minus_half = middle - half;
            const float widen_term = middle_minus_half < 0.0f ? 0.0f : middle_minus_half;
            const float enters = begin_2 + step * (widen_term > 1.0f ? 1.0f : widen_term);
            const float middle_plus_half = middle + half;
            const float widen_term_2 = middle_plus_half < 0.0f ? 0.0f : middle_plus_half;
            const float leaves = begin_2 + step * (widen_term_2 > 1.0f ? 1.0f : widen_term_2);
            const bool is_within = enters < leaves;
            const float first_3 = is_within ? (enters < first_2 ? enters : first_2) : first_2;
            first_2 = first_3;
            last_2 = is_within ? leaves : last_2;
            nearest_6 = 0.0f;
        }

        // interval.narrowed
        const bool is_empty = !(first_2 < last_2);
        // likelihood.nearest_zero
        const float nearest_zero_term = fabsf(highest);
        const float nearest_zero_term_2 = fabsf(lowest);
        const float nearest_zero_term_3 = nearest_zero_term < nearest_zero_term_2 ? nearest_zero_term : nearest_zero_term_2;
        const float nearest_7 = ((lowest > 0.0f) ^ (highest > 0.0f)) ? 0.0f : nearest_zero_term_3;
        first = is_empty ? first : first_2;
        last = is_empty ? last : last_2;
        nearest_5 = nearest_7;
    }

    // posterior.evidence_at
    const float evidence_at_term = brine_residual < nearest_5 ? brine_residual : nearest_5;
    const float nearest_8 = only_brine_2 ? brine_residual : evidence_at_term;
    // posterior.evidence_flags
    const bool unexplained_4 = (nearest_8 < 0.0f ? 0.0f : nearest_8) > 5.0f;
    // posterior.posterior
    const float interval_first = unexplained_4 ? allowed_first : first;
    // LogOddsScale.hydrocarbon
    const float odds_3 = exp2f(interval_first * 1.442695f);
    const float hydrocarbon_term_3 = (odds_3 * 1.15f - trace_2) / (1.0f + odds_3);
    const float least = hydrocarbon_term_3 < 0.0f ? 0.0f : hydrocarbon_term_3;
    // SwPrior.below
    const float place_6 = least * below_factor;
    // tables.on_line
    const float on_line_term = place_6 > 0.0f ? place_6 : 0.0f;
    const float on_line_term_2 = on_line_term < 960.0f ? on_line_term : 960.0f;
    const float node = floorf(on_line_term_2 < 959.0f ? on_line_term_2 : 959.0f);
    const float prior_start_plus_node = prior_start + node;
    const float before = constants[451643 + (int)prior_start_plus_node];
    const float on_line_term_3 = constants[451643 + (int)(prior_start_plus_node + 1.0f)];
    const float share = on_line_term_2 - node;
    const float share_2 = before + (on_line_term_3 - before) * share;
    // likelihood.Likelihood
    const bool is_stiffer_than_brine_2 = modelled_4 < ai;
    // posterior.evidence_flags
    const bool too_stiff_2 = unexplained_4 & is_stiffer_than_brine_2;
    // posterior.evidence_at
    const bool is_brine_2 = only_brine_2 | too_stiff_2;
    // posterior.posterior
    const float sharpness = unexplained_4 ? 0.0f : -0.5f;
    // Likelihood.squared_distance
    const float distance = wet_2 * wet_2;
    // posterior.posterior
    const float posterior_term = brine_in_leg * exp2f(sharpness * distance * 1.442695f);
    const float brine_2 = is_brine_2 ? 1.0f : posterior_term;
    // prior.tilts
    const float tilts_term_3 = porosity_slope * excesses + vshale_slope * excesses_2;
    const float tilts_term_4 = tilts_term_3 < -30.0f ? -30.0f : tilts_term_3;
    const float tilt = tilts_term_4 > 30.0f ? 30.0f : tilts_term_4;
    // SwPrior.log_factor
    const float minus_tilt = -tilt;
    // posterior.posterior
    const float interval_last = unexplained_4 ? allowed_last : last;
    // posterior._evenly
    const float step_2 = (interval_last - interval_first) * 0.020833334f;

    // Loop: add_cell, in posterior.posterior
    float edge = least;
    float prior_below = share_2;
    float whole = brine_2;
    float moment = 0.0f;
    float pay = 0.0f;
    float start_of[48];
    float stop_of[48];
    float weight_of[48];
    #pragma unroll 1
    for (int turn_5 = 0; turn_5 < 48; turn_5++) {
        // posterior.add_cell
        const float turn_plus_one = constants[452611 + turn_5];
        const float place_7 = interval_first + turn_plus_one * step_2;
        // LogOddsScale.hydrocarbon
        const float odds_4 = exp2f(place_7 * 1.442695f);
        const float hydrocarbon_term_4 = (odds_4 * 1.15f - trace_2) / (1.0f + odds_4);
        const float edge_2 = hydrocarbon_term_4 < 0.0f ? 0.0f : hydrocarbon_term_4;
        // SwPrior.below
        const float place_8 = edge_2 * below_factor;
        // tables.on_line
        const float on_line_term_4 = place_8 > 0.0f ? place_8 : 0.0f;
        const float on_line_term_5 = on_line_term_4 < 960.0f ? on_line_term_4 : 960.0f;
        const float node_2 = floorf(on_line_term_5 < 959.0f ? on_line_term_5 : 959.0f);
        const float prior_start_plus_node_2 = prior_start + node_2;
        const float before_2 = constants[451643 + (int)prior_start_plus_node_2];
        const float on_line_term_6 = constants[451643 + (int)(prior_start_plus_node_2 + 1.0f)];
        const float share_4 = on_line_term_5 - node_2;
        const float share_5 = before_2 + (on_line_term_6 - before_2) * share_4;
        // posterior.add_cell
        const float middle_2 = 0.5f * (edge + edge_2);
        // SwPrior.factor
        const float factor = one_minus_brine * exp2f(minus_tilt * middle_2 * 1.442695f);
        // Likelihood._log_residual
        const float fluid_saturation_3 = 1.0f - middle_2;
        // PoreFluid._average
        const float one_minus_fluid_saturation_3 = 1.0f - fluid_saturation_3;
        // mixing.voigt in PoreFluid._average
        const float voigt_14 = fluid_saturation_3 * brine_density + one_minus_fluid_saturation_3 * hydrocarbon_density;
        // mixing.voigt in Mixture.density
        const float voigt_15 = vshale_times_shale_density_minus_matrix_density + porosity * (voigt_14 - matrix_density);
        // mixing.voigt in PoreFluid._average
        const float voigt_term_5 = one_minus_fluid_saturation_3 * one_over_hydrocarbon_velocity;
        const float fluid_slowness_3 = fluid_saturation_3 * one_over_brine_velocity + voigt_term_5;
        // velocity.time_average in TimeAverage.slowness
        const float time_average_term_17 = compaction * (fluid_slowness_3 - one_over_matrix_velocity);
        const float time_average_term_18 = one_over_matrix_velocity + porosity * time_average_term_17;
        const float modelled_9 = (matrix_density + voigt_15) / (time_average_term_18 + time_average_term_2);
        // Likelihood._log_residual
        const float log_residual_7 = __log2f(ai / modelled_9) * 0.6931472f;
        // Likelihood.squared_distance
        const float log_residual_times_precision = log_residual_7 * precision_2;
        const float distance_2 = log_residual_times_precision * log_residual_times_precision;
        // posterior.add_cell
        const float height = is_brine_2 ? 0.0f : factor * exp2f(sharpness * distance_2 * 1.442695f);
        const float share_minus_prior_below = share_5 - prior_below;
        const float add_cell_term = share_minus_prior_below < 0.0f ? 0.0f : share_minus_prior_below;
        const float weight = height * (add_cell_term + 1e-09f * (edge_2 - edge));
        const float added_whole = whole + weight;
        const float added_moment = moment + weight * middle_2;
        const float add_cell_term_2 = share_5 - (prior_below < share_3 ? share_3 : prior_below);
        const float pay_2 = height * (add_cell_term_2 < 0.0f ? 0.0f : add_cell_term_2);
        const float added_pay = pay + pay_2;
        start_of[turn_5] = edge;
        stop_of[turn_5] = edge_2;
        weight_of[turn_5] = weight;
        edge = edge_2;
        prior_below = share_5;
        whole = added_whole;
        moment = added_moment;
        pay = added_pay;
    }

    // posterior.posterior
    const float integrated_mean_2 = 1.0f - moment / whole;
    // posterior.find_quantiles
    const float find_quantiles_term = 0.9f * whole;
    const float find_quantiles_term_2 = 0.5f * whole;
    const float find_quantiles_term_3 = 0.1f * whole;

    // Loop: find_quantiles, in posterior.quantiles
    float passed = brine_2;
    float hydrocarbon_q10 = 0.0f;
    float hydrocarbon_q50 = 0.0f;
    float hydrocarbon_q90 = 0.0f;
    #pragma unroll 1
    for (int turn_6 = 0; turn_6 < 48; turn_6++) {
        const float weight_2 = weight_of[turn_6];
        // posterior.find_quantiles
        const float find_quantiles_term_4 = find_quantiles_term - passed;
        const float stop = stop_of[turn_6];
        const float start = start_of[turn_6];
        const float width_per_weight = (stop - start) / (weight_2 < 1e-36f ? 1e-36f : weight_2);
        const float find_quantiles_term_5 = start + find_quantiles_term_4 * width_per_weight;
        const float find_quantiles_term_6 = find_quantiles_term_5 < start ? start : find_quantiles_term_5;
        const float find_quantiles_term_7 = stop < find_quantiles_term_6 ? stop : find_quantiles_term_6;
        const float hydrocarbon_q10_2 = find_quantiles_term_4 > 0.0f ? find_quantiles_term_7 : hydrocarbon_q10;
        const float find_quantiles_term_8 = find_quantiles_term_2 - passed;
        const float find_quantiles_term_9 = start + find_quantiles_term_8 * width_per_weight;
        const float find_quantiles_term_10 = find_quantiles_term_9 < start ? start : find_quantiles_term_9;
        const float find_quantiles_term_11 = stop < find_quantiles_term_10 ? stop : find_quantiles_term_10;
        const float hydrocarbon_q50_2 = find_quantiles_term_8 > 0.0f ? find_quantiles_term_11 : hydrocarbon_q50;
        const float lacking = find_quantiles_term_3 - passed;
        const float find_quantiles_term_12 = start + lacking * width_per_weight;
        const float find_quantiles_term_13 = find_quantiles_term_12 < start ? start : find_quantiles_term_12;
        const float within = stop < find_quantiles_term_13 ? stop : find_quantiles_term_13;
        passed = passed + weight_2;
        hydrocarbon_q10 = hydrocarbon_q10_2;
        hydrocarbon_q50 = hydrocarbon_q50_2;
        hydrocarbon_q90 = lacking > 0.0f ? within : hydrocarbon_q90;
    }

    // posterior.posterior
    const float saturation_4 = 1.0f - hydrocarbon_q10;
    const float saturation_5 = 1.0f - hydrocarbon_q50;
    const float saturation_6 = 1.0f - hydrocarbon_q90;
    // resistivity.poupon in electrical.true_resistivity
    const float one_minus_vshale = 1.0f - vshale;
    // resistivity._sand in resistivity.poupon
    const float sand_term = resistivity_m * __log2f(porosity);
    const float sand = exp2f(sand_term) * sand_factor * one_over_resistivity_a_times_rw;
    // resistivity.poupon in electrical.true_resistivity
    const float vshale_times_one_over_resistivity_rsh = vshale * one_over_resistivity_rsh;
    const float poupon_term = one_minus_vshale * sand + vshale_times_one_over_resistivity_rsh;
    const float resistivity = 1.0f / poupon_term;
    // electrical.capped
    const bool ordinary = (resistivity > 0.0f) & (resistivity <= cap);
    // resistivity._log_rt
    const float brine_centre = __log2f(ordinary ? resistivity : cap) * 0.6931472f;
    // resistivity._variance
    const float vshale_5 = vshale > 1.0f ? 1.0f : vshale;
    // resistivity._sand in resistivity.poupon
    const float sand_term_2 = resistivity_n * __log2f(saturation_5);
    const float sand_term_3 = exp2f(resistivity_m * __log2f(porosity_4) + sand_term_2);
    // resistivity.poupon in electrical.true_resistivity, resistivity._sand in resistivity.poupon
    const float poupon_term_2 = (1.0f - vshale_5) * (sand_term_3 * one_over_resistivity_a_times_rw);
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_3 = poupon_term_2 + vshale_5 * one_over_resistivity_rsh;
    const float resistivity_2 = 1.0f / poupon_term_3;
    // electrical.capped
    const bool ordinary_2 = (resistivity_2 > 0.0f) & (resistivity_2 <= cap);
    // resistivity._log_rt
    const float log_rt = __log2f(ordinary_2 ? resistivity_2 : cap) * 0.6931472f;
    // resistivity._sand in resistivity.poupon
    const float sand_2 = exp2f(sand_term + sand_term_2) * one_over_resistivity_a_times_rw;
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_4 = one_minus_vshale * sand_2 + vshale_times_one_over_resistivity_rsh;
    const float resistivity_3 = 1.0f / poupon_term_4;
    // electrical.capped
    const bool ordinary_3 = (resistivity_3 > 0.0f) & (resistivity_3 <= cap);
    // resistivity._log_rt
    const float own = __log2f(ordinary_3 ? resistivity_3 : cap) * 0.6931472f;
    // resistivity._variance
    const float variance_term = log_rt - own;
    const float variance_term_2 = rt_misfit_times_rt_misfit + variance_term * variance_term;
    const float vshale_6 = vshale_4 > 1.0f ? 1.0f : vshale_4;
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_5 = (1.0f - vshale_6) * sand_2 + vshale_6 * one_over_resistivity_rsh;
    const float resistivity_4 = 1.0f / poupon_term_5;
    // electrical.capped
    const bool ordinary_4 = (resistivity_4 > 0.0f) & (resistivity_4 <= cap);
    // resistivity._log_rt
    const float log_rt_2 = __log2f(ordinary_4 ? resistivity_4 : cap) * 0.6931472f;
    // resistivity._variance
    const float variance_term_3 = log_rt_2 - own;
    const float variance_3 = variance_term_2 + variance_term_3 * variance_term_3;
    // resistivity.resistivity_statistics
    const float deviation = sqrtf(variance_3);
    // resistivity._alone
    const float alone_term = (brine_centre + -1.2815516f * deviation) * 1.442695f;
    // resistivity._sand in resistivity.poupon
    const float sand_term_4 = exp2f(sand_term + resistivity_n * __log2f(saturation_6));
    // resistivity._sand in resistivity.poupon, resistivity.poupon in electrical.true_resistivity
    const float poupon_term_6 = one_minus_vshale * (sand_term_4 * one_over_resistivity_a_times_rw);
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_7 = poupon_term_6 + vshale_times_one_over_resistivity_rsh;
    const float resistivity_5 = 1.0f / poupon_term_7;
    // electrical.capped
    const bool ordinary_5 = (resistivity_5 > 0.0f) & (resistivity_5 <= cap);
    // resistivity._log_rt
    const float guess = __log2f(ordinary_5 ? resistivity_5 : cap) * 0.6931472f;
    // resistivity.resistivity_statistics
    const float reach_2 = 3.5f * deviation + 0.15f;
    const float brine_area = brine_2 / whole;
    const float brine_steepness = 1.0f / (3.5f * (deviation + 1e-04f));
    const float saturation_7 = 1.0f - least;
    // resistivity._sand in resistivity.poupon
    const float sand_term_5 = exp2f(sand_term + resistivity_n * __log2f(saturation_7));
    // resistivity._sand in resistivity.poupon, resistivity.poupon in electrical.true_resistivity
    const float poupon_term_8 = one_minus_vshale * (sand_term_5 * one_over_resistivity_a_times_rw);
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_9 = poupon_term_8 + vshale_times_one_over_resistivity_rsh;
    const float resistivity_6 = 1.0f / poupon_term_9;
    // electrical.capped
    const bool ordinary_6 = (resistivity_6 > 0.0f) & (resistivity_6 <= cap);
    // resistivity._log_rt
    const float log_rt_3 = __log2f(ordinary_6 ? resistivity_6 : cap) * 0.6931472f;

    // Loop: spread_cell, in resistivity.resistivity_statistics
    float log_rt_4 = log_rt_3;
    float centre_of[48];
    float steepness_of[48];
    float area_of[48];
    #pragma unroll 1
    for (int turn_7 = 0; turn_7 < 48; turn_7++) {
        const float stop_2 = stop_of[turn_7];
        // resistivity.spread_cell
        const float one_minus_stop = 1.0f - stop_2;
        const float saturation_8 = one_minus_stop < 0.0f ? 0.0f : one_minus_stop;
        // resistivity._sand in resistivity.poupon
        const float sand_term_6 = exp2f(sand_term + resistivity_n * __log2f(saturation_8));
        // resistivity._sand in resistivity.poupon, resistivity.poupon in electrical.true_resistivity
        const float poupon_term_10 = one_minus_vshale * (sand_term_6 * one_over_resistivity_a_times_rw);
        // resistivity.poupon in electrical.true_resistivity
        const float poupon_term_11 = poupon_term_10 + vshale_times_one_over_resistivity_rsh;
        const float resistivity_7 = 1.0f / poupon_term_11;
        // electrical.capped
        const bool ordinary_7 = (resistivity_7 > 0.0f) & (resistivity_7 <= cap);
        // resistivity._log_rt
        const float after = __log2f(ordinary_7 ? resistivity_7 : cap) * 0.6931472f;
        // Bin.moments
        const float centre = 0.5f * (log_rt_4 + after);
        const float after_minus_log_rt = after - log_rt_4;
        const float own_variance = after_minus_log_rt * after_minus_log_rt * 0.083333336f;
        // resistivity.spread_cell
        const float steepness = 1.0f / (3.5f * sqrtf(variance_3 + own_variance + 1e-08f));
        const float weight_3 = weight_of[turn_7];
        centre_of[turn_7] = centre;
        steepness_of[turn_7] = steepness;
        area_of[turn_7] = weight_3 / whole;
        log_rt_4 = after;
    }


    // Loop: halve, in resistivity._level_below
    float low = guess - reach_2;
    float high = guess + reach_2;
    float at_low = -0.5f;
    float at_high = 0.5f;
    #pragma unroll 1
    for (int turn_8 = 0; turn_8 < 5; turn_8++) {
        // resistivity.halve
        const float middle_3 = 0.5f * (low + high);
        // _Curve.excess
        const float excess_term = (middle_3 - brine_centre) * brine_steepness;
        const float excess_term_2 = excess_term < -1.0f ? -1.0f : excess_term;
        const float distance_3 = excess_term_2 > 1.0f ? 1.0f : excess_term_2;
        const float squared = distance_3 * distance_3;
        const float excess_term_3 = (-0.68880165f * squared + 2.765336f) * squared + -4.6883664f;
        const float excess_term_4 = (excess_term_3 * squared + 4.4803815f) * squared + -2.7617762f;
        const float series = excess_term_4 * squared + 1.3932265f;

        // Loop: add_curve, in resistivity.halve
        float excess = brine_area * (series * distance_3);
        #pragma unroll 1
        for (int turn_9 = 0; turn_9 < 48; turn_9++) {
            const float area = area_of[turn_9];
            const float centre_2 = centre_of[turn_9];
            const float steepness_2 = steepness_of[turn_9];
            // _Curve.excess
            const float excess_term_5 = (middle_3 - centre_2) * steepness_2;
            const float excess_term_6 = excess_term_5 < -1.0f ? -1.0f : excess_term_5;
            const float distance_4 = excess_term_6 > 1.0f ? 1.0f : excess_term_6;
            const float squared_2 = distance_4 * distance_4;
            const float excess_term_7 = (-0.68880165f * squared_2 + 2.765336f) * squared_2 + -4.6883664f;
            const float excess_term_8 = (excess_term_7 * squared_2 + 4.4803815f) * squared_2;
            const float series_2 = (excess_term_8 + -2.7617762f) * squared_2 + 1.3932265f;
            excess = excess + area * (series_2 * distance_4);
        }

        // resistivity.halve
        const bool is_low = excess < -0.4f;
        low = is_low ? middle_3 : low;
        high = is_low ? high : middle_3;
        at_low = is_low ? excess : at_low;
        at_high = is_low ? at_high : excess;
    }

    // resistivity._level_below
    const float part = (-0.4f - at_low) / (at_high - at_low);
    // resistivity.resistivity_statistics
    const float resistivity_statistics_4 = is_brine_2 ? exp2f(alone_term) : exp2f((low + (high - low) * part) * 1.442695f);
    // resistivity._alone
    const float alone = exp2f((brine_centre + 0.0f * deviation) * 1.442695f);

    // Loop: halve, in resistivity._level_below
    float low_2 = own - reach_2;
    float high_2 = own + reach_2;
    float at_low_2 = -0.5f;
    float at_high_2 = 0.5f;
    #pragma unroll 1
    for (int turn_10 = 0; turn_10 < 5; turn_10++) {
        // resistivity.halve
        const float middle_4 = 0.5f * (low_2 + high_2);
        // _Curve.excess
        const float excess_term_9 = (middle_4 - brine_centre) * brine_steepness;
        const float excess_term_10 = excess_term_9 < -1.0f ? -1.0f : excess_term_9;
        const float distance_5 = excess_term_10 > 1.0f ? 1.0f : excess_term_10;
        const float squared_3 = distance_5 * distance_5;
        const float excess_term_11 = (-0.68880165f * squared_3 + 2.765336f) * squared_3 + -4.6883664f;
        const float excess_term_12 = (excess_term_11 * squared_3 + 4.4803815f) * squared_3;
        const float series_3 = (excess_term_12 + -2.7617762f) * squared_3 + 1.3932265f;

        // Loop: add_curve, in resistivity.halve
        float excess_2 = brine_area * (series_3 * distance_5);
        #pragma unroll 1
        for (int turn_11 = 0; turn_11 < 48; turn_11++) {
            const float area_2 = area_of[turn_11];
            const float centre_3 = centre_of[turn_11];
            const float steepness_3 = steepness_of[turn_11];
            // _Curve.excess
            const float excess_term_13 = (middle_4 - centre_3) * steepness_3;
            const float excess_term_14 = excess_term_13 < -1.0f ? -1.0f : excess_term_13;
            const float distance_6 = excess_term_14 > 1.0f ? 1.0f : excess_term_14;
            const float squared_4 = distance_6 * distance_6;
            const float excess_term_15 = (-0.68880165f * squared_4 + 2.765336f) * squared_4 + -4.6883664f;
            const float excess_term_16 = (excess_term_15 * squared_4 + 4.4803815f) * squared_4;
            const float series_4 = (excess_term_16 + -2.7617762f) * squared_4 + 1.3932265f;
            excess_2 = excess_2 + area_2 * (series_4 * distance_6);
        }

        // resistivity.halve
        const bool is_low_2 = excess_2 < 0.0f;
        low_2 = is_low_2 ? middle_4 : low_2;
        high_2 = is_low_2 ? high_2 : middle_4;
        at_low_2 = is_low_2 ? excess_2 : at_low_2;
        at_high_2 = is_low_2 ? at_high_2 : excess_2;
    }

    // resistivity._level_below
    const float part_2 = (0.0f - at_low_2) / (at_high_2 - at_low_2);
    // resistivity.resistivity_statistics
    const float resistivity_statistics_term = exp2f((low_2 + (high_2 - low_2) * part_2) * 1.442695f);
    // resistivity._alone
    const float alone_term_2 = (brine_centre + 1.2815516f * deviation) * 1.442695f;
    // resistivity._sand in resistivity.poupon
    const float sand_term_7 = exp2f(sand_term + resistivity_n * __log2f(saturation_4));
    // resistivity._sand in resistivity.poupon, resistivity.poupon in electrical.true_resistivity
    const float poupon_term_12 = one_minus_vshale * (sand_term_7 * one_over_resistivity_a_times_rw);
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_13 = poupon_term_12 + vshale_times_one_over_resistivity_rsh;
    const float resistivity_8 = 1.0f / poupon_term_13;
    // electrical.capped
    const bool ordinary_8 = (resistivity_8 > 0.0f) & (resistivity_8 <= cap);
    // resistivity._log_rt
    const float guess_2 = __log2f(ordinary_8 ? resistivity_8 : cap) * 0.6931472f;

    // Loop: halve, in resistivity._level_below
    float low_3 = guess_2 - reach_2;
    float high_3 = guess_2 + reach_2;
    float at_low_3 = -0.5f;
    float at_high_3 = 0.5f;
    #pragma unroll 1
    for (int turn_12 = 0; turn_12 < 5; turn_12++) {
        // resistivity.halve
        const float middle_5 = 0.5f * (low_3 + high_3);
        // _Curve.excess
        const float excess_term_17 = (middle_5 - brine_centre) * brine_steepness;
        const float excess_term_18 = excess_term_17 < -1.0f ? -1.0f : excess_term_17;
        const float distance_7 = excess_term_18 > 1.0f ? 1.0f : excess_term_18;
        const float squared_5 = distance_7 * distance_7;
        const float excess_term_19 = (-0.68880165f * squared_5 + 2.765336f) * squared_5 + -4.6883664f;
        const float excess_term_20 = (excess_term_19 * squared_5 + 4.4803815f) * squared_5;
        const float series_5 = (excess_term_20 + -2.7617762f) * squared_5 + 1.3932265f;

        // Loop: add_curve, in resistivity.halve
        float excess_3 = brine_area * (series_5 * distance_7);
        #pragma unroll 1
        for (int turn_13 = 0; turn_13 < 48; turn_13++) {
            const float area_3 = area_of[turn_13];
            const float centre_4 = centre_of[turn_13];
            const float steepness_4 = steepness_of[turn_13];
            // _Curve.excess
            const float excess_term_21 = (middle_5 - centre_4) * steepness_4;
            const float excess_term_22 = excess_term_21 < -1.0f ? -1.0f : excess_term_21;
            const float distance_8 = excess_term_22 > 1.0f ? 1.0f : excess_term_22;
            const float squared_6 = distance_8 * distance_8;
            const float excess_term_23 = (-0.68880165f * squared_6 + 2.765336f) * squared_6 + -4.6883664f;
            const float excess_term_24 = (excess_term_23 * squared_6 + 4.4803815f) * squared_6;
            const float series_6 = (excess_term_24 + -2.7617762f) * squared_6 + 1.3932265f;
            excess_3 = excess_3 + area_3 * (series_6 * distance_8);
        }

        // resistivity.halve
        const bool is_low_3 = excess_3 < 0.4f;
        low_3 = is_low_3 ? middle_5 : low_3;
        high_3 = is_low_3 ? high_3 : middle_5;
        at_low_3 = is_low_3 ? excess_3 : at_low_3;
        at_high_3 = is_low_3 ? at_high_3 : excess_3;
    }

    // resistivity._level_below
    const float part_3 = (0.4f - at_low_3) / (at_high_3 - at_low_3);
    const float mixed = low_3 + (high_3 - low_3) * part_3;
    // resistivity.resistivity_statistics
    const float resistivity_statistics_5 = is_brine_2 ? exp2f(alone_term_2) : exp2f(mixed * 1.442695f);
    // posterior.posterior
    const float sums_pay_over_integrated_whole = pay / whole;
    const float integrated_pay_2 = sums_pay_over_integrated_whole > 1.0f ? 1.0f : sums_pay_over_integrated_whole;
    // likelihood.Likelihood
    const float signal_2 = fabsf(effect_3) * precision_2;
    // posterior.evidence_flags
    const bool prior_only_4 = ((signal_2 < 0.5f) | unexplained_4) & !too_stiff_2;
    integrated_mean = integrated_mean_2;
    saturation = saturation_4;
    saturation_2 = saturation_5;
    saturation_3 = saturation_6;
    resistivity_statistics = resistivity_statistics_4;
    resistivity_statistics_2 = is_brine_2 ? alone : resistivity_statistics_term;
    resistivity_statistics_3 = resistivity_statistics_5;
    integrated_pay = integrated_pay_2;
    prior_only_3 = prior_only_4;
    unexplained_3 = unexplained_4;
}


float one = integrated_mean;
float one_2 = saturation;
float one_3 = saturation_2;
float one_4 = saturation_3;
float brine_rt_q10 = resistivity_statistics;
float brine_rt_q50 = resistivity_statistics_2;
float brine_rt_q90 = resistivity_statistics_3;
float sample_2 = integrated_pay;
bool brine_prior_only = prior_only_3;
bool unexplained_5 = unexplained_3;
if (non_reservoir) {
    // resistivity._sand in resistivity.poupon
    const float sand_term_8 = exp2f(resistivity_m * __log2f(porosity)) * sand_factor;
    const float sand_3 = sand_term_8 * one_over_resistivity_a_times_rw;
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_14 = (1.0f - vshale) * sand_3 + vshale * one_over_resistivity_rsh;
    const float resistivity_9 = 1.0f / poupon_term_14;
    // electrical.capped
    const bool ordinary_9 = (resistivity_9 > 0.0f) & (resistivity_9 <= cap);
    // resistivity._log_rt
    const float brine_centre_2 = __log2f(ordinary_9 ? resistivity_9 : cap) * 0.6931472f;
    // resistivity._variance
    const float vshale_7 = vshale > 1.0f ? 1.0f : vshale;
    // likelihood.neighbours
    const float porosity_5 = porosity + porosity_2;
    // resistivity._sand in resistivity.poupon
    const float sand_term_9 = exp2f(resistivity_m * __log2f(porosity_5)) * sand_factor;
    // resistivity.poupon in electrical.true_resistivity, resistivity._sand in resistivity.poupon
    const float poupon_term_15 = (1.0f - vshale_7) * (sand_term_9 * one_over_resistivity_a_times_rw);
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_16 = poupon_term_15 + vshale_7 * one_over_resistivity_rsh;
    const float resistivity_10 = 1.0f / poupon_term_16;
    // electrical.capped
    const bool ordinary_10 = (resistivity_10 > 0.0f) & (resistivity_10 <= cap);
    // resistivity._log_rt
    const float log_rt_5 = __log2f(ordinary_10 ? resistivity_10 : cap) * 0.6931472f;
    // resistivity._variance
    const float variance_term_4 = log_rt_5 - brine_centre_2;
    const float variance_term_5 = rt_misfit_times_rt_misfit + variance_term_4 * variance_term_4;
    // likelihood.neighbours
    const float vshale_8 = vshale + vshale_2;
    // resistivity._variance
    const float vshale_9 = vshale_8 > 1.0f ? 1.0f : vshale_8;
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_17 = (1.0f - vshale_9) * sand_3 + vshale_9 * one_over_resistivity_rsh;
    const float resistivity_11 = 1.0f / poupon_term_17;
    // electrical.capped
    const bool ordinary_11 = (resistivity_11 > 0.0f) & (resistivity_11 <= cap);
    // resistivity._log_rt
    const float log_rt_6 = __log2f(ordinary_11 ? resistivity_11 : cap) * 0.6931472f;
    // resistivity._variance
    const float variance_term_6 = log_rt_6 - brine_centre_2;
    const float variance_4 = variance_term_5 + variance_term_6 * variance_term_6;
    // resistivity.brine_statistics
    const float deviation_2 = sqrtf(variance_4);
    // resistivity._alone
    const float alone_term_3 = (brine_centre_2 + -1.2815516f * deviation_2) * 1.442695f;
    const float brine_rt_q10_2 = exp2f(alone_term_3);
    const float brine_rt_q50_2 = exp2f((brine_centre_2 + 0.0f * deviation_2) * 1.442695f);
    const float alone_term_4 = (brine_centre_2 + 1.2815516f * deviation_2) * 1.442695f;
    const float brine_rt_q90_2 = exp2f(alone_term_4);
    // mixing.voigt in Mixture.density
    const float voigt_16 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_3;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_19 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_3;
    const float time_average_6 = one_over_matrix_velocity + time_average_term_19 + time_average_term_2;
    // TimeAverage.impedance
    const float modelled_10 = (matrix_density + voigt_16) / time_average_6;
    // Likelihood._log_residual
    const float log_residual_8 = __log2f(ai / modelled_10) * 0.6931472f;
    // TimeAverage.impedance
    const float modelled_11 = density / time_average;
    // Likelihood._log_residual
    const float log_residual_9 = __log2f(ai / modelled_11) * 0.6931472f;
    // likelihood.Likelihood
    const float effect_5 = log_residual_8 - log_residual_9;
    // mixing.voigt in Mixture.density
    const float voigt_17 = vshale_times_shale_density_minus_matrix_density + porosity_5 * density_factor_2;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_20 = porosity_5 * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2;
    const float time_average_7 = one_over_matrix_velocity + time_average_term_20 + time_average_term_2;
    // TimeAverage.impedance
    const float measured_5 = (matrix_density + voigt_17) / time_average_7;
    // mixing.voigt in Mixture.density
    const float voigt_term_6 = porosity * density_factor_2;
    const float voigt_18 = vshale_times_shale_density_minus_matrix_density + voigt_term_6;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_21 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2;
    const float time_average_term_22 = one_over_matrix_velocity + time_average_term_21;
    const float modelled_12 = (matrix_density + voigt_18) / (time_average_term_22 + time_average_term_2);
    // likelihood.log_ratio
    const float log_ratio_5 = 2.0f * (measured_5 - modelled_12) / (measured_5 + modelled_12);
    // likelihood.Likelihood
    const float likelihood_term_3 = misfit_times_misfit_plus_uncertainty_ai_times_uncertainty_ai + log_ratio_5 * log_ratio_5;
    // mixing.voigt in Mixture.density
    const float voigt_19 = vshale_8 * shale_density_minus_matrix_density + voigt_term_6;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_23 = vshale_8 * one_over_shale_velocity_minus_one_over_matrix_velocity;
    const float measured_6 = (matrix_density + voigt_19) / (time_average_term_22 + time_average_term_23);
    // likelihood.log_ratio
    const float log_ratio_6 = 2.0f * (measured_6 - modelled_12) / (measured_6 + modelled_12);
    // likelihood.Likelihood
    const float variance_5 = likelihood_term_3 + log_ratio_6 * log_ratio_6;
    const float effect_6 = effect_5 * 0.0005f;
    const float precision_3 = 1.0f / sqrtf(variance_5 + effect_6 * effect_6 + 1e-12f);
    const float signal_3 = fabsf(effect_5) * precision_3;
    const float wet_3 = log_residual_9 * precision_3;
    // likelihood.nearest_zero
    const float nearest_9 = fabsf(wet_3);
    // posterior.evidence_flags
    const bool unexplained_6 = (nearest_9 < 0.0f ? 0.0f : nearest_9) > 5.0f;
    // likelihood.Likelihood
    const bool is_stiffer_than_brine_3 = modelled_11 < ai;
    // posterior.evidence_flags
    const bool too_stiff_3 = unexplained_6 & is_stiffer_than_brine_3;
    const bool brine_prior_only_2 = ((signal_3 < 0.5f) | unexplained_6) & !too_stiff_3;
    one = 1.0f;
    one_2 = 1.0f;
    one_3 = 1.0f;
    one_4 = 1.0f;
    brine_rt_q10 = brine_rt_q10_2;
    brine_rt_q50 = brine_rt_q50_2;
    brine_rt_q90 = brine_rt_q90_2;
    sample_2 = 0.0f;
    brine_prior_only = brine_prior_only_2;
    unexplained_5 = unexplained_6;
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
const bool ordinary_12 = (brine_rt_q10 > 0.0f) & (brine_rt_q10 <= resistivity_max);
const float rt_q10 = ordinary_12 ? brine_rt_q10 : resistivity_max;
// codec.swap_bytes
const unsigned swap_bytes_term_5 = swap_bytes(__float_as_uint(compute ? output_null : rt_q10));
// electrical.capped
const bool ordinary_13 = (brine_rt_q50 > 0.0f) & (brine_rt_q50 <= resistivity_max);
const float rt_q50 = ordinary_13 ? brine_rt_q50 : resistivity_max;
// codec.swap_bytes
const unsigned swap_bytes_term_6 = swap_bytes(__float_as_uint(compute ? output_null : rt_q50));
// electrical.capped
const bool ordinary_14 = (brine_rt_q90 > 0.0f) & (brine_rt_q90 <= resistivity_max);
const float rt_q90 = ordinary_14 ? brine_rt_q90 : resistivity_max;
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
const float time_average_term_24 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_4;
const float time_average_8 = one_over_matrix_velocity + time_average_term_24 + time_average_term_2;
// mixing.voigt in Mixture.density
const float voigt_20 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_4;
// TimeAverage.excess
const float start_2 = ai * time_average_8 - (matrix_density + voigt_20);
// roots.linear_root in TimeAverage.saturation
const float linear_root = start_2 / (start_2 - (ai * time_average - density));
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
const bool is_capped = !ordinary_12;
// Conversion._take
const bool take_term = null | null;
// Conversion._flag
const bool flag_term = !take_term;
// electrical.capped
const bool is_capped_2 = !ordinary_13;
// Conversion._raise
const bool raise_term = (is_capped & flag_term) | (is_capped_2 & flag_term);
// electrical.capped
const bool is_capped_3 = !ordinary_14;
// Conversion._raise
const bool resistivity_capped = raise_term | (is_capped_3 & flag_term);
// earth.pack
const float pack_term_3 = pack_term_2 + (clipped_high ? 16.0f : 0.0f) + (resistivity_capped ? 64.0f : 0.0f);
// kernel.traced
const float missing_trace_read = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing_trace = missing_trace_read > 0.0f;
// Conversion._take
const bool take_term_2 = !(take_term | is_brine);
const bool prior_only_5 = brine_prior_only & take_term_2;
// earth.pack
const float pack_term_4 = pack_term_3 + (missing_trace ? 128.0f : 0.0f) + (prior_only_5 ? 2048.0f : 0.0f);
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
const float voigt_21 = solved_sw * brine_density + one_minus_solved_sw * hydrocarbon_density;
// mixing.voigt in Mixture.density
const float voigt_22 = vshale_times_shale_density_minus_matrix_density + porosity * (voigt_21 - matrix_density);
// mixing.voigt in PoreFluid._average
const float voigt_term_7 = one_minus_solved_sw * one_over_hydrocarbon_velocity;
const float fluid_slowness_4 = solved_sw * one_over_brine_velocity + voigt_term_7;
// velocity.time_average in TimeAverage.slowness
const float time_average_term_25 = compaction * (fluid_slowness_4 - one_over_matrix_velocity);
const float time_average_term_26 = one_over_matrix_velocity + porosity * time_average_term_25;
const float modelled_13 = (matrix_density + voigt_22) / (time_average_term_26 + time_average_term_2);
// Conversion._take
const bool far_below_model = (ai < 0.95f * modelled_13) & solved;
const bool far_above_model = (1.05f * modelled_13 < ai) & solved;
// earth.pack
const float pack_term_6 = pack_term_5 + (far_below_model ? 8192.0f : 0.0f) + (far_above_model ? 16384.0f : 0.0f);
// Conversion._take
const bool unexplained_7 = unexplained_5 & take_term_2;
// earth.pack
const float flag_bits = pack_term_6 + (unexplained_7 ? 32768.0f : 0.0f) + (solved ? 262144.0f : 0.0f);
// kernel.trace
const unsigned state = __float_as_uint(flag_bits + 8.388608e+06f);

sw_mean_out[sw_mean_out_offset + trace * sw_mean_out_stride + sample] = swap_bytes_term;
sw_q10_out[sw_q10_out_offset + trace * sw_q10_out_stride + sample] = swap_bytes_term_2;
sw_q50_out[sw_q50_out_offset + trace * sw_q50_out_stride + sample] = swap_bytes_term_3;
sw_q90_out[sw_q90_out_offset + trace * sw_q90_out_stride + sample] = swap_bytes_term_4;
rt_q10_out[rt_q10_out_offset + trace * rt_q10_out_stride + sample] = swap_bytes_term_5;
rt_q50_out[rt_q50_out_offset + trace * rt_q50_out_stride + sample] = swap_bytes_term_6;
rt_q90_out[rt_q90_out_offset + trace * rt_q90_out_stride + sample] = swap_bytes_term_7;
pay_probability_out[pay_probability_out_offset + trace * pay_probability_out_stride + sample] = swap_bytes_term_8;
state_out[state_out_offset + trace * state_out_stride + sample] = state;
