// The calibrated-shear pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 vp_vs_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride,
//     uint32 porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     vp_vs_in_offset, uint32 vp_vs_in_stride, uint32 missing_trace_in_offset, uint32 missing_trace_in_stride, uint32
//     sw_mean_out_offset, uint32 sw_mean_out_stride, uint32 rt_q50_out_offset, uint32 rt_q50_out_stride, uint32
//     state_out_offset, uint32 state_out_stride, float32 porosity_unit, float32 vshale_unit, float32 zoning_null,
//     float32 max_vshale, float32 min_porosity, float32 ai_unit, float32 bias, float32 bias_porosity_slope, float32
//     bias_vshale_slope, float32 matrix_density, float32 shale_density_minus_matrix_density, float32 density_factor,
//     float32 krief_exponent, float32 matrix_bulk, float32 shale_bulk, float32 one_over_matrix_bulk, float32
//     one_over_shale_bulk, float32 matrix_shear, float32 shale_shear, float32 one_over_matrix_shear, float32
//     one_over_shale_shear, float32 one_over_fluid_bulk, float32 shear_correlation_times_shear_misfit, float32 misfit,
//     float32 misfit_porosity_slope, float32 misfit_vshale_slope, float32 porosity_2, float32 density_factor_2, float32
//     one_over_fluid_bulk_2, float32 vshale_2, float32 error_covariance_factor, float32 vp_vs_unit, float32
//     density_factor_3, float32 shear_bias, float32 one_minus_saturation_min, float32 one_over_fluid_bulk_3, float32
//     uncertainty_ai_times_uncertainty_ai, float32 brine, float32 brine_porosity_slope, float32 brine_vshale_slope,
//     float32 one_minus_brine, float32 porosity_slope, float32 vshale_slope, float32 porosity_power, float32
//     vshale_power, float32 hydrocarbon_2, float32 log_saturation_factor, float32 log_density_factor, float32
//     density_factor_4, float32 one_over_fluid_bulk_4, float32 log_density_factor_2, float32
//     one_over_one_minus_saturation_min, float32 resistivity_m, float32 sand_factor, float32 one_over_resistivity_rsh,
//     float32 cap, float32 rt_misfit_times_rt_misfit, float32 resistivity_n, float32 output_null, float32
//     resistivity_max, float32 not_zoning_null, float32 saturation_min, float32 one_over_fluid_bulk_6, float32
//     saturation_factor, float32 density_factor_5, float32 one_over_fluid_bulk_7, float32 saturation_min_2, float32
//     brine_density, float32 hydrocarbon_density, float32 one_over_brine_bulk, float32 one_over_hydrocarbon_bulk,
//     float32 leg_is_open
// out_params: raw uint32 sw_mean_out, raw uint32 rt_q50_out, raw uint32 state_out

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
const bool measurements_term = (ai_is_null | porosity_is_null) | vshale_is_null;
// inputs.sample
const float porosity = porosity_stored * porosity_unit;
const float vshale = vshale_stored * vshale_unit;
// measurements.Measurements
const bool impossible = ((porosity < 0.0f) | (vshale < 0.0f)) | (porosity + vshale > 1.000001f);
const bool null = measurements_term | impossible;
// model.input_sample
const unsigned vp_vs_read = vp_vs_in[vp_vs_in_offset + trace * vp_vs_in_stride + sample];
// codec.ibm_to_float
const float vp_vs_stored = ibm_to_float(swap_bytes(vp_vs_read));
// inputs.sample
const bool vp_vs_is_null = !((vp_vs_stored > 0.0f) & (vp_vs_stored < 1e+29f));
// Measurements.also_null
const bool null_2 = null | vp_vs_is_null;
// legs.leg_of
const bool zoning_null_2 = zoning_null == 1.0f;
// earth.compute
const bool outside = zoning_null_2 | ai_is_null;
const bool is_unknown = null_2 | outside;
// cutoffs.is_non_reservoir
const bool is_tight = porosity < min_porosity;
const bool is_non_reservoir = (vshale > max_vshale) | is_tight;
// estimator._summary
const bool is_brine = is_non_reservoir | (tables[0u * samples + sample] == 1.0f);
const bool summary_term = !(is_brine | null_2);
// inputs.sample
const float ai = ai_stored * ai_unit;
// sw_prior.excesses
const float excesses = porosity - 0.2f;
const float excesses_2 = vshale - 0.1f;
// likelihood.trend_in_rock
const float bias_2 = bias + bias_porosity_slope * excesses + bias_vshale_slope * excesses_2;
// residuals.Residuals
const float impedance = ai * exp2f(-bias_2 * 1.442695f);
// mixing.voigt in Mixture.density
const float vshale_times_shale_density_minus_matrix_density = vshale * shale_density_minus_matrix_density;
const float voigt = vshale_times_shale_density_minus_matrix_density + porosity * density_factor;
// Mixture.density
const float density = matrix_density + voigt;
// frames.krief in elastic.build
const float one_minus_porosity = 1.0f - porosity;
const float krief_term = krief_exponent / one_minus_porosity * __log2f(one_minus_porosity);
const float biot = 1.0f - exp2f(krief_term);
// elastic.build
const float one_minus_biot = 1.0f - biot;
// Mixture.clay
const float clay_term = one_minus_porosity < 1e-06f ? 1e-06f : one_minus_porosity;
const float clay_term_2 = vshale / clay_term;
const float clay = clay_term_2 > 1.0f ? 1.0f : clay_term_2;
// Mixture._moduli
const float one_minus_clay = 1.0f - clay;
// mixing.reuss in mixing.hill
const float reuss_term = one_minus_clay * one_over_matrix_bulk + clay * one_over_shale_bulk;
// mixing.voigt in mixing.hill, mixing.reuss in mixing.hill, mixing.hill
const float hill_term = one_minus_clay * matrix_bulk + clay * shale_bulk + 1.0f / reuss_term;
// mixing.hill
const float mineral = 0.5f * hill_term;
// mixing.reuss in mixing.hill
const float reuss_term_2 = one_minus_clay * one_over_matrix_shear + clay * one_over_shale_shear;
// mixing.voigt in mixing.hill, mixing.reuss in mixing.hill, mixing.hill
const float hill_term_2 = one_minus_clay * matrix_shear + clay * shale_shear + 1.0f / reuss_term_2;
// mixing.hill
const float shear = 0.5f * hill_term_2;
// elasticity.p_modulus in elastic.build
const float dry = one_minus_biot * (mineral + 1.3333334f * shear);
// poroelastic.fluid_stiffening in DryFrame.p_modulus
const float biot_times_biot = biot * biot;
// poroelastic.storage in DryFrame.saturation
const float biot_minus_porosity = biot - porosity;
const float storage = biot_minus_porosity / mineral;
// poroelastic.storage in poroelastic.fluid_stiffening
const float storage_2 = storage + porosity * one_over_fluid_bulk;
// poroelastic.fluid_stiffening in DryFrame.p_modulus
const float fluid_stiffening = biot_times_biot / (storage_2 < 1e-20f ? 1e-20f : storage_2);
// Response.impedance
const float modelled = sqrtf(density * (dry + fluid_stiffening));
// Residuals._log_residual
const float log_residual = __log2f(impedance / modelled) * 0.6931472f;
// likelihood.trend_in_rock
const float log_growth = misfit_porosity_slope * excesses + misfit_vshale_slope * excesses_2;
// likelihood.growth_of
const float log_growth_2 = log_growth < -1.0f ? -1.0f : log_growth;
const float growth_of_term = (log_growth_2 > 1.0f ? 1.0f : log_growth_2) * 1.442695f;
// likelihood.impedance_errors
const float impedance_errors = misfit * exp2f(growth_of_term);
// likelihood.error_covariance
const float error_covariance_term = shear_correlation_times_shear_misfit * impedance_errors;
// likelihood.neighbours
const float porosity_3 = porosity + porosity_2;
// frames.krief in elastic.build
const float one_minus_porosity_2 = 1.0f - porosity_3;
const float krief_term_2 = krief_exponent / one_minus_porosity_2 * __log2f(one_minus_porosity_2);
const float biot_2 = 1.0f - exp2f(krief_term_2);
// elastic.build
const float one_minus_biot_2 = 1.0f - biot_2;
// Mixture.clay
const float clay_term_3 = one_minus_porosity_2 < 1e-06f ? 1e-06f : one_minus_porosity_2;
const float clay_term_4 = vshale / clay_term_3;
const float clay_2 = clay_term_4 > 1.0f ? 1.0f : clay_term_4;
// Mixture._moduli
const float one_minus_clay_2 = 1.0f - clay_2;
// mixing.voigt in mixing.hill
const float voigt_2 = one_minus_clay_2 * matrix_shear + clay_2 * shale_shear;
// mixing.reuss in mixing.hill
const float reuss_term_3 = one_minus_clay_2 * one_over_matrix_shear + clay_2 * one_over_shale_shear;
// mixing.reuss in mixing.hill, mixing.hill
const float shear_2 = 0.5f * (voigt_2 + 1.0f / reuss_term_3);
// elastic.build
const float shear_3 = one_minus_biot_2 * shear_2;
// mixing.voigt in Mixture.density
const float voigt_3 = vshale_times_shale_density_minus_matrix_density + porosity_3 * density_factor_2;
// Mixture.density
const float density_2 = matrix_density + voigt_3;
// forward.shear_impedance
const float shear_impedance_term = (shear_3 < 1000.0f ? 1000.0f : shear_3) * density_2;
const float measured = sqrtf(shear_impedance_term);
// elastic.build
const float shear_4 = one_minus_biot * shear;
// forward.shear_modulus
const float shear_5 = shear_4 < 1000.0f ? 1000.0f : shear_4;
// mixing.voigt in Mixture.density
const float voigt_term = porosity * density_factor_2;
const float voigt_4 = vshale_times_shale_density_minus_matrix_density + voigt_term;
// Mixture.density
const float density_3 = matrix_density + voigt_4;
// forward.shear_impedance
const float typical = sqrtf(shear_5 * density_3);
// likelihood.log_ratio
const float by_porosity = 2.0f * (measured - typical) / (measured + typical);
// mixing.voigt in mixing.hill
const float voigt_5 = one_minus_clay_2 * matrix_bulk + clay_2 * shale_bulk;
// mixing.reuss in mixing.hill
const float reuss_term_4 = one_minus_clay_2 * one_over_matrix_bulk + clay_2 * one_over_shale_bulk;
// mixing.reuss in mixing.hill, mixing.hill
const float mineral_2 = 0.5f * (voigt_5 + 1.0f / reuss_term_4);
// elasticity.p_modulus in elastic.build
const float dry_2 = one_minus_biot_2 * (mineral_2 + 1.3333334f * shear_2);
// poroelastic.storage in poroelastic.fluid_stiffening
const float storage_3 = (biot_2 - porosity_3) / mineral_2 + porosity_3 * one_over_fluid_bulk_2;
// poroelastic.fluid_stiffening in DryFrame.p_modulus
const float fluid_stiffening_2 = biot_2 * biot_2 / (storage_3 < 1e-20f ? 1e-20f : storage_3);
// Response.impedance
const float measured_2 = sqrtf(density_2 * (dry_2 + fluid_stiffening_2));
// poroelastic.storage in poroelastic.fluid_stiffening
const float porosity_times_one_over_fluid_bulk = porosity * one_over_fluid_bulk_2;
const float storage_4 = storage + porosity_times_one_over_fluid_bulk;
// poroelastic.fluid_stiffening in DryFrame.p_modulus
const float fluid_stiffening_3 = biot_times_biot / (storage_4 < 1e-20f ? 1e-20f : storage_4);
// Response.impedance
const float modelled_2 = sqrtf(density_3 * (dry + fluid_stiffening_3));
// likelihood.log_ratio
const float log_ratio = 2.0f * (measured_2 - modelled_2) / (measured_2 + modelled_2);
// likelihood.neighbours
const float vshale_3 = vshale + vshale_2;
// Mixture.clay
const float clay_term_5 = vshale_3 / clay_term;
const float clay_3 = clay_term_5 > 1.0f ? 1.0f : clay_term_5;
// Mixture._moduli
const float one_minus_clay_3 = 1.0f - clay_3;
// mixing.voigt in mixing.hill
const float voigt_6 = one_minus_clay_3 * matrix_shear + clay_3 * shale_shear;
// mixing.reuss in mixing.hill
const float reuss_term_5 = one_minus_clay_3 * one_over_matrix_shear + clay_3 * one_over_shale_shear;
// mixing.reuss in mixing.hill, mixing.hill
const float shear_6 = 0.5f * (voigt_6 + 1.0f / reuss_term_5);
// elastic.build
const float shear_7 = one_minus_biot * shear_6;
// mixing.voigt in Mixture.density
const float voigt_7 = vshale_3 * shale_density_minus_matrix_density + voigt_term;
// Mixture.density
const float density_4 = matrix_density + voigt_7;
// forward.shear_impedance
const float shear_impedance_term_2 = (shear_7 < 1000.0f ? 1000.0f : shear_7) * density_4;
const float measured_3 = sqrtf(shear_impedance_term_2);
// likelihood.log_ratio
const float by_vshale = 2.0f * (measured_3 - typical) / (measured_3 + typical);
// mixing.voigt in mixing.hill
const float voigt_8 = one_minus_clay_3 * matrix_bulk + clay_3 * shale_bulk;
// mixing.reuss in mixing.hill
const float reuss_term_6 = one_minus_clay_3 * one_over_matrix_bulk + clay_3 * one_over_shale_bulk;
// mixing.reuss in mixing.hill, mixing.hill
const float mineral_3 = 0.5f * (voigt_8 + 1.0f / reuss_term_6);
// elasticity.p_modulus in elastic.build
const float dry_3 = one_minus_biot * (mineral_3 + 1.3333334f * shear_6);
// poroelastic.storage in poroelastic.fluid_stiffening
const float storage_5 = biot_minus_porosity / mineral_3 + porosity_times_one_over_fluid_bulk;
// poroelastic.fluid_stiffening in DryFrame.p_modulus
const float fluid_stiffening_4 = biot_times_biot / (storage_5 < 1e-20f ? 1e-20f : storage_5);
// Response.impedance
const float measured_4 = sqrtf(density_4 * (dry_3 + fluid_stiffening_4));
// likelihood.log_ratio
const float log_ratio_2 = 2.0f * (measured_4 - modelled_2) / (measured_4 + modelled_2);
// likelihood.error_covariance
const float between = error_covariance_term + by_porosity * log_ratio + by_vshale * log_ratio_2;
const float error_covariance_term_2 = error_covariance_factor + by_porosity * by_porosity;
const float shear_variance = error_covariance_term_2 + by_vshale * by_vshale;
// Residuals._take_shear
const float deviation = sqrtf(shear_variance);
const float shared = between / deviation;
// inputs.sample
const float vp_vs = vp_vs_stored * vp_vs_unit;
// Measurements.shear_impedance
const float shear_8 = ai / vp_vs;
// mixing.voigt in Mixture.density
const float voigt_9 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_3;
// Mixture.density
const float density_5 = matrix_density + voigt_9;
// Residuals._take_shear
const float take_shear_term = __log2f(shear_8 / sqrtf(shear_5 * density_5)) * 0.6931472f;
const float wet = take_shear_term - shear_bias;
const float shear_start = wet / deviation;
const float take_shear_term_2 = __log2f(shear_8 / sqrtf(shear_5 * density)) * 0.6931472f;
const float dry_4 = take_shear_term_2 - shear_bias;
const float shear_slope = (dry_4 - wet) / (one_minus_saturation_min * deviation);
// Residuals._shear_residual
const float dry_5 = shear_start + shear_slope * one_minus_saturation_min;
// Residuals._log_residual
const float with_most = log_residual - shared * dry_5;
// poroelastic.storage in DryFrame.saturation
const float storage_6 = storage + porosity * one_over_fluid_bulk_3;
// poroelastic.fluid_stiffening in DryFrame.p_modulus
const float fluid_stiffening_5 = biot_times_biot / (storage_6 < 1e-20f ? 1e-20f : storage_6);
// DryFrame.p_modulus
const float p_modulus = dry + fluid_stiffening_5;
// Response.impedance
const float impedance_2 = density_5 * p_modulus;
const float modelled_3 = sqrtf(impedance_2);
// Residuals._log_residual
const float log_residual_2 = __log2f(impedance / modelled_3) * 0.6931472f;
// Residuals._shear_residual
const float wet_2 = shear_start + shear_slope * 0.0f;
// Residuals._log_residual
const float shared_times_wet = shared * wet_2;
const float with_brine = log_residual_2 - shared_times_wet;
// residuals.Residuals
const float effect = with_most - with_brine;
// likelihood.error_covariance
const float error_covariance_term_3 = impedance_errors * impedance_errors + uncertainty_ai_times_uncertainty_ai;
const float variance = error_covariance_term_3 + log_ratio * log_ratio + log_ratio_2 * log_ratio_2;
// residuals.Residuals
const float residuals_term = variance - shared * shared;
const float variance_2 = residuals_term < 0.0f ? 0.0f : residuals_term;
const float effect_2 = effect * 0.0005f;
const float precision = 1.0f / sqrtf(variance_2 + effect_2 * effect_2 + 1e-12f);
const float residuals_term_2 = fabsf(effect) * precision;
const float dry_minus_wet = dry_5 - wet_2;
const float residuals_term_3 = residuals_term_2 * residuals_term_2 + dry_minus_wet * dry_minus_wet;
const float signal = sqrtf(residuals_term_3);
// estimator._summary
const bool is_tried = summary_term & (signal < 100.0f);

