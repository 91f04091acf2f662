// The posterior pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// options: --prec-div=false --prec-sqrt=false
// arrays in: in0 is ai, in1 is porosity, in2 is vshale, in3 is missing trace
// arrays out: out0 is sw_mean, out1 is sw_q10, out2 is sw_q50, out3 is sw_q90, out4 is rt_q10, out5 is rt_q50, out6 is
//     rt_q90, out7 is pay_probability, out8 is state
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32
//     porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 sw_mean_out_offset, uint32 sw_mean_out_stride,
//     uint32 sw_q10_out_offset, uint32 sw_q10_out_stride, uint32 sw_q50_out_offset, uint32 sw_q50_out_stride, uint32
//     sw_q90_out_offset, uint32 sw_q90_out_stride, uint32 rt_q10_out_offset, uint32 rt_q10_out_stride, uint32
//     rt_q50_out_offset, uint32 rt_q50_out_stride, uint32 rt_q90_out_offset, uint32 rt_q90_out_stride, uint32
//     pay_probability_out_offset, uint32 pay_probability_out_stride, uint32 state_out_offset, uint32 state_out_stride,
//     float32 porosity_unit, float32 vshale_unit, float32 only_brine, float32 brine, float32 brine_porosity_slope,
//     float32 brine_vshale_slope, float32 ai_unit, float32 matrix_density, float32 shale_density_minus_matrix_density,
//     float32 density_factor, float32 matrix, float32 compaction_times_fluid_slowness_minus_matrix, float32
//     one_over_shale_velocity_minus_matrix, float32 misfit_times_misfit_plus_ai_times_ai, float32 porosity_3, float32
//     density_factor_2, float32 compaction_times_fluid_slowness_minus_matrix_2, float32 vshale_3, float32
//     density_factor_3, float32 compaction_times_fluid_slowness_minus_matrix_3, float32 allowed_first, float32
//     allowed_last, float32 brine_density, float32 hydrocarbon_density, float32 compaction, float32 brine_2, float32
//     init_factor, float32 hydrocarbon, float32 prior_start, float32 below_factor, float32 solve_factor, float32
//     solve_factor_2, float32 below_pay, float32 one_minus_brine, float32 porosity_slope, float32 vshale_slope, float32
//     output_null, float32 m, float32 sand_factor, float32 one_over_a_times_rw, float32 one_over_rsh, float32 cap,
//     float32 rt_misfit_times_rt_misfit, float32 n_2, float32 max, float32
//     compaction_times_fluid_slowness_minus_matrix_4, float32 density_factor_4, float32 bounded_factor, float32 min
// out_params: raw uint32 sw_mean_out, raw uint32 sw_q10_out, raw uint32 sw_q50_out, raw uint32 sw_q90_out, raw uint32
//     rt_q10_out, raw uint32 rt_q50_out, raw uint32 rt_q90_out, raw uint32 pay_probability_out, raw uint32 state_out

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
// posterior.posterior
const bool only_brine_2 = only_brine == 1.0f;
// prior.tilts
const float more_pores = porosity_2 - 0.2f;
const float more_shale = vshale_2 - 0.1f;
const float tilts = brine_porosity_slope * more_pores + brine_vshale_slope * more_shale;
const float tilts_2 = tilts < -30.0f ? -30.0f : tilts;
const float brine_tilt = 30.0f < tilts_2 ? 30.0f : tilts_2;
// Prior.__init__
const float init = brine * exp2f(brine_tilt * 1.442695f);
// tracing.sample
const float impedance = stored * ai_unit;
// mixing.voigt in Mixture.density
const float voigt = vshale_2 * shale_density_minus_matrix_density;
const float voigt_2 = voigt + porosity_2 * density_factor;
// Mixture.density
const float density = matrix_density + voigt_2;
// velocity.time_average in TimeAverage.slowness
const float time_average = vshale_2 * one_over_shale_velocity_minus_matrix;
const float time_average_2 = matrix + porosity_2 * compaction_times_fluid_slowness_minus_matrix + time_average;
// TimeAverage.impedance
const float impedance_2 = density / time_average_2;
// Likelihood._log_miss
const float log_miss = __log2f(impedance / impedance_2) * 0.6931472f;
// likelihood.neighbours
const float porosity_4 = porosity_2 + porosity_3;
// mixing.voigt in Mixture.density
const float voigt_3 = voigt + porosity_4 * density_factor_2;
// Mixture.density
const float density_2 = matrix_density + voigt_3;
// velocity.time_average in TimeAverage.slowness
const float time_average_3 = matrix + porosity_4 * compaction_times_fluid_slowness_minus_matrix_2 + time_average;
// TimeAverage.impedance
const float measured = density_2 / time_average_3;
// mixing.voigt in Mixture.density
const float voigt_4 = porosity_2 * density_factor_2;
const float voigt_5 = voigt + voigt_4;
// Mixture.density
const float density_3 = matrix_density + voigt_5;
// velocity.time_average in TimeAverage.slowness
const float time_average_4 = matrix + porosity_2 * compaction_times_fluid_slowness_minus_matrix_2;
const float time_average_5 = time_average_4 + time_average;
// TimeAverage.impedance
const float modelled = density_3 / time_average_5;
// likelihood.log_ratio
const float log_ratio = 2.0f * (measured - modelled) / (measured + modelled);
// likelihood.neighbours
const float vshale_4 = vshale_2 + vshale_3;
// mixing.voigt in Mixture.density
const float voigt_6 = vshale_4 * shale_density_minus_matrix_density + voigt_4;
// Mixture.density
const float density_4 = matrix_density + voigt_6;
// velocity.time_average in TimeAverage.slowness
const float time_average_6 = time_average_4 + vshale_4 * one_over_shale_velocity_minus_matrix;
// TimeAverage.impedance
const float measured_2 = density_4 / time_average_6;
// likelihood.log_ratio
const float log_ratio_2 = 2.0f * (measured_2 - modelled) / (measured_2 + modelled);
// Likelihood.__init__
const float variance = misfit_times_misfit_plus_ai_times_ai + log_ratio * log_ratio + log_ratio_2 * log_ratio_2;
// mixing.voigt in Mixture.density
const float voigt_7 = voigt + porosity_2 * density_factor_3;
// Mixture.density
const float density_5 = matrix_density + voigt_7;
// velocity.time_average in TimeAverage.slowness
const float time_average_7 = matrix + porosity_2 * compaction_times_fluid_slowness_minus_matrix_3 + time_average;
// TimeAverage.impedance
const float impedance_3 = density_5 / time_average_7;
// Likelihood._log_miss
const float log_miss_2 = __log2f(impedance / impedance_3) * 0.6931472f;
// Likelihood.__init__
const float effect = log_miss_2 - log_miss;
const float init_2 = effect * 0.0005f;
const float init_3 = 1.0f / sqrtf(variance + init_2 * init_2 + 1e-12f);
// Likelihood.miss
const float miss = log_miss * init_3;
// posterior.posterior
const float brine_miss = 0.0f < init ? fabsf(miss) : 10.0f;

