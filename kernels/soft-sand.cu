// The soft-sand pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32
//     porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 sw_out_offset, uint32 sw_out_stride, uint32
//     rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32 state_out_stride, float32 porosity_unit,
//     float32 vshale_unit, float32 max_vshale, float32 min_porosity, float32 matrix_density, float32
//     shale_density_minus_matrix_density, float32 ai_unit, float32 one_over_critical_porosity, float32 matrix_shear,
//     float32 shale_shear, float32 one_over_matrix_shear, float32 one_over_shale_shear, float32 hertz_mindlin_factor,
//     float32 matrix_bulk, float32 shale_bulk, float32 one_over_matrix_bulk, float32 one_over_shale_bulk, float32
//     hertz_mindlin_factor_2, float32 hertz_mindlin_factor_3, float32 hertz_mindlin_factor_4, float32 saturation_min,
//     float32 density_factor, float32 one_over_fluid_bulk, float32 one_over_fluid_bulk_2, float32 saturation_factor,
//     float32 saturation_min_2, float32 density_factor_2, float32 one_over_fluid_bulk_3, float32 output_null, float32
//     resistivity_m, float32 resistivity_n, float32 one_over_resistivity_a_times_rw, float32 one_over_resistivity_rsh,
//     float32 resistivity_max, float32 brine_density, float32 hydrocarbon_density, float32 one_over_brine_bulk, float32
//     one_over_hydrocarbon_bulk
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
// root.estimate
const bool is_needed = !(is_brine | null);
// mixing.voigt in Mixture.density
const float vshale_times_shale_density_minus_matrix_density = vshale * shale_density_minus_matrix_density;
// inputs.sample
const float ai = ai_stored * ai_unit;
// frames.nur in frames.soft_sand
const float porosity_times_one_over_critical_porosity = porosity * one_over_critical_porosity;
const float share = porosity_times_one_over_critical_porosity > 1.0f ? 1.0f : porosity_times_one_over_critical_porosity;
// Mixture.clay
const float one_minus_porosity = 1.0f - porosity;
const float clay_term = one_minus_porosity < 1e-06f ? 1e-06f : one_minus_porosity;
const float clay_term_2 = vshale / clay_term;
const float clay = clay_term_2 > 1.0f ? 1.0f : clay_term_2;
// Mixture._moduli
const float one_minus_clay = 1.0f - clay;
// mixing.reuss in mixing.hill
const float reuss_term = one_minus_clay * one_over_matrix_shear + clay * one_over_shale_shear;
// mixing.voigt in mixing.hill, mixing.reuss in mixing.hill, mixing.hill
const float hill_term = one_minus_clay * matrix_shear + clay * shale_shear + 1.0f / reuss_term;
// mixing.hill
const float shear = 0.5f * hill_term;
// mixing.reuss in mixing.hill
const float reuss_term_2 = one_minus_clay * one_over_matrix_bulk + clay * one_over_shale_bulk;
// mixing.voigt in mixing.hill, mixing.reuss in mixing.hill, mixing.hill
const float hill_term_2 = one_minus_clay * matrix_bulk + clay * shale_bulk + 1.0f / reuss_term_2;
// mixing.hill
const float mineral = 0.5f * hill_term_2;
// elasticity.poisson_from_moduli in frames.hertz_mindlin
const float poisson_from_moduli_term = 3.0f * mineral;
const float poisson = (poisson_from_moduli_term - 2.0f * shear) / (2.0f * (poisson_from_moduli_term + shear));
// frames.hertz_mindlin in frames.soft_sand
const float hertz_mindlin_term = hertz_mindlin_factor / (1.0f - poisson);
const float hertz_mindlin_term_2 = hertz_mindlin_term * hertz_mindlin_term * hertz_mindlin_factor_2;
const float loading = hertz_mindlin_term_2 / shear;
const float pack_bulk = shear * exp2f(0.33333334f * __log2f(loading));
const float hertz_mindlin_term_3 = hertz_mindlin_factor_3 - poisson * hertz_mindlin_factor_4;
const float host_shear = pack_bulk * 0.6f * hertz_mindlin_term_3 / (2.0f - poisson);
// mixing.hashin_shtrikman_around in frames._from_pack_to_mineral
const float bulk_shift = 1.3333334f * host_shear;
// frames._from_pack_to_mineral in frames.soft_sand
const float one_minus_share = 1.0f - share;
// mixing.hashin_shtrikman_around in frames._from_pack_to_mineral, mixing.reuss in mixing.hashin_shtrikman_around
const float reuss_term_3 = share / (pack_bulk + bulk_shift) + one_minus_share / (mineral + bulk_shift);
// mixing.reuss in mixing.hashin_shtrikman_around, mixing.hashin_shtrikman_around in frames._from_pack_to_mineral
const float bulk = 1.0f / reuss_term_3 - bulk_shift;
// mixing.shear_stiffening in mixing.hashin_shtrikman_around
const float shear_stiffening_term = host_shear * 0.16666667f * (9.0f * pack_bulk + 8.0f * host_shear);
const float shear_shift = shear_stiffening_term / (pack_bulk + 2.0f * host_shear);
// mixing.hashin_shtrikman_around in frames._from_pack_to_mineral, mixing.reuss in mixing.hashin_shtrikman_around
const float reuss_term_4 = share / (host_shear + shear_shift) + one_minus_share / (shear + shear_shift);
// mixing.reuss in mixing.hashin_shtrikman_around, mixing.hashin_shtrikman_around in frames._from_pack_to_mineral
const float shear_2 = 1.0f / reuss_term_4 - shear_shift;
// elasticity.p_modulus in elastic._frame
const float dry_p_modulus = bulk + 1.3333334f * shear_2;
// elastic._frame
const float biot = 1.0f - bulk / mineral;
// poroelastic.fluid_stiffening in DryFrame.p_modulus
const float biot_times_biot = biot * biot;
// poroelastic.storage in DryFrame.saturation
const float storage = (biot - porosity) / mineral;