float integrated_mean = 0.0f;
float quick_rt_q50 = 0.0f;
bool prior_only = false;
bool unexplained = false;
bool not_is_resolved = summary_term;
if (is_tried) {
    // posterior.evidence_at
    const bool only_brine = tables[1u * samples + sample] == 1.0f;
    // sw_prior.tilts
    const float tilts_term = brine_porosity_slope * excesses + brine_vshale_slope * excesses_2;
    const float brine_height_slope_times_to_contact_log_height = tables[3u * samples + sample];
    const float tilts_term_2 = tilts_term + brine_height_slope_times_to_contact_log_height;
    const float tilts_term_3 = tilts_term_2 < -30.0f ? -30.0f : tilts_term_2;
    const float brine_tilt = tilts_term_3 > 30.0f ? 30.0f : tilts_term_3;
    // sw_prior.SwPrior
    const float brine_in_leg = brine * exp2f(brine_tilt * 1.442695f);
    // sw_prior.tilts
    const float tilts_term_4 = porosity_slope * excesses + vshale_slope * excesses_2;
    const float height_slope_times_to_contact_log_height = tables[4u * samples + sample];
    const float tilts_term_5 = tilts_term_4 + height_slope_times_to_contact_log_height;
    const float tilts_term_6 = tilts_term_5 < -30.0f ? -30.0f : tilts_term_5;
    const float tilt = tilts_term_6 > 30.0f ? 30.0f : tilts_term_6;
    // SwPrior.log_factor
    const float minus_tilt = -tilt;
    // sw_prior.tilts
    const float tilts_term_7 = porosity_power * excesses + vshale_power * excesses_2;
    const float height_power_times_to_contact_log_height = tables[5u * samples + sample];
    const float tilts_term_8 = tilts_term_7 + height_power_times_to_contact_log_height;
    const float tilts_term_9 = tilts_term_8 < -10.0f ? -10.0f : tilts_term_8;
    const float tilts = tilts_term_9 > 10.0f ? 10.0f : tilts_term_9;
    // sw_prior.SwPrior
    const float chance_over_one_minus_chance = tables[6u * samples + sample];

    float swprior = brine_in_leg;
    if (tables[2u * samples + sample] == 1.0f) {

        // Loop: add_cell, in SwPrior.whole
        float tilted = 0.0f;
        float below = 0.0f;
        #pragma unroll 1
        for (int turn = 0; turn < 32; turn++) {
            // tables.on_line
            const float share = constants[72 + turn];
            // sw_prior.add_cell
            const float hydrocarbon = constants[104 + turn];
            // SwPrior.log_factor
            const float log_factor = minus_tilt * hydrocarbon + tilts * constants[136 + turn];
            // SwPrior.factor
            const float factor = one_minus_brine * exp2f(log_factor * 1.442695f);
            tilted = tilted + (share - below) * factor;
            below = share;
        }

        // sw_prior.SwPrior
        const float swprior_term = (brine_in_leg + tilted) * chance_over_one_minus_chance;
        swprior = brine_in_leg + swprior_term;
    }

    // residuals.Residuals
    const float with_brine_times_precision = with_brine * precision;
    // residuals.nearest_zero
    const float nearest = fabsf(with_brine_times_precision);
    // posterior.evidence_at
    const float brine_residual = swprior > 0.0f ? nearest : 10.0f;
    // residuals.Residuals
    const float with_most_times_precision = with_most * precision;
    // residuals.nearest_zero
    const bool nearest_zero_term = (with_brine_times_precision > 0.0f) ^ (with_most_times_precision > 0.0f);
    const float nearest_zero_term_2 = fabsf(with_most_times_precision);
    const float nearest_2 = nearest_zero_term_2 < nearest ? nearest_zero_term_2 : nearest;
    const float nearest_zero = nearest_zero_term ? 0.0f : nearest_2;
    // posterior.evidence_at
    const float evidence_at_term = brine_residual < nearest_zero ? brine_residual : nearest_zero;
    const float nearest_3 = only_brine ? brine_residual : evidence_at_term;
    // residuals.nearest_zero
    const float nearest_zero_term_3 = fabsf(dry_5);
    const float nearest_zero_term_4 = fabsf(wet_2);
    const float nearest_zero_term_5 = nearest_zero_term_3 < nearest_zero_term_4 ? nearest_zero_term_3 : nearest_zero_term_4;
    const float nearest_shear = ((wet_2 > 0.0f) ^ (dry_5 > 0.0f)) ? 0.0f : nearest_zero_term_5;
    // posterior.evidence_flags
    const float distance = nearest_3 < nearest_shear ? nearest_shear : nearest_3;
    // likelihood.is_unexplained
    const bool unexplained_2 = distance > 5.0f;
    // SwPrior.log_factor
    const float log_factor_2 = minus_tilt * hydrocarbon_2 + tilts * log_saturation_factor;
    // mixing.voigt in Mixture.density
    const float voigt_10 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_4;
    // poroelastic.storage in poroelastic.fluid_stiffening
    const float storage_7 = storage + porosity * one_over_fluid_bulk_4;
    // poroelastic.fluid_stiffening in DryFrame.p_modulus
    const float fluid_stiffening_6 = biot_times_biot / (storage_7 < 1e-20f ? 1e-20f : storage_7);
    // Response.impedance
    const float impedance_3 = (matrix_density + voigt_10) * (dry + fluid_stiffening_6);
    // Residuals._log_residual
    const float log_residual_term = 1.0f / (impedance * impedance);
    const float log_residual_term_2 = __log2f(impedance_3 * log_residual_term) * 0.6931472f;
    const float log_residual_3 = -0.5f * log_residual_term_2;
    // Residuals._shear_residual
    const float shear_residual = shear_start + shear_slope * hydrocarbon_2;
    // Residuals.squared_distance
    const float squared_distance_term = (log_residual_3 - shared * shear_residual) * precision;
    const float distance_2 = squared_distance_term * squared_distance_term;
    const float squared = distance_2 + shear_residual * shear_residual;
    // likelihood.log_density
    const float log_density_term = __log2f(1.0f + squared * log_density_factor_2) * 0.6931472f;
    const float fit = log_density_factor * log_density_term;
    // fixed_cells.of_distance
    const float of_distance = unexplained_2 ? 0.0f : log_factor_2 + fit;
    // Residuals._log_residual
    const float log_residual_term_3 = __log2f(impedance_2 * log_residual_term) * 0.6931472f;
    const float log_residual_4 = -0.5f * log_residual_term_3;
    // Residuals.squared_distance
    const float squared_distance_term_2 = (log_residual_4 - shared_times_wet) * precision;
    const float distance_3 = squared_distance_term_2 * squared_distance_term_2;
    const float squared_2 = distance_3 + wet_2 * wet_2;
    // likelihood.log_density
    const float log_density_term_2 = __log2f(1.0f + squared_2 * log_density_factor_2) * 0.6931472f;
    const float fit_2 = log_density_factor * log_density_term_2;
    // fixed_cells.of_distance
    const float of_distance_2 = unexplained_2 ? 0.0f : minus_tilt * 0.0f + tilts * 0.0f + fit_2;
    // SwPrior.even_where
    const float brine_2 = unexplained_2 ? chance_over_one_minus_chance : swprior;
    // fixed_cells.posterior
    const float brine_3 = only_brine ? 1.0f : brine_2 * exp2f(of_distance_2 * 1.442695f);
    const float per_share = (only_brine | unexplained_2) ? 0.0f : one_minus_brine;
    const float posterior_term = unexplained_2 ? one_over_one_minus_saturation_min : 1e-09f;
    const float per_width = only_brine ? 0.0f : posterior_term;

    // Loop: find_distance, in _Density.logs_at
    float number_of[13];
    float value_of[13];
    #pragma unroll
    for (int turn_2 = 0; turn_2 < 13; turn_2++) {
        // _Density.logs_at
        const float turn_3 = constants[168 + turn_2];
        // mixing.voigt in Mixture.density
        const float voigt_11 = vshale_times_shale_density_minus_matrix_density + porosity * constants[184 + turn_2];
        // poroelastic.storage in poroelastic.fluid_stiffening
        const float one_over_fluid_bulk_5 = constants[200 + turn_2];
        const float storage_8 = storage + porosity * one_over_fluid_bulk_5;
        // poroelastic.fluid_stiffening in DryFrame.p_modulus
        const float fluid_stiffening_7 = biot_times_biot / (storage_8 < 1e-20f ? 1e-20f : storage_8);
        // Response.impedance
        const float impedance_4 = (matrix_density + voigt_11) * (dry + fluid_stiffening_7);
        // Residuals._log_residual
        const float log_residual_term_4 = __log2f(impedance_4 * log_residual_term) * 0.6931472f;
        const float log_residual_5 = -0.5f * log_residual_term_4;
        // fixed_cells.find_distance
        const float hydrocarbon_3 = constants[216 + turn_2];
        // Residuals._shear_residual
        const float shear_residual_2 = shear_start + shear_slope * hydrocarbon_3;
        // Residuals.squared_distance
        const float squared_distance_term_3 = (log_residual_5 - shared * shear_residual_2) * precision;
        const float distance_4 = squared_distance_term_3 * squared_distance_term_3;
        number_of[turn_2] = turn_3;
        value_of[turn_2] = distance_4 + shear_residual_2 * shear_residual_2;
    }


    // Loop: find_density, in _Density.logs_at
    float number_of_2[13];
    float value_of_2[13];
    #pragma unroll
    for (int turn_4 = 0; turn_4 < 13; turn_4++) {
        // _Density.logs_at
        const float turn_5 = constants[232 + turn_4];
        // fixed_cells.find_distance
        const float hydrocarbon_4 = constants[248 + turn_4];
        // SwPrior.log_factor
        const float log_factor_3 = minus_tilt * hydrocarbon_4 + tilts * constants[264 + turn_4];
        const float value = value_of[turn_4];
        // likelihood.log_density
        const float log_density_term_3 = __log2f(1.0f + value * log_density_factor_2) * 0.6931472f;
        const float fit_3 = log_density_factor * log_density_term_3;
        number_of_2[turn_4] = turn_5;
        value_of_2[turn_4] = unexplained_2 ? 0.0f : log_factor_3 + fit_3;
    }

    // fixed_cells._summed
    const float has_histogram = per_share > 0.0f ? 1.0f : 0.0f;

    // Loop: add_cell, in fixed_cells._summed
    float log_density = of_distance;
    float rise = of_distance - of_distance_2;
    float whole = brine_3;
    float moment = 0.0f;
    float pay = 0.0f;
    float curvature = 0.0f;
    float number_of_3[13];
    float weight_of[13];
    float slope_of[13];
    float offset_of[13];
    #pragma unroll
    for (int turn_6 = 0; turn_6 < 13; turn_6++) {
        const float value_2 = value_of_2[turn_6];
        // fixed_cells.add_cell
        const float rise_2 = value_2 - log_density;
        const float cell_stop_minus_start = constants[296 + turn_6];
        const float prior_weight = per_share * constants[280 + turn_6] + per_width * cell_stop_minus_start;
        // fixed_cells._parabola
        const float slope = rise * constants[312 + turn_6] + rise_2 * constants[328 + turn_6];
        // fixed_cells.add_cell
        const float slope_2 = slope < -5.0f ? -5.0f : slope;
        const float held = slope_2 > 5.0f ? 5.0f : slope_2;
        // fixed_cells._within_cell
        const float squared_3 = held * held;
        // fixed_cells._parabola
        const float bend = rise_2 * constants[344 + turn_6] - rise * constants[360 + turn_6];
        // fixed_cells._within_cell
        const float within_cell_term = 0.041666668f + bend * 0.0013888889f - squared_3 * 0.00027777778f;
        const float gain = squared_3 * within_cell_term + bend * 0.041666668f;
        // fixed_cells.add_cell
        const float histogram_offset = constants[376 + turn_6] * has_histogram;
        const float add_cell_term = (log_density + gain + held * histogram_offset) * 1.442695f;
        const float weight = prior_weight * exp2f(add_cell_term);
        const float added_whole = whole + weight;
        // fixed_cells._within_cell
        const float within_cell_term_2 = 0.083333336f + bend * 0.0027777778f - squared_3 * 0.001f;
        // fixed_cells.add_cell
        const float offset = held * within_cell_term_2 + histogram_offset;
        const float add_cell_term_2 = constants[392 + turn_6] + offset * cell_stop_minus_start;
        const float added_moment = moment + weight * add_cell_term_2;
        // fixed_cells._share_beyond
        const float one_minus_part = constants[408 + turn_6];
        const float share_beyond = one_minus_part + offset * constants[424 + turn_6] + gain * constants[440 + turn_6];
        // fixed_cells.add_cell
        const float added_pay = pay + weight * share_beyond;
        const float bend_times_bend = bend * bend;
        const float added_curvature = curvature + weight * (bend_times_bend * bend_times_bend);
        // _Density.logs_at
        const float turn_7 = constants[456 + turn_6];
        number_of_3[turn_6] = turn_7;
        weight_of[turn_6] = weight;
        slope_of[turn_6] = slope + 12.0f * histogram_offset;
        offset_of[turn_6] = offset;
        log_density = value_2;
        rise = rise_2;
        whole = added_whole;
        moment = added_moment;
        pay = added_pay;
        curvature = added_curvature;
    }

    // fixed_cells.posterior
    const float scale = 1.0f / whole;
    const float integrated_mean_2 = 1.0f - moment * scale;
    // resistivity._sand in resistivity.simandoux
    const float sand_term = resistivity_m * __log2f(porosity);
    const float sand_term_2 = exp2f(sand_term);
    const float one_over_resistivity_a_times_rw = tables[7u * samples + sample];
    const float sand = sand_term_2 * sand_factor * one_over_resistivity_a_times_rw;
    // resistivity.simandoux in electrical.true_resistivity
    const float resistivity = 1.0f / (sand + vshale * one_over_resistivity_rsh);
    // electrical.capped
    const bool ordinary = (resistivity > 0.0f) & (resistivity <= cap);
    // resistivity._log_rt
    const float brine_centre = __log2f(ordinary ? resistivity : cap) * 0.6931472f;
    // fixed_cells.posterior
    const float weight_2 = 0.5f * whole - brine_3;

    // Loop: find_cell, in fixed_cells._quantile
    float lacking = weight_2;
    float lacked = 0.0f;
    float weight_3 = 1.0f;
    float slope_3 = 0.0f;
    float start = 0.0f;
    float width = 0.0f;
    #pragma unroll
    for (int turn_8 = 0; turn_8 < 13; turn_8++) {
        const float weight_4 = weight_of[turn_8];
        // fixed_cells.find_cell
        const bool find_cell_term = lacking > 0.0f;
        const float slope_4 = slope_of[turn_8];
        // fixed_cells.add_cell
        const float start_2 = constants[472 + turn_8];
        const float cell_stop_minus_start_2 = constants[488 + turn_8];
        const float next_lacked = find_cell_term ? lacking : lacked;
        lacking = lacking - weight_4;
        lacked = next_lacked;
        weight_3 = find_cell_term ? weight_4 : weight_3;
        slope_3 = find_cell_term ? slope_4 : slope_3;
        start = find_cell_term ? start_2 : start;
        width = find_cell_term ? cell_stop_minus_start_2 : width;
    }

    // fixed_cells._quantile
    const float quantile_term = lacked / (weight_3 < 1e-36f ? 1e-36f : weight_3);
    const float share_2 = quantile_term > 1.0f ? 1.0f : quantile_term;
    const float reached_slope = slope_3 < -12.0f ? -12.0f : slope_3;
    const float slope_5 = fabsf(slope_3) < 0.01f ? 0.01f : (reached_slope > 12.0f ? 12.0f : reached_slope);
    const float quantile_term_2 = 1.0f - share_2 + share_2 * exp2f(slope_5 * 1.442695f);
    const float quantile_term_3 = __log2f(quantile_term_2) * 0.6931472f / slope_5;
    const float quantile_term_4 = width * (quantile_term_3 > 1.0f ? 1.0f : quantile_term_3);
    // fixed_cells.posterior
    const float quick_sw_q50 = 1.0f - (start + quantile_term_4);
    // resistivity._sand in resistivity.simandoux
    const float sand_term_3 = resistivity_n * __log2f(quick_sw_q50);
    const float sand_term_4 = exp2f(resistivity_m * __log2f(porosity_3) + sand_term_3);
    // resistivity._variance
    const float vshale_4 = vshale > 1.0f ? 1.0f : vshale;
    // resistivity._sand in resistivity.simandoux, resistivity.simandoux in electrical.true_resistivity
    const float simandoux_term = sand_term_4 * one_over_resistivity_a_times_rw + vshale_4 * quick_sw_q50 * one_over_resistivity_rsh;
    // resistivity.simandoux in electrical.true_resistivity
    const float resistivity_2 = 1.0f / simandoux_term;
    // electrical.capped
    const bool ordinary_2 = (resistivity_2 > 0.0f) & (resistivity_2 <= cap);
    // resistivity._log_rt
    const float log_rt = __log2f(ordinary_2 ? resistivity_2 : cap) * 0.6931472f;
    // resistivity._sand in resistivity.simandoux
    const float sand_2 = exp2f(sand_term + sand_term_3) * one_over_resistivity_a_times_rw;
    // resistivity.simandoux in electrical.true_resistivity
    const float simandoux_term_2 = sand_2 + vshale * quick_sw_q50 * one_over_resistivity_rsh;
    const float resistivity_3 = 1.0f / simandoux_term_2;
    // electrical.capped
    const bool ordinary_3 = (resistivity_3 > 0.0f) & (resistivity_3 <= cap);
    // resistivity._log_rt
    const float log_rt_2 = __log2f(ordinary_3 ? resistivity_3 : cap) * 0.6931472f;
    // resistivity._variance
    const float variance_term = log_rt - log_rt_2;
    const float variance_term_2 = rt_misfit_times_rt_misfit + variance_term * variance_term;
    const float vshale_5 = vshale_3 > 1.0f ? 1.0f : vshale_3;
    // resistivity.simandoux in electrical.true_resistivity
    const float simandoux_term_3 = sand_2 + vshale_5 * quick_sw_q50 * one_over_resistivity_rsh;
    const float resistivity_4 = 1.0f / simandoux_term_3;
    // electrical.capped
    const bool ordinary_4 = (resistivity_4 > 0.0f) & (resistivity_4 <= cap);
    // resistivity._log_rt
    const float log_rt_3 = __log2f(ordinary_4 ? resistivity_4 : cap) * 0.6931472f;
    // resistivity._variance
    const float variance_term_3 = log_rt_3 - log_rt_2;
    const float variance_3 = variance_term_2 + variance_term_3 * variance_term_3;
    // resistivity.resistivity_statistics
    const float deviation_2 = sqrtf(variance_3);
    // resistivity._alone
    const float alone = exp2f((brine_centre + 0.0f * deviation_2) * 1.442695f);
    // resistivity.resistivity_statistics
    const float reach = 3.5f * deviation_2 + 0.15f;
    const float start_low = log_rt_2 - reach;
    const float start_high = log_rt_2 + reach;
    // fixed_cells.posterior
    const float integrated_brine = brine_3 * scale;
    // resistivity.resistivity_statistics
    const float brine_steepness = 1.0f / (3.5f * (deviation_2 + 0.0001f));

    // Loop: spread_cell, in resistivity.resistivity_statistics
    float log_rt_4 = brine_centre;
    float centre_of[13];
    float steepness_of[13];
    float area_of[13];
    #pragma unroll
    for (int turn_9 = 0; turn_9 < 13; turn_9++) {
        // resistivity._sand in resistivity.simandoux
        const float sand_3 = sand_term_2 * constants[504 + turn_9] * one_over_resistivity_a_times_rw;
        // resistivity.spread_cell
        const float one_minus_cell_stop = constants[520 + turn_9];
        // resistivity.simandoux in electrical.true_resistivity
        const float simandoux_term_4 = vshale * one_minus_cell_stop * one_over_resistivity_rsh;
        const float resistivity_5 = 1.0f / (sand_3 + simandoux_term_4);
        // electrical.capped
        const bool ordinary_5 = (resistivity_5 > 0.0f) & (resistivity_5 <= cap);
        // resistivity._log_rt
        const float after = __log2f(ordinary_5 ? resistivity_5 : cap) * 0.6931472f;
        // SlopedBin.moments
        const float rise_3 = after - log_rt_4;
        const float offset_2 = offset_of[turn_9];
        const float offset_3 = offset_2 - constants[536 + turn_9];
        const float centre = log_rt_4 + rise_3 * (0.5f + offset_3);
        const float own_variance = rise_3 * rise_3 * fabsf(0.083333336f - 0.55f * offset_3 * offset_3);
        // resistivity.spread_cell
        const float steepness = 1.0f / (3.5f * sqrtf(variance_3 + own_variance + 1e-08f));
        const float weight_5 = weight_of[turn_9];
        // fixed_cells.bin_of
        const float cell_weight = weight_5 * scale;
        centre_of[turn_9] = centre;
        steepness_of[turn_9] = steepness;
        area_of[turn_9] = cell_weight;
        log_rt_4 = after;
    }


    // Loop: halve, in quantiles.quantile_by_bisection
    float low = start_low;
    float high = start_high;
    float at_low = -0.5f;
    float at_high = 0.5f;
    #pragma unroll 1
    for (int turn_10 = 0; turn_10 < 4; turn_10++) {
        // quantiles.halve
        const float middle = 0.5f * (low + high);
        // _Curve.excess
        const float excess_term = (middle - brine_centre) * brine_steepness;
        const float excess_term_2 = excess_term < -1.0f ? -1.0f : excess_term;
        const float distance_5 = excess_term_2 > 1.0f ? 1.0f : excess_term_2;
        const float squared_4 = distance_5 * distance_5;
        const float excess_term_3 = (-0.68880165f * squared_4 + 2.765336f) * squared_4 + -4.6883664f;
        const float excess_term_4 = (excess_term_3 * squared_4 + 4.4803815f) * squared_4;
        const float series = (excess_term_4 + -2.7617762f) * squared_4 + 1.3932265f;

        // Loop: add_curve, in resistivity.excess_below
        float excess = integrated_brine * (series * distance_5);
        #pragma unroll
        for (int turn_11 = 0; turn_11 < 13; turn_11++) {
            const float area = area_of[turn_11];
            const float centre_2 = centre_of[turn_11];
            const float steepness_2 = steepness_of[turn_11];
            // _Curve.excess
            const float excess_term_5 = (middle - centre_2) * steepness_2;
            const float excess_term_6 = excess_term_5 < -1.0f ? -1.0f : excess_term_5;
            const float distance_6 = excess_term_6 > 1.0f ? 1.0f : excess_term_6;
            const float squared_5 = distance_6 * distance_6;
            const float excess_term_7 = (-0.68880165f * squared_5 + 2.765336f) * squared_5 + -4.6883664f;
            const float excess_term_8 = (excess_term_7 * squared_5 + 4.4803815f) * squared_5;
            const float series_2 = (excess_term_8 + -2.7617762f) * squared_5 + 1.3932265f;
            excess = excess + area * (series_2 * distance_6);
        }

        // quantiles.halve
        const bool is_low = excess < 0.0f;
        low = is_low ? middle : low;
        high = is_low ? high : middle;
        at_low = is_low ? excess : at_low;
        at_high = is_low ? at_high : excess;
    }

    // quantiles.quantile_by_bisection
    const float part = (0.0f - at_low) / (at_high - at_low);
    // resistivity.resistivity_statistics
    const float quick_rt_q50_2 = only_brine ? alone : exp2f((low + (high - low) * part) * 1.442695f);
    // posterior.evidence_flags
    const bool prior_only_2 = (signal < 0.5f) & !unexplained_2;
    // fixed_cells.posterior
    const bool is_resolved = curvature < 40.0f * whole;
    integrated_mean = integrated_mean_2;
    quick_rt_q50 = quick_rt_q50_2;
    prior_only = prior_only_2;
    unexplained = unexplained_2;
    not_is_resolved = !is_resolved;
}