// Loop: zoom_in, in posterior.posterior
float first = allowed_first;
float last = allowed_last;
float nearest = 0.0f;
for (int k = 0; k < 2; k++) {
    // window.narrowed
    const float step = (last - first) * 0.125f;
    // Scale.hydrocarbon
    const float odds = exp2f(first * 1.442695f);
    const float hydrocarbon_2 = (odds * 1.15f - init_factor) / (1.0f + odds);
    const float hydrocarbon_3 = hydrocarbon_2 < 0.0f ? 0.0f : hydrocarbon_2;
    // Likelihood._log_miss
    const float fluid_saturation = 1.0f - hydrocarbon_3;
    // PoreFluid._average
    const float average = 1.0f - fluid_saturation;
    // mixing.voigt in PoreFluid._average
    const float voigt_8 = fluid_saturation * brine_density + average * hydrocarbon_density;
    // Mixture.density
    const float density_6 = voigt_8 - matrix_density;
    // mixing.voigt in Mixture.density
    const float voigt_9 = voigt + porosity_2 * density_6;
    // Mixture.density
    const float density_7 = matrix_density + voigt_9;
    // mixing.voigt in PoreFluid._average
    const float fluid_slowness = fluid_saturation * brine_2 + average * hydrocarbon;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_8 = matrix + porosity_2 * (compaction * (fluid_slowness - matrix)) + time_average;
    // TimeAverage.impedance
    const float impedance_4 = density_7 / time_average_8;
    // Likelihood._log_miss
    const float log_miss_3 = __log2f(impedance / impedance_4) * 0.6931472f;
    // Likelihood.miss
    const float first_miss = log_miss_3 * init_3;

    // Loop: scan_misses, in window.narrowed
    float miss_2 = first_miss;
    float lowest = first_miss;
    float highest = first_miss;
    float begin_of[8];
    float miss_before_of[8];
    float miss_after_of[8];
    #pragma unroll
    for (int k_2 = 0; k_2 < 8; k_2++) {
        // window.narrowed
        const float turn = constants[49 + k_2];
        // window.scan_misses
        const float begin = first + turn * step;
        const float place = begin + step;
        // Scale.hydrocarbon
        const float odds_2 = exp2f(place * 1.442695f);
        const float hydrocarbon_4 = (odds_2 * 1.15f - init_factor) / (1.0f + odds_2);
        const float hydrocarbon_5 = hydrocarbon_4 < 0.0f ? 0.0f : hydrocarbon_4;
        // Likelihood._log_miss
        const float fluid_saturation_2 = 1.0f - hydrocarbon_5;
        // PoreFluid._average
        const float average_2 = 1.0f - fluid_saturation_2;
        // mixing.voigt in PoreFluid._average
        const float voigt_10 = fluid_saturation_2 * brine_density + average_2 * hydrocarbon_density;
        // Mixture.density
        const float density_8 = voigt_10 - matrix_density;
        // mixing.voigt in Mixture.density
        const float voigt_11 = voigt + porosity_2 * density_8;
        // Mixture.density
        const float density_9 = matrix_density + voigt_11;
        // mixing.voigt in PoreFluid._average
        const float fluid_slowness_2 = fluid_saturation_2 * brine_2 + average_2 * hydrocarbon;
        // velocity.time_average in TimeAverage.slowness
        const float time_average_9 = matrix + porosity_2 * (compaction * (fluid_slowness_2 - matrix)) + time_average;
        // TimeAverage.impedance
        const float impedance_5 = density_9 / time_average_9;
        // Likelihood._log_miss
        const float log_miss_4 = __log2f(impedance / impedance_5) * 0.6931472f;
        // Likelihood.miss
        const float miss_3 = log_miss_4 * init_3;
        // window.scan_misses
        const float scan_misses = miss_3 < lowest ? miss_3 : lowest;
        const float scan_misses_2 = highest < miss_3 ? miss_3 : highest;
        begin_of[k_2] = begin;
        miss_before_of[k_2] = miss_2;
        miss_after_of[k_2] = miss_3;
        miss_2 = miss_3;
        lowest = scan_misses;
        highest = scan_misses_2;
    }

    // window.narrowed
    const float reach = 6.0f + 0.04f * (highest - lowest);

    // Loop: widen, in window.narrowed
    float first_2 = last;
    float last_2 = first;
    float nearest_2 = 0.0f;
    #pragma unroll
    for (int k_3 = 0; k_3 < 8; k_3++) {
        const float begin_2 = begin_of[k_3];
        const float miss_before = miss_before_of[k_3];
        const float miss_after = miss_after_of[k_3];
        // window.widen
        const float rise = miss_after - miss_before;
        const float run = 1.0f / (fabsf(rise) < 1e-06f ? 1e-06f : rise);
        const float middle = -miss_before * run;
        const float half = reach * fabsf(run);
        const float widen = middle - half;
        const float widen_2 = widen < 0.0f ? 0.0f : widen;
        const float enters = begin_2 + step * (1.0f < widen_2 ? 1.0f : widen_2);
        const float widen_3 = middle + half;
        const float widen_4 = widen_3 < 0.0f ? 0.0f : widen_3;
        const float leaves = begin_2 + step * (1.0f < widen_4 ? 1.0f : widen_4);
        const bool is_within = enters < leaves;
        const float widen_5 = is_within ? (enters < first_2 ? enters : first_2) : first_2;
        const float widen_6 = is_within ? leaves : last_2;
        first_2 = widen_5;
        last_2 = widen_6;
        nearest_2 = 0.0f;
    }

    // window.narrowed
    const bool is_empty = !(first_2 < last_2);
    const float narrowed = is_empty ? first : first_2;
    const float narrowed_2 = is_empty ? last : last_2;
    // likelihood.nearest_zero
    const float nearest_zero = fabsf(highest);
    const float nearest_zero_2 = fabsf(lowest);
    const float nearest_3 = ((0.0f < lowest) ^ (0.0f < highest)) ? 0.0f : (nearest_zero < nearest_zero_2 ? nearest_zero : nearest_zero_2);
    first = narrowed;
    last = narrowed_2;
    nearest = nearest_3;
}