float or_nearer_end = 0.0f;
bool or_nearer_end_2 = false;
bool or_nearer_end_3 = false;
bool ambiguous = false;
if (is_needed) {
    // mixing.voigt in Mixture.density
    const float voigt = vshale_times_shale_density_minus_matrix_density + porosity * density_factor;
    // Mixture.density
    const float density = matrix_density + voigt;
    // DryFrame.saturation
    const float scale = density / ai / ai;
    // poroelastic.storage in DryFrame.saturation
    const float storage_2 = storage + porosity * one_over_fluid_bulk;
    // poroelastic.fluid_stiffening in DryFrame.p_modulus
    const float fluid_stiffening = biot_times_biot / (storage_2 < 1e-20f ? 1e-20f : storage_2);
    // DryFrame.p_modulus
    const float p_modulus = dry_p_modulus + fluid_stiffening;
    // DryFrame.saturation
    const float start = scale * p_modulus;
    const float start_minus_one = start - 1.0f;
    // poroelastic.storage in DryFrame.saturation
    const float storage_3 = storage + porosity * one_over_fluid_bulk_2;
    // poroelastic.fluid_stiffening in DryFrame.p_modulus
    const float fluid_stiffening_2 = biot_times_biot / (storage_3 < 1e-20f ? 1e-20f : storage_3);
    // DryFrame.saturation
    const float growth = storage_3 / storage_2;
    const float saturation_term = scale * (dry_p_modulus + fluid_stiffening_2) * growth;
    const float rise = saturation_term - start;
    const float lighter = porosity * saturation_factor / density;
    const float saturation = rise + lighter * start - (growth - 1.0f);
    const float lighter_times_rise = lighter * rise;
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
    const float choose_term = first_fits ? saturation_2 : saturation_3;
    const float choose_term_2 = choose_term < saturation_min_2 ? saturation_min_2 : choose_term;
    const float root_2 = choose_term_2 > 1.0f ? 1.0f : choose_term_2;
    // mixing.voigt in Mixture.density
    const float voigt_2 = vshale_times_shale_density_minus_matrix_density + porosity * density_factor_2;
    // poroelastic.storage in poroelastic.fluid_stiffening
    const float storage_4 = storage + porosity * one_over_fluid_bulk_3;
    // poroelastic.fluid_stiffening in DryFrame.p_modulus
    const float fluid_stiffening_3 = biot_times_biot / (storage_4 < 1e-20f ? 1e-20f : storage_4);
    // Response.impedance
    const float impedance_term = (matrix_density + voigt_2) * (dry_p_modulus + fluid_stiffening_3);
    // DryFrame.saturation
    const bool wet_is_nearer = fabsf(ai - sqrtf(density * p_modulus)) < fabsf(ai - sqrtf(impedance_term));
    // roots._or_nearer_end in roots.choose
    const float or_nearer_end_4 = found ? root_2 : (wet_is_nearer ? 1.0f : saturation_min_2);
    // roots.choose in DryFrame.saturation
    const bool ambiguous_2 = first_fits & second_fits;
    or_nearer_end = or_nearer_end_4;
    or_nearer_end_2 = !(found | wet_is_nearer);
    or_nearer_end_3 = wet_is_nearer & !found;
    ambiguous = ambiguous_2;
}