float one = integrated_mean;
float brine_rt_q50 = quick_rt_q50;
bool brine_prior_only = prior_only;
bool unexplained_3 = unexplained;
if (is_brine & !null_2) {
    // resistivity._sand in resistivity.simandoux
    const float sand_term_5 = exp2f(resistivity_m * __log2f(porosity)) * sand_factor;
    const float one_over_resistivity_a_times_rw_2 = tables[7u * samples + sample];
    const float sand_4 = sand_term_5 * one_over_resistivity_a_times_rw_2;
    // resistivity.simandoux in electrical.true_resistivity
    const float resistivity_6 = 1.0f / (sand_4 + vshale * one_over_resistivity_rsh);
    // electrical.capped
    const bool ordinary_6 = (resistivity_6 > 0.0f) & (resistivity_6 <= cap);
    // resistivity._log_rt
    const float brine_centre_2 = __log2f(ordinary_6 ? resistivity_6 : cap) * 0.6931472f;
    // resistivity._sand in resistivity.simandoux
    const float sand_term_6 = exp2f(resistivity_m * __log2f(porosity_3)) * sand_factor;
    // resistivity._variance
    const float vshale_6 = vshale > 1.0f ? 1.0f : vshale;
    // resistivity._sand in resistivity.simandoux, resistivity.simandoux in electrical.true_resistivity
    const float simandoux_term_5 = sand_term_6 * one_over_resistivity_a_times_rw_2 + vshale_6 * one_over_resistivity_rsh;
    // resistivity.simandoux in electrical.true_resistivity
    const float resistivity_7 = 1.0f / simandoux_term_5;
    // electrical.capped
    const bool ordinary_7 = (resistivity_7 > 0.0f) & (resistivity_7 <= cap);
    // resistivity._log_rt
    const float log_rt_5 = __log2f(ordinary_7 ? resistivity_7 : cap) * 0.6931472f;
    // resistivity._variance
    const float variance_term_4 = log_rt_5 - brine_centre_2;
    const float variance_term_5 = rt_misfit_times_rt_misfit + variance_term_4 * variance_term_4;
    const float vshale_7 = vshale_3 > 1.0f ? 1.0f : vshale_3;
    // resistivity.simandoux in electrical.true_resistivity
    const float resistivity_8 = 1.0f / (sand_4 + vshale_7 * one_over_resistivity_rsh);
    // electrical.capped
    const bool ordinary_8 = (resistivity_8 > 0.0f) & (resistivity_8 <= cap);
    // resistivity._log_rt
    const float log_rt_6 = __log2f(ordinary_8 ? resistivity_8 : cap) * 0.6931472f;
    // resistivity._variance
    const float variance_term_6 = log_rt_6 - brine_centre_2;
    const float variance_4 = variance_term_5 + variance_term_6 * variance_term_6;
    // resistivity.brine_statistics
    const float deviation_3 = sqrtf(variance_4);
    // resistivity._alone
    const float brine_rt_q50_2 = exp2f((brine_centre_2 + 0.0f * deviation_3) * 1.442695f);
    // residuals.nearest_zero
    const float nearest_4 = fabsf(with_brine * precision);
    const float nearest_zero_term_6 = fabsf(dry_5);
    const float nearest_zero_term_7 = fabsf(wet_2);
    const float nearest_zero_term_8 = nearest_zero_term_6 < nearest_zero_term_7 ? nearest_zero_term_6 : nearest_zero_term_7;
    const float nearest_shear_2 = ((wet_2 > 0.0f) ^ (dry_5 > 0.0f)) ? 0.0f : nearest_zero_term_8;
    // posterior.evidence_flags
    const float distance_7 = nearest_4 < nearest_shear_2 ? nearest_shear_2 : nearest_4;
    // likelihood.is_unexplained
    const bool unexplained_4 = distance_7 > 5.0f;
    // posterior.evidence_flags
    const bool brine_prior_only_2 = (signal < 0.5f) & !unexplained_4;
    one = 1.0f;
    brine_rt_q50 = brine_rt_q50_2;
    brine_prior_only = brine_prior_only_2;
    unexplained_3 = unexplained_4;
}