// posterior.posterior
const float nearest_4 = only_brine_2 ? brine_miss : (brine_miss < nearest ? brine_miss : nearest);
const bool unexplained = 5.0f < (nearest_4 < 0.0f ? 0.0f : nearest_4);
const float place_2 = unexplained ? allowed_first : first;
// Scale.hydrocarbon
const float odds_3 = exp2f(place_2 * 1.442695f);
const float hydrocarbon_6 = (odds_3 * 1.15f - init_factor) / (1.0f + odds_3);
const float least = hydrocarbon_6 < 0.0f ? 0.0f : hydrocarbon_6;
// Prior.below
const float below = least * below_factor;
const float below_2 = 0.0f < below ? below : 0.0f;
const float below_3 = below_2 < 960.0f ? below_2 : 960.0f;
const float node = floorf(below_3 < 959.0f ? below_3 : 959.0f);
const float below_4 = prior_start + node;
const float before = constants[57 + (int)below_4];
const float after = constants[57 + (int)(below_4 + 1.0f)];
const float share = below_3 - node;
const float below_5 = before + (after - before) * share;
// Conversion._solve
const bool shaly = solve_factor < vshale_2;
const bool tight = porosity_2 < solve_factor_2;
const bool barren = shaly | tight;
// Likelihood.__init__
const bool init_4 = impedance_2 < impedance;
// posterior.posterior
const bool too_stiff = unexplained & init_4;
const bool is_brine = (barren | only_brine_2) | too_stiff;
const float sharpness = unexplained ? 0.0f : -0.5f;
// Likelihood.squared_distance
const float distance = miss * miss;
// posterior.posterior
const float brine_3 = is_brine ? 1.0f : init * exp2f(sharpness * distance * 1.442695f);
// prior.tilts
const float tilts_3 = porosity_slope * more_pores + vshale_slope * more_shale;
const float tilts_4 = tilts_3 < -30.0f ? -30.0f : tilts_3;
const float tilt = 30.0f < tilts_4 ? 30.0f : tilts_4;
// Prior.factor
const float factor = -tilt;
// posterior.posterior
const float step_2 = ((unexplained ? allowed_last : last) - place_2) * 0.020833334f;

// Loop: add_cell, in posterior.posterior
float edge = least;
float prior_below = below_5;
float whole = brine_3;
float moment = 0.0f;
float pay = 0.0f;
float start_of[48];
float stop_of[48];
float weight_of[48];
#pragma unroll
for (int k_4 = 0; k_4 < 48; k_4++) {
    // posterior.add_cell
    const float turn_plus_one = constants[1018 + k_4];
    const float place_3 = place_2 + turn_plus_one * step_2;
    // Scale.hydrocarbon
    const float odds_4 = exp2f(place_3 * 1.442695f);
    const float hydrocarbon_7 = (odds_4 * 1.15f - init_factor) / (1.0f + odds_4);
    const float edge_2 = hydrocarbon_7 < 0.0f ? 0.0f : hydrocarbon_7;
    // Prior.below
    const float below_6 = edge_2 * below_factor;
    const float below_7 = 0.0f < below_6 ? below_6 : 0.0f;
    const float below_8 = below_7 < 960.0f ? below_7 : 960.0f;
    const float node_2 = floorf(below_8 < 959.0f ? below_8 : 959.0f);
    const float below_9 = prior_start + node_2;
    const float before_2 = constants[57 + (int)below_9];
    const float after_2 = constants[57 + (int)(below_9 + 1.0f)];
    const float share_2 = below_8 - node_2;
    const float prior_below_2 = before_2 + (after_2 - before_2) * share_2;
    // posterior.add_cell
    const float middle_2 = 0.5f * (edge + edge_2);
    // Prior.factor
    const float factor_2 = one_minus_brine * exp2f(factor * middle_2 * 1.442695f);
    // Likelihood._log_miss
    const float fluid_saturation_3 = 1.0f - middle_2;
    // PoreFluid._average
    const float average_3 = 1.0f - fluid_saturation_3;
    // mixing.voigt in PoreFluid._average
    const float voigt_12 = fluid_saturation_3 * brine_density + average_3 * hydrocarbon_density;
    // Mixture.density
    const float density_10 = voigt_12 - matrix_density;
    // mixing.voigt in Mixture.density
    const float voigt_13 = voigt + porosity_2 * density_10;
    // Mixture.density
    const float density_11 = matrix_density + voigt_13;
    // mixing.voigt in PoreFluid._average
    const float fluid_slowness_3 = fluid_saturation_3 * brine_2 + average_3 * hydrocarbon;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_10 = matrix + porosity_2 * (compaction * (fluid_slowness_3 - matrix)) + time_average;
    // TimeAverage.impedance
    const float impedance_6 = density_11 / time_average_10;
    // Likelihood._log_miss
    const float log_miss_5 = __log2f(impedance / impedance_6) * 0.6931472f;
    // Likelihood.miss
    const float miss_4 = log_miss_5 * init_3;
    // Likelihood.squared_distance
    const float distance_2 = miss_4 * miss_4;
    // posterior.add_cell
    const float height = is_brine ? 0.0f : factor_2 * exp2f(sharpness * distance_2 * 1.442695f);
    const float add_cell = prior_below_2 - prior_below;
    const float weight = height * ((add_cell < 0.0f ? 0.0f : add_cell) + 1e-09f * (edge_2 - edge));
    const float added_whole = whole + weight;
    const float added_moment = moment + weight * middle_2;
    const float add_cell_2 = prior_below_2 - (prior_below < below_pay ? below_pay : prior_below);
    const float pay_2 = height * (add_cell_2 < 0.0f ? 0.0f : add_cell_2);
    const float added_pay = pay + pay_2;
    start_of[k_4] = edge;
    stop_of[k_4] = edge_2;
    weight_of[k_4] = weight;
    edge = edge_2;
    prior_below = prior_below_2;
    whole = added_whole;
    moment = added_moment;
    pay = added_pay;
}