// root.estimate
const float sw = is_brine ? 1.0f : or_nearer_end;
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
// Conversion._take
const bool solved = !(null | is_brine);
const bool clipped_low = or_nearer_end_2 & solved;
// earth.pack
const float pack_term_2 = pack_term + (non_reservoir ? 4.0f : 0.0f) + (clipped_low ? 8.0f : 0.0f);
// Conversion._take
const bool clipped_high = or_nearer_end_3 & solved;
// electrical.capped
const bool is_capped = !ordinary;
// Conversion._flag
const bool resistivity_capped = is_capped & not_null;
// earth.pack
const float pack_term_3 = pack_term_2 + (clipped_high ? 16.0f : 0.0f) + (resistivity_capped ? 64.0f : 0.0f);
// Model.__call__
const float missing_trace_read = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing_trace = missing_trace_read > 0.0f;
// Conversion._take
const bool two_solutions = ambiguous & solved;
// earth.pack
const float pack_term_4 = pack_term_3 + (missing_trace ? 128.0f : 0.0f) + (two_solutions ? 256.0f : 0.0f);
// cutoffs.is_outside_model_range
const bool is_outside = porosity > 0.400001f;
// Conversion._take
const bool outside_model_range = is_outside & solved;
// earth.pack
const float pack_term_5 = pack_term_4 + (outside_model_range ? 4096.0f : 0.0f);
// PoreFluid._average
const float one_minus_solved_sw = 1.0f - or_nearer_end;
// mixing.voigt in PoreFluid._average
const float voigt_3 = or_nearer_end * brine_density + one_minus_solved_sw * hydrocarbon_density;
// mixing.voigt in Mixture.density
const float voigt_4 = vshale_times_shale_density_minus_matrix_density + porosity * (voigt_3 - matrix_density);
// mixing.reuss in mixing.wood
const float reuss_term_5 = or_nearer_end * one_over_brine_bulk + one_minus_solved_sw * one_over_hydrocarbon_bulk;
const float fluid_bulk = 1.0f / reuss_term_5;
// poroelastic.storage in poroelastic.fluid_stiffening
const float storage_5 = storage + porosity / fluid_bulk;
// poroelastic.fluid_stiffening in DryFrame.p_modulus
const float fluid_stiffening_4 = biot_times_biot / (storage_5 < 1e-20f ? 1e-20f : storage_5);
// Response.impedance
const float impedance_term_2 = (matrix_density + voigt_4) * (dry_p_modulus + fluid_stiffening_4);
const float modelled = sqrtf(impedance_term_2);
// Conversion._take
const bool far_below_model = (ai < 0.95f * modelled) & solved;
const bool far_above_model = (1.05f * modelled < ai) & solved;
// earth.pack
const float pack_term_6 = pack_term_5 + (far_below_model ? 8192.0f : 0.0f) + (far_above_model ? 16384.0f : 0.0f);
const float flag_bits = pack_term_6 + (solved ? 262144.0f : 0.0f);

sw_out[sw_out_offset + trace * sw_out_stride + sample] = swap_bytes(encode);
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(encode_2);
state_out[state_out_offset + trace * state_out_stride + sample] = __float_as_uint(flag_bits + 8388608.0f);