// earth.compute
const bool is_tame = fabsf(one) < 1e+28f;
const bool sw_mean_is_wild = !is_tame & !is_unknown;
const bool compute = is_unknown | sw_mean_is_wild;
// codec.swap_bytes
const unsigned swap_bytes_term = swap_bytes(__float_as_uint(compute ? output_null : one));
// electrical.capped
const bool ordinary_9 = (brine_rt_q50 > 0.0f) & (brine_rt_q50 <= resistivity_max);
const float rt_q50 = ordinary_9 ? brine_rt_q50 : resistivity_max;
// codec.swap_bytes
const unsigned swap_bytes_term_2 = swap_bytes(__float_as_uint(compute ? output_null : rt_q50));
// Measurements.also_null
const bool null_input = measurements_term | vp_vs_is_null;
// measurements.Measurements
const bool impossible_input = impossible & !measurements_term;
// earth.compute
const bool impossible_input_2 = (impossible_input | sw_mean_is_wild) | sw_mean_is_wild;
// earth.pack
const float pack_term = (null_input ? 1.0f : 0.0f) + (impossible_input_2 ? 2.0f : 0.0f);
// Conversion._flag
const bool not_null = !null;
// earth.compute
const bool not_zoning_null_2 = not_zoning_null == 1.0f;
const bool non_reservoir = (is_non_reservoir & not_null) & not_zoning_null_2;
// legs.leg_of
const bool leg_is_below = tables[8u * samples + sample] == 1.0f;
// root.estimate
const bool is_brine_2 = is_non_reservoir | leg_is_below;
const bool is_needed = !(is_brine_2 | null);