// posterior.posterior
const float found_mean = 1.0f - moment / whole;
// earth.compute
const bool compute_2 = !compute;
const bool compute_3 = !(fabsf(found_mean) < 1e+28f) & compute_2;
const bool compute_4 = compute | compute_3;
// tracing.traced
const float traced = compute_4 ? output_null : found_mean;
// codec.encode_word
const unsigned word_4 = __float_as_uint(traced);
// posterior.find_quantiles
const float find_quantiles = 0.9f * whole;
const float find_quantiles_2 = 0.5f * whole;
const float find_quantiles_3 = 0.1f * whole;

// Loop: find_quantiles, in posterior._quantiles
float passed = brine_3;
float hydrocarbon_q10 = 0.0f;
float hydrocarbon_q50 = 0.0f;
float hydrocarbon_q90 = 0.0f;
#pragma unroll
for (int k_5 = 0; k_5 < 48; k_5++) {
    const float weight_2 = weight_of[k_5];
    // posterior.find_quantiles
    const float find_quantiles_4 = passed + weight_2;
    const float find_quantiles_5 = find_quantiles - passed;
    const float stop = stop_of[k_5];
    const float start = start_of[k_5];
    const float width_per_weight = (stop - start) / (weight_2 < 1e-36f ? 1e-36f : weight_2);
    const float find_quantiles_6 = start + find_quantiles_5 * width_per_weight;
    const float find_quantiles_7 = find_quantiles_6 < start ? start : find_quantiles_6;
    const float find_quantiles_8 = 0.0f < find_quantiles_5 ? (stop < find_quantiles_7 ? stop : find_quantiles_7) : hydrocarbon_q10;
    const float find_quantiles_9 = find_quantiles_2 - passed;
    const float find_quantiles_10 = start + find_quantiles_9 * width_per_weight;
    const float find_quantiles_11 = find_quantiles_10 < start ? start : find_quantiles_10;
    const float find_quantiles_12 = 0.0f < find_quantiles_9 ? (stop < find_quantiles_11 ? stop : find_quantiles_11) : hydrocarbon_q50;
    const float lacking = find_quantiles_3 - passed;
    const float find_quantiles_13 = start + lacking * width_per_weight;
    const float find_quantiles_14 = find_quantiles_13 < start ? start : find_quantiles_13;
    const float within = stop < find_quantiles_14 ? stop : find_quantiles_14;
    const float find_quantiles_15 = 0.0f < lacking ? within : hydrocarbon_q90;
    passed = find_quantiles_4;
    hydrocarbon_q10 = find_quantiles_8;
    hydrocarbon_q50 = find_quantiles_12;
    hydrocarbon_q90 = find_quantiles_15;
}

// posterior._quantiles
const float saturation = 1.0f - hydrocarbon_q10;
// earth.compute
const bool compute_5 = !(fabsf(saturation) < 1e+28f) & compute_2;
const bool compute_6 = compute | compute_5;
// tracing.traced
const float traced_2 = compute_6 ? output_null : saturation;
// codec.encode_word
const unsigned word_5 = __float_as_uint(traced_2);
// posterior._quantiles
const float saturation_2 = 1.0f - hydrocarbon_q50;
// earth.compute
const bool compute_7 = !(fabsf(saturation_2) < 1e+28f) & compute_2;
const bool compute_8 = compute | compute_7;
// tracing.traced
const float traced_3 = compute_8 ? output_null : saturation_2;
// codec.encode_word
const unsigned word_6 = __float_as_uint(traced_3);
// posterior._quantiles
const float saturation_3 = 1.0f - hydrocarbon_q90;
// earth.compute
const bool compute_9 = !(fabsf(saturation_3) < 1e+28f) & compute_2;
const bool compute_10 = compute | compute_9;
// tracing.traced
const float traced_4 = compute_10 ? output_null : saturation_3;
// codec.encode_word
const unsigned word_7 = __float_as_uint(traced_4);
// resistivity.poupon in electrical.true_resistivity
const float poupon = 1.0f - vshale_2;
// resistivity._sand in resistivity.poupon
const float sand = m * __log2f(porosity_2);
const float sand_2 = exp2f(sand) * sand_factor * one_over_a_times_rw;
// resistivity.poupon in electrical.true_resistivity
const float poupon_2 = vshale_2 * one_over_rsh;
const float resistivity = 1.0f / (poupon * sand_2 + poupon_2);
// electrical.capped
const bool ordinary = (0.0f < resistivity) & (resistivity <= cap);
const float capped = ordinary ? resistivity : cap;
// resistivity_band.log_rt
const float brine_centre = __log2f(capped) * 0.6931472f;
// resistivity_band.resistivity_quantiles
const float vshale_5 = 1.0f < vshale_2 ? 1.0f : vshale_2;
// resistivity._sand in resistivity.poupon
const float sand_3 = n_2 * __log2f(saturation_2);
const float sand_4 = exp2f(m * __log2f(porosity_4) + sand_3) * one_over_a_times_rw;
// resistivity.poupon in electrical.true_resistivity
const float resistivity_2 = 1.0f / ((1.0f - vshale_5) * sand_4 + vshale_5 * one_over_rsh);
// electrical.capped
const bool ordinary_2 = (0.0f < resistivity_2) & (resistivity_2 <= cap);
const float capped_2 = ordinary_2 ? resistivity_2 : cap;
// resistivity_band.log_rt
const float log_rt = __log2f(capped_2) * 0.6931472f;
// resistivity._sand in resistivity.poupon
const float sand_5 = exp2f(sand + sand_3) * one_over_a_times_rw;
// resistivity.poupon in electrical.true_resistivity
const float resistivity_3 = 1.0f / (poupon * sand_5 + poupon_2);
// electrical.capped
const bool ordinary_3 = (0.0f < resistivity_3) & (resistivity_3 <= cap);
const float capped_3 = ordinary_3 ? resistivity_3 : cap;
// resistivity_band.log_rt
const float guess = __log2f(capped_3) * 0.6931472f;
// resistivity_band.resistivity_quantiles
const float resistivity_quantiles = log_rt - guess;
const float resistivity_quantiles_2 = rt_misfit_times_rt_misfit + resistivity_quantiles * resistivity_quantiles;
const float vshale_6 = 1.0f < vshale_4 ? 1.0f : vshale_4;
// resistivity.poupon in electrical.true_resistivity
const float resistivity_4 = 1.0f / ((1.0f - vshale_6) * sand_5 + vshale_6 * one_over_rsh);
// electrical.capped
const bool ordinary_4 = (0.0f < resistivity_4) & (resistivity_4 <= cap);
const float capped_4 = ordinary_4 ? resistivity_4 : cap;
// resistivity_band.log_rt
const float log_rt_2 = __log2f(capped_4) * 0.6931472f;
// resistivity_band.resistivity_quantiles
const float resistivity_quantiles_3 = log_rt_2 - guess;
const float variance_2 = resistivity_quantiles_2 + resistivity_quantiles_3 * resistivity_quantiles_3;
const float deviation = sqrtf(variance_2);
// resistivity._sand in resistivity.poupon
const float sand_6 = exp2f(sand + n_2 * __log2f(saturation_3)) * one_over_a_times_rw;
// resistivity.poupon in electrical.true_resistivity
const float resistivity_5 = 1.0f / (poupon * sand_6 + poupon_2);
// electrical.capped
const bool ordinary_5 = (0.0f < resistivity_5) & (resistivity_5 <= cap);
const float capped_5 = ordinary_5 ? resistivity_5 : cap;
// resistivity_band.log_rt
const float guess_2 = __log2f(capped_5) * 0.6931472f;
// resistivity_band.resistivity_quantiles
const float reach_2 = 3.5f * deviation + 0.15f;
const float brine_area = brine_3 / whole;
const float brine_steepness = 1.0f / (3.5f * (deviation + 1e-04f));
const float saturation_4 = 1.0f - least;
// resistivity._sand in resistivity.poupon
const float sand_7 = exp2f(sand + n_2 * __log2f(saturation_4)) * one_over_a_times_rw;
// resistivity.poupon in electrical.true_resistivity
const float resistivity_6 = 1.0f / (poupon * sand_7 + poupon_2);
// electrical.capped
const bool ordinary_6 = (0.0f < resistivity_6) & (resistivity_6 <= cap);
const float capped_6 = ordinary_6 ? resistivity_6 : cap;
// resistivity_band.log_rt
const float log_rt_3 = __log2f(capped_6) * 0.6931472f;

// Loop: spread_cell, in resistivity_band.resistivity_quantiles
float log_rt_4 = log_rt_3;
float centre_of[48];
float steepness_of[48];
float area_of[48];
#pragma unroll
for (int k_6 = 0; k_6 < 48; k_6++) {
    const float stop_2 = stop_of[k_6];
    // resistivity_band.spread_cell
    const float spread_cell = 1.0f - stop_2;
    const float saturation_5 = spread_cell < 0.0f ? 0.0f : spread_cell;
    // resistivity._sand in resistivity.poupon
    const float sand_8 = exp2f(sand + n_2 * __log2f(saturation_5)) * one_over_a_times_rw;
    // resistivity.poupon in electrical.true_resistivity
    const float resistivity_7 = 1.0f / (poupon * sand_8 + poupon_2);
    // electrical.capped
    const bool ordinary_7 = (0.0f < resistivity_7) & (resistivity_7 <= cap);
    const float capped_7 = ordinary_7 ? resistivity_7 : cap;
    // resistivity_band.log_rt
    const float after_3 = __log2f(capped_7) * 0.6931472f;
    // resistivity_band.spread_cell
    const float spread_cell_2 = 0.5f * (log_rt_4 + after_3);
    const float spread_cell_3 = after_3 - log_rt_4;
    const float own_variance = spread_cell_3 * spread_cell_3 * 0.083333336f;
    const float steepness = 1.0f / (3.5f * sqrtf(variance_2 + own_variance + 1e-08f));
    const float weight_3 = weight_of[k_6];
    const float spread_cell_4 = weight_3 / whole;
    centre_of[k_6] = spread_cell_2;
    steepness_of[k_6] = steepness;
    area_of[k_6] = spread_cell_4;
    log_rt_4 = after_3;
}