bool or_nearer_end = false;
bool or_nearer_end_2 = false;
bool ambiguous = false;
float or_nearer_end_3 = 0.0f;
if (is_needed) {
    // DryFrame.saturation
    const float scale_2 = density_5 / ai / ai;
    const float start_3 = scale_2 * p_modulus;
    const float start_minus_one = start_3 - 1.0f;
    // poroelastic.storage in DryFrame.saturation
    const float storage_9 = storage + porosity * one_over_fluid_bulk_6;
    // poroelastic.fluid_stiffening in DryFrame.p_modulus
    const float fluid_stiffening_8 = biot_times_biot / (storage_9 < 1e-20f ? 1e-20f : storage_9);
    // DryFrame.saturation
    const float growth = storage_9 / storage_6;
    const float rise_4 = scale_2 * (dry + fluid_stiffening_8) * growth - start_3;
    const float lighter = porosity * saturation_factor / density_5;
    const float saturation = rise_4 + lighter * start_3 - (growth - 1.0f);
    const float lighter_times_rise = lighter * rise_4;
    // roots.quadratic_roots in DryFrame.saturation
    const float quadratic_roots_term = saturation * saturation - 4.0f * lighter_times_rise * start_minus_one;
    const float root = sqrtf(quadratic_roots_term);
    const float q = -0.5f * (saturation + (saturation < 0.0f ? -root : root));
    const float saturation_2 = 1.0f - start_minus_one / q;
    // roots.choose in DryFrame.saturation
    const bool first_fits = (saturation_2 >= saturation_min) & (saturation_2 <= 1.0001f);
    // roots.quadratic_roots in DryFrame.saturation
    const float saturation_3 = 1.0f - q / lighter_times_rise;
    // roots.choose in DryFrame.saturation
    const bool second_fits = (saturation_3 >= saturation_min) & (saturation_3 <= 1.0001f);
    const bool found = first_fits | second_fits;
    // mixing.voigt in Mixture.density
    const float voigt_12 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_5;
    // poroelastic.storage in poroelastic.fluid_stiffening
    const float storage_10 = storage + porosity * one_over_fluid_bulk_7;
    // poroelastic.fluid_stiffening in DryFrame.p_modulus
    const float fluid_stiffening_9 = biot_times_biot / (storage_10 < 1e-20f ? 1e-20f : storage_10);
    // Response.impedance
    const float impedance_term = (matrix_density + voigt_12) * (dry + fluid_stiffening_9);
    // DryFrame.saturation
    const bool wet_is_nearer = fabsf(ai - modelled_3) < fabsf(ai - sqrtf(impedance_term));
    // roots.choose in DryFrame.saturation
    const bool ambiguous_2 = first_fits & second_fits;
    const float choose_term = first_fits ? saturation_2 : saturation_3;
    const float choose_term_2 = choose_term < saturation_min_2 ? saturation_min_2 : choose_term;
    const float root_2 = choose_term_2 > 1.0f ? 1.0f : choose_term_2;
    // roots._or_nearer_end in roots.choose
    const float or_nearer_end_4 = found ? root_2 : (wet_is_nearer ? 1.0f : saturation_min_2);
    or_nearer_end = !(found | wet_is_nearer);
    or_nearer_end_2 = wet_is_nearer & !found;
    ambiguous = ambiguous_2;
    or_nearer_end_3 = or_nearer_end_4;
}