// Loop: halve, in resistivity_band._level_below
float low = guess_2 - reach_2;
float high = guess_2 + reach_2;
float at_low = -0.5f;
float at_high = 0.5f;
for (int k_7 = 0; k_7 < 5; k_7++) {
    // resistivity_band.halve
    const float middle_3 = 0.5f * (low + high);
    // _Curve.excess
    const float excess = (middle_3 - brine_centre) * brine_steepness;
    const float excess_2 = excess < -1.0f ? -1.0f : excess;
    const float distance_3 = 1.0f < excess_2 ? 1.0f : excess_2;
    const float squared = distance_3 * distance_3;
    const float excess_3 = ((-0.68880165f * squared + 2.765336f) * squared + -4.6883664f) * squared;
    const float series = ((excess_3 + 4.4803815f) * squared + -2.7617762f) * squared + 1.3932265f;
    const float excess_4 = brine_area * (series * distance_3);

    // Loop: add_curve, in resistivity_band.halve
    float excess_5 = excess_4;
    #pragma unroll
    for (int k_8 = 0; k_8 < 48; k_8++) {
        const float area = area_of[k_8];
        const float centre = centre_of[k_8];
        const float steepness_2 = steepness_of[k_8];
        // _Curve.excess
        const float excess_6 = (middle_3 - centre) * steepness_2;
        const float excess_7 = excess_6 < -1.0f ? -1.0f : excess_6;
        const float distance_4 = 1.0f < excess_7 ? 1.0f : excess_7;
        const float squared_2 = distance_4 * distance_4;
        const float excess_8 = ((-0.68880165f * squared_2 + 2.765336f) * squared_2 + -4.6883664f) * squared_2;
        const float series_2 = ((excess_8 + 4.4803815f) * squared_2 + -2.7617762f) * squared_2 + 1.3932265f;
        const float excess_9 = area * (series_2 * distance_4);
        // resistivity_band.add_curve
        const float add_curve = excess_5 + excess_9;
        excess_5 = add_curve;
    }

    // resistivity_band.halve
    const bool is_low = excess_5 < -0.4f;
    const float halve = is_low ? middle_3 : low;
    const float halve_2 = is_low ? high : middle_3;
    const float halve_3 = is_low ? excess_5 : at_low;
    const float halve_4 = is_low ? at_high : excess_5;
    low = halve;
    high = halve_2;
    at_low = halve_3;
    at_high = halve_4;
}

// resistivity_band._level_below
const float part = (-0.4f - at_low) / (at_high - at_low);
const float level_below = low + (high - low) * part;
// resistivity_band.resistivity_quantiles
const float resistivity_quantiles_4 = (is_brine ? brine_centre + -1.2815516f * deviation : level_below) * 1.442695f;
const float resistivity_8 = exp2f(resistivity_quantiles_4);
// electrical.capped
const bool ordinary_8 = (0.0f < resistivity_8) & (resistivity_8 <= max);
const float capped_8 = ordinary_8 ? resistivity_8 : max;
// earth.compute
const bool compute_11 = !(fabsf(capped_8) < 1e+28f) & compute_2;
const bool compute_12 = compute | compute_11;
// tracing.traced
const float traced_5 = compute_12 ? output_null : capped_8;
// codec.encode_word
const unsigned word_8 = __float_as_uint(traced_5);

// Loop: halve, in resistivity_band._level_below
float low_2 = guess - reach_2;
float high_2 = guess + reach_2;
float at_low_2 = -0.5f;
float at_high_2 = 0.5f;
for (int k_9 = 0; k_9 < 5; k_9++) {
    // resistivity_band.halve
    const float middle_4 = 0.5f * (low_2 + high_2);
    // _Curve.excess
    const float excess_10 = (middle_4 - brine_centre) * brine_steepness;
    const float excess_11 = excess_10 < -1.0f ? -1.0f : excess_10;
    const float distance_5 = 1.0f < excess_11 ? 1.0f : excess_11;
    const float squared_3 = distance_5 * distance_5;
    const float excess_12 = ((-0.68880165f * squared_3 + 2.765336f) * squared_3 + -4.6883664f) * squared_3;
    const float series_3 = ((excess_12 + 4.4803815f) * squared_3 + -2.7617762f) * squared_3 + 1.3932265f;
    const float excess_13 = brine_area * (series_3 * distance_5);

    // Loop: add_curve, in resistivity_band.halve
    float excess_14 = excess_13;
    #pragma unroll
    for (int k_10 = 0; k_10 < 48; k_10++) {
        const float area_2 = area_of[k_10];
        const float centre_2 = centre_of[k_10];
        const float steepness_3 = steepness_of[k_10];
        // _Curve.excess
        const float excess_15 = (middle_4 - centre_2) * steepness_3;
        const float excess_16 = excess_15 < -1.0f ? -1.0f : excess_15;
        const float distance_6 = 1.0f < excess_16 ? 1.0f : excess_16;
        const float squared_4 = distance_6 * distance_6;
        const float excess_17 = ((-0.68880165f * squared_4 + 2.765336f) * squared_4 + -4.6883664f) * squared_4;
        const float series_4 = ((excess_17 + 4.4803815f) * squared_4 + -2.7617762f) * squared_4 + 1.3932265f;
        const float excess_18 = area_2 * (series_4 * distance_6);
        // resistivity_band.add_curve
        const float add_curve_2 = excess_14 + excess_18;
        excess_14 = add_curve_2;
    }

    // resistivity_band.halve
    const bool is_low_2 = excess_14 < 0.0f;
    const float halve_5 = is_low_2 ? middle_4 : low_2;
    const float halve_6 = is_low_2 ? high_2 : middle_4;
    const float halve_7 = is_low_2 ? excess_14 : at_low_2;
    const float halve_8 = is_low_2 ? at_high_2 : excess_14;
    low_2 = halve_5;
    high_2 = halve_6;
    at_low_2 = halve_7;
    at_high_2 = halve_8;
}

// resistivity_band._level_below
const float part_2 = (0.0f - at_low_2) / (at_high_2 - at_low_2);
const float level_below_2 = low_2 + (high_2 - low_2) * part_2;
// resistivity_band.resistivity_quantiles
const float resistivity_quantiles_5 = (is_brine ? brine_centre + 0.0f * deviation : level_below_2) * 1.442695f;
const float resistivity_9 = exp2f(resistivity_quantiles_5);
// electrical.capped
const bool ordinary_9 = (0.0f < resistivity_9) & (resistivity_9 <= max);
const float capped_9 = ordinary_9 ? resistivity_9 : max;
// earth.compute
const bool compute_13 = !(fabsf(capped_9) < 1e+28f) & compute_2;
const bool compute_14 = compute | compute_13;
// tracing.traced
const float traced_6 = compute_14 ? output_null : capped_9;
// codec.encode_word
const unsigned word_9 = __float_as_uint(traced_6);
// resistivity_band.resistivity_quantiles
const float alone = brine_centre + 1.2815516f * deviation;
// resistivity._sand in resistivity.poupon
const float sand_9 = exp2f(sand + n_2 * __log2f(saturation)) * one_over_a_times_rw;
// resistivity.poupon in electrical.true_resistivity
const float resistivity_10 = 1.0f / (poupon * sand_9 + poupon_2);
// electrical.capped
const bool ordinary_10 = (0.0f < resistivity_10) & (resistivity_10 <= cap);
const float capped_10 = ordinary_10 ? resistivity_10 : cap;
// resistivity_band.log_rt
const float guess_3 = __log2f(capped_10) * 0.6931472f;

// Loop: halve, in resistivity_band._level_below
float low_3 = guess_3 - reach_2;
float high_3 = guess_3 + reach_2;
float at_low_3 = -0.5f;
float at_high_3 = 0.5f;
for (int k_11 = 0; k_11 < 5; k_11++) {
    // resistivity_band.halve
    const float middle_5 = 0.5f * (low_3 + high_3);
    // _Curve.excess
    const float excess_19 = (middle_5 - brine_centre) * brine_steepness;
    const float excess_20 = excess_19 < -1.0f ? -1.0f : excess_19;
    const float distance_7 = 1.0f < excess_20 ? 1.0f : excess_20;
    const float squared_5 = distance_7 * distance_7;
    const float excess_21 = ((-0.68880165f * squared_5 + 2.765336f) * squared_5 + -4.6883664f) * squared_5;
    const float series_5 = ((excess_21 + 4.4803815f) * squared_5 + -2.7617762f) * squared_5 + 1.3932265f;
    const float excess_22 = brine_area * (series_5 * distance_7);

    // Loop: add_curve, in resistivity_band.halve
    float excess_23 = excess_22;
    #pragma unroll
    for (int k_12 = 0; k_12 < 48; k_12++) {
        const float area_3 = area_of[k_12];
        const float centre_3 = centre_of[k_12];
        const float steepness_4 = steepness_of[k_12];
        // _Curve.excess
        const float excess_24 = (middle_5 - centre_3) * steepness_4;
        const float excess_25 = excess_24 < -1.0f ? -1.0f : excess_24;
        const float distance_8 = 1.0f < excess_25 ? 1.0f : excess_25;
        const float squared_6 = distance_8 * distance_8;
        const float excess_26 = ((-0.68880165f * squared_6 + 2.765336f) * squared_6 + -4.6883664f) * squared_6;
        const float series_6 = ((excess_26 + 4.4803815f) * squared_6 + -2.7617762f) * squared_6 + 1.3932265f;
        const float excess_27 = area_3 * (series_6 * distance_8);
        // resistivity_band.add_curve
        const float add_curve_3 = excess_23 + excess_27;
        excess_23 = add_curve_3;
    }

    // resistivity_band.halve
    const bool is_low_3 = excess_23 < 0.4f;
    const float halve_9 = is_low_3 ? middle_5 : low_3;
    const float halve_10 = is_low_3 ? high_3 : middle_5;
    const float halve_11 = is_low_3 ? excess_23 : at_low_3;
    const float halve_12 = is_low_3 ? at_high_3 : excess_23;
    low_3 = halve_9;
    high_3 = halve_10;
    at_low_3 = halve_11;
    at_high_3 = halve_12;
}