// Conversion._take
const bool take_term = !(null | is_brine_2);
// earth.compute
const bool clipped_low = (or_nearer_end & take_term) & not_zoning_null_2;
// earth.pack
const float pack_term_2 = pack_term + (non_reservoir ? 4.0f : 0.0f) + (clipped_low ? 8.0f : 0.0f);
// earth.compute
const bool clipped_high = (or_nearer_end_2 & take_term) & not_zoning_null_2;
// electrical.capped
const bool is_capped = !ordinary_9;
// Conversion._take
const bool take_term_2 = null | null_2;
// earth.compute
const bool resistivity_capped = (is_capped & !take_term_2) & not_zoning_null_2;
// earth.pack
const float pack_term_3 = pack_term_2 + (clipped_high ? 16.0f : 0.0f) + (resistivity_capped ? 64.0f : 0.0f);
// Model.__call__
const float missing_trace_read = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing_trace = missing_trace_read > 0.0f;
// earth.compute
const bool two_solutions = (ambiguous & take_term) & not_zoning_null_2;
// earth.pack
const float pack_term_4 = pack_term_3 + (missing_trace ? 128.0f : 0.0f) + (two_solutions ? 256.0f : 0.0f);
// earth.compute
const bool horizon_gap = zoning_null_2 & !ai_is_null;
// Conversion._take
const bool take_term_3 = !(take_term_2 | is_non_reservoir);
// earth.compute
const bool prior_only_3 = (brine_prior_only & take_term_3) & not_zoning_null_2;
// earth.pack
const float pack_term_5 = pack_term_4 + (horizon_gap ? 512.0f : 0.0f) + (prior_only_3 ? 2048.0f : 0.0f);
// cutoffs.is_outside_model_range
const bool is_outside = porosity > 0.400001f;
// earth.compute
const bool outside_model_range = (is_outside & take_term) & not_zoning_null_2;
// earth.pack
const float pack_term_6 = pack_term_5 + (outside_model_range ? 4096.0f : 0.0f);
// PoreFluid._average
const float one_minus_solved_sw = 1.0f - or_nearer_end_3;
// mixing.voigt in PoreFluid._average
const float voigt_13 = or_nearer_end_3 * brine_density + one_minus_solved_sw * hydrocarbon_density;
// mixing.voigt in Mixture.density
const float voigt_14 = vshale_times_shale_density_minus_matrix_density + porosity * (voigt_13 - matrix_density);
// mixing.reuss in mixing.wood
const float reuss_term_7 = or_nearer_end_3 * one_over_brine_bulk + one_minus_solved_sw * one_over_hydrocarbon_bulk;
const float fluid_bulk = 1.0f / reuss_term_7;
// poroelastic.storage in poroelastic.fluid_stiffening
const float storage_11 = storage + porosity / fluid_bulk;
// poroelastic.fluid_stiffening in DryFrame.p_modulus
const float fluid_stiffening_10 = biot_times_biot / (storage_11 < 1e-20f ? 1e-20f : storage_11);
// Response.impedance
const float impedance_term_2 = (matrix_density + voigt_14) * (dry + fluid_stiffening_10);
const float modelled_4 = sqrtf(impedance_term_2);
// earth.compute
const bool far_below_model = ((ai < 0.95f * modelled_4) & take_term) & not_zoning_null_2;
const bool far_above_model = ((1.05f * modelled_4 < ai) & take_term) & not_zoning_null_2;
// earth.pack
const float pack_term_7 = pack_term_6 + (far_below_model ? 8192.0f : 0.0f) + (far_above_model ? 16384.0f : 0.0f);
// earth.compute
const bool unexplained_5 = (unexplained_3 & take_term_3) & not_zoning_null_2;
const bool solved = take_term & not_zoning_null_2;
// earth.pack
const float pack_term_8 = pack_term_7 + (unexplained_5 ? 32768.0f : 0.0f) + (solved ? 262144.0f : 0.0f);
// legs.leg_of
const bool leg_is_open_2 = leg_is_open == 1.0f;
// earth.compute
const bool no_contact = (leg_is_open_2 & take_term) & not_zoning_null_2;
const bool deferred = (not_is_resolved & not_null) & not_zoning_null_2;
// earth.pack
const float flag_bits = pack_term_8 + (no_contact ? 524288.0f : 0.0f) + (deferred ? 2097152.0f : 0.0f);

sw_mean_out[sw_mean_out_offset + trace * sw_mean_out_stride + sample] = swap_bytes_term;
rt_q50_out[rt_q50_out_offset + trace * rt_q50_out_stride + sample] = swap_bytes_term_2;
state_out[state_out_offset + trace * state_out_stride + sample] = __float_as_uint(flag_bits + 8388608.0f);