// resistivity_band._level_below
const float part_3 = (0.4f - at_low_3) / (at_high_3 - at_low_3);
const float mixed = low_3 + (high_3 - low_3) * part_3;
// resistivity_band.resistivity_quantiles
const float resistivity_11 = exp2f((is_brine ? alone : mixed) * 1.442695f);
// electrical.capped
const bool ordinary_11 = (0.0f < resistivity_11) & (resistivity_11 <= max);
const float capped_11 = ordinary_11 ? resistivity_11 : max;
// earth.compute
const bool compute_15 = !(fabsf(capped_11) < 1e+28f) & compute_2;
const bool compute_16 = compute | compute_15;
// tracing.traced
const float traced_7 = compute_16 ? output_null : capped_11;
// codec.encode_word
const unsigned word_10 = __float_as_uint(traced_7);
// posterior.posterior
const float posterior = pay / whole;
const float found_pay = 1.0f < posterior ? 1.0f : posterior;
// earth.compute
const bool wild = !(fabsf(found_pay) < 1e+28f) & compute_2;
const bool compute_17 = compute | wild;
// tracing.traced
const float traced_8 = compute_17 ? output_null : found_pay;
// codec.encode_word
const unsigned word_11 = __float_as_uint(traced_8);
// Conversion.__init__
const bool init_5 = impossible & !null;
// earth.compute
const bool compute_18 = ((((init_5 | compute_3) | compute_5) | compute_7) | compute_9) | compute_11;
const bool compute_19 = ((compute_18 | compute_13) | compute_15) | wild;
// Conversion._flag
const bool flag = barren & !null_2;
// earth.pack
const float pack = (null ? 1.0f : 0.0f) + (compute_19 ? 2.0f : 0.0f) + (flag ? 4.0f : 0.0f);
// velocity.time_average in TimeAverage.slowness
const float time_average_11 = matrix + porosity_2 * compaction_times_fluid_slowness_minus_matrix_4 + time_average;
// mixing.voigt in Mixture.density
const float voigt_14 = voigt + porosity_2 * density_factor_4;
// Mixture.density
const float density_12 = matrix_density + voigt_14;
// TimeAverage.excess
const float start_2 = impedance * time_average_11 - density_12;
const float excess_28 = impedance * time_average_2 - density;
// roots.linear_root in TimeAverage.saturation
const float linear_root = start_2 / (start_2 - excess_28);
// roots.bounded in TimeAverage.saturation
const bool root_below = linear_root < bounded_factor;
// Conversion._flag
const bool flag_2 = !(null_2 | barren);
const bool flag_3 = root_below & flag_2;
// roots.bounded in TimeAverage.saturation
const bool root_above = 1.0001f < linear_root;
// Conversion._flag
const bool flag_4 = root_above & flag_2;
// electrical.capped
const bool is_capped = !ordinary_8;
// Conversion._flag
const bool flag_5 = null_2 | null_2;
const bool flag_6 = !flag_5;
// electrical.capped
const bool is_capped_2 = !ordinary_9;
const bool is_capped_3 = !ordinary_11;
// Conversion._flag
const bool flag_7 = ((is_capped & flag_6) | (is_capped_2 & flag_6)) | (is_capped_3 & flag_6);
// earth.pack
const float pack_2 = pack + (flag_3 ? 8.0f : 0.0f) + (flag_4 ? 16.0f : 0.0f) + (flag_7 ? 64.0f : 0.0f);
// tracing.traced
const float missing_trace = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing = 0.0f < missing_trace;
// Likelihood.__init__
const float init_6 = fabsf(effect) * init_3;
// posterior.posterior
const bool found_prior_only = ((init_6 < 0.5f) | unexplained) & !too_stiff;
// Conversion._flag
const bool flag_8 = !(flag_5 | barren);
const bool flag_9 = found_prior_only & flag_8;
// Conversion._judge
const bool judge = 0.370001f < porosity_2;
// Conversion._flag
const bool flag_10 = judge & flag_2;
// earth.pack
const float pack_3 = pack_2 + (missing ? 128.0f : 0.0f) + (flag_9 ? 2048.0f : 0.0f) + (flag_10 ? 4096.0f : 0.0f);
// roots.bounded in TimeAverage.saturation
const float bounded = linear_root < min ? min : linear_root;
const float root = 1.0f < bounded ? 1.0f : bounded;
// PoreFluid._average
const float average_4 = 1.0f - root;
// mixing.voigt in PoreFluid._average
const float voigt_15 = root * brine_density + average_4 * hydrocarbon_density;
// Mixture.density
const float density_13 = voigt_15 - matrix_density;
// mixing.voigt in Mixture.density
const float voigt_16 = voigt + porosity_2 * density_13;
// Mixture.density
const float density_14 = matrix_density + voigt_16;
// mixing.voigt in PoreFluid._average
const float fluid_slowness_4 = root * brine_2 + average_4 * hydrocarbon;
// velocity.time_average in TimeAverage.slowness
const float time_average_12 = matrix + porosity_2 * (compaction * (fluid_slowness_4 - matrix)) + time_average;
// TimeAverage.impedance
const float modelled_2 = density_14 / time_average_12;
// Conversion._judge
const bool judge_2 = impedance < 0.95f * modelled_2;
// Conversion._flag
const bool flag_11 = judge_2 & flag_2;
// Conversion._judge
const bool judge_3 = 1.05f * modelled_2 < impedance;
// Conversion._flag
const bool flag_12 = judge_3 & flag_2;
const bool flag_13 = unexplained & flag_8;
// earth.pack
const float pack_4 = pack_3 + (flag_11 ? 8192.0f : 0.0f) + (flag_12 ? 16384.0f : 0.0f) + (flag_13 ? 32768.0f : 0.0f);
const float pack_5 = pack_4 + (flag_2 ? 65536.0f : 0.0f);
// tracing.trace
const unsigned state = __float_as_uint(pack_5 + 8.388608e+06f);

sw_mean_out[sw_mean_out_offset + trace * sw_mean_out_stride + sample] = swap_bytes(word_4);
sw_q10_out[sw_q10_out_offset + trace * sw_q10_out_stride + sample] = swap_bytes(word_5);
sw_q50_out[sw_q50_out_offset + trace * sw_q50_out_stride + sample] = swap_bytes(word_6);
sw_q90_out[sw_q90_out_offset + trace * sw_q90_out_stride + sample] = swap_bytes(word_7);
rt_q10_out[rt_q10_out_offset + trace * rt_q10_out_stride + sample] = swap_bytes(word_8);
rt_q50_out[rt_q50_out_offset + trace * rt_q50_out_stride + sample] = swap_bytes(word_9);
rt_q90_out[rt_q90_out_offset + trace * rt_q90_out_stride + sample] = swap_bytes(word_10);
pay_probability_out[pay_probability_out_offset + trace * pay_probability_out_stride + sample] = swap_bytes(word_11);
state_out[state_out_offset + trace * state_out_stride + sample] = state;
