// The zones pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32
//     porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 sw_out_offset, uint32 sw_out_stride, uint32
//     rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32 state_out_stride, float32 porosity_unit,
//     float32 vshale_unit, float32 max_vshale, float32 min_porosity, float32 ai_unit, float32 saturation_min, float32
//     resistivity_n, float32 one_over_resistivity_rsh, float32 resistivity_max_2, float32 saturation_min_2, float32
//     brine_density, float32 compaction, float32 one_over_brine_velocity, float32 max_vshale_2, float32 min_porosity_2,
//     float32 matrix_density_2, float32 shale_density_minus_matrix_density_2, float32 one_over_critical_porosity,
//     float32 matrix_shear, float32 shale_shear, float32 one_over_matrix_shear, float32 one_over_shale_shear, float32
//     hertz_mindlin_factor, float32 matrix_bulk, float32 shale_bulk, float32 one_over_matrix_bulk, float32
//     one_over_shale_bulk, float32 hertz_mindlin_factor_2, float32 hertz_mindlin_factor_3, float32
//     hertz_mindlin_factor_4, float32 saturation_min_3, float32 saturation_min_4, float32 resistivity_m_2, float32
//     resistivity_n_2, float32 one_over_resistivity_a_times_rw_2, float32 one_over_resistivity_rsh_2, float32
//     resistivity_max_4, float32 brine_density_2, float32 one_over_brine_bulk, float32 output_null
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
// zones.zoning
const bool inside = tables[0u * samples + sample] == 1.0f;
// model.input_sample
const unsigned ai_read = ai_in[ai_in_offset + trace * ai_in_stride + sample];
// codec.ibm_to_float
const float ai_stored = ibm_to_float(swap_bytes(ai_read));
// inputs.sample
const bool ai_is_null = !((ai_stored > 0.0f) & (ai_stored < 1e+29f));

bool null = true;
float estimate_sw = 0.0f;
float resistivity_max = 0.0f;
bool null_input = false;
bool impossible_input = false;
bool flag = false;
bool take = false;
bool take_2 = false;
bool flag_2 = false;
bool take_3 = false;
bool take_4 = false;
bool take_5 = false;
bool take_6 = false;
bool take_7 = false;
if (tables[1u * samples + sample] == 1.0f) {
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
    const bool null_input_2 = (ai_is_null | porosity_is_null) | vshale_is_null;
    // inputs.sample
    const float porosity = porosity_stored * porosity_unit;
    const float vshale = vshale_stored * vshale_unit;
    // measurements.Measurements
    const bool impossible = ((porosity < 0.0f) | (vshale < 0.0f)) | (porosity + vshale > 1.000001f);
    const bool null_2 = null_input_2 | impossible;
    // cutoffs.is_non_reservoir
    const bool is_tight = porosity < min_porosity;
    const bool is_non_reservoir = (vshale > max_vshale) | is_tight;
    // legs.leg_of
    const bool leg_is_below = tables[2u * samples + sample] == 1.0f;
    // root.estimate
    const bool is_brine = is_non_reservoir | leg_is_below;
    // inputs.sample
    const float ai = ai_stored * ai_unit;
    // velocity.time_average in TimeAverage.slowness
    const float one_over_matrix_velocity = tables[3u * samples + sample];
    const float compaction_times_fluid_slowness_minus_one_over_matrix_velocity = tables[4u * samples + sample];
    const float time_average_term = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity;
    const float one_over_shale_velocity_minus_one_over_matrix_velocity = tables[5u * samples + sample];
    const float time_average_term_2 = vshale * one_over_shale_velocity_minus_one_over_matrix_velocity;
    const float time_average = one_over_matrix_velocity + time_average_term + time_average_term_2;
    // _Zones.select
    const float matrix_density = tables[6u * samples + sample];
    // Mixture.density
    const float shale_density_minus_matrix_density = tables[7u * samples + sample];
    // mixing.voigt in Mixture.density
    const float vshale_times_shale_density_minus_matrix_density = vshale * shale_density_minus_matrix_density;
    const float voigt = vshale_times_shale_density_minus_matrix_density + porosity * tables[8u * samples + sample];
    // TimeAverage.excess
    const float start = ai * time_average - (matrix_density + voigt);
    // velocity.time_average in TimeAverage.slowness
    const float compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2 = tables[9u * samples + sample];
    const float time_average_term_3 = porosity * compaction_times_fluid_slowness_minus_one_over_matrix_velocity_2;
    const float time_average_2 = one_over_matrix_velocity + time_average_term_3 + time_average_term_2;
    // mixing.voigt in Mixture.density
    const float voigt_2 = vshale_times_shale_density_minus_matrix_density + porosity * tables[10u * samples + sample];
    // roots.linear_root in TimeAverage.saturation
    const float linear_root_term = start - (ai * time_average_2 - (matrix_density + voigt_2));
    const float linear_root = start / linear_root_term;
    // roots.bounded in TimeAverage.saturation
    const float bounded_term = linear_root < saturation_min ? saturation_min : linear_root;
    const float solved_sw = bounded_term > 1.0f ? 1.0f : bounded_term;
    // root.estimate
    const float estimate_sw_2 = is_brine ? 1.0f : solved_sw;
    // _Zones.select
    const float resistivity_m = tables[11u * samples + sample];
    // resistivity._sand in resistivity.poupon
    const float sand_term = resistivity_m * __log2f(porosity) + resistivity_n * __log2f(estimate_sw_2);
    const float one_over_resistivity_a_times_rw = tables[12u * samples + sample];
    // resistivity.poupon in electrical.true_resistivity, resistivity._sand in resistivity.poupon
    const float poupon_term = (1.0f - vshale) * (exp2f(sand_term) * one_over_resistivity_a_times_rw);
    // resistivity.poupon in electrical.true_resistivity
    const float resistivity = 1.0f / (poupon_term + vshale * one_over_resistivity_rsh);
    // electrical.capped
    const bool ordinary = (resistivity > 0.0f) & (resistivity <= resistivity_max_2);
    // measurements.Measurements
    const bool impossible_input_2 = impossible & !null_input_2;
    // Conversion._flag
    const bool not_null = !null_2;
    // roots.bounded in TimeAverage.saturation
    const bool root_below = linear_root < saturation_min_2;
    // Conversion._take
    const bool take_8 = !(null_2 | is_brine);
    // roots.bounded in TimeAverage.saturation
    const bool root_above = linear_root > 1.0001f;
    // electrical.capped
    const bool is_capped = !ordinary;
    // cutoffs.is_outside_model_range
    const bool is_outside = porosity > 0.370001f;
    // PoreFluid._average
    const float one_minus_solved_sw = 1.0f - solved_sw;
    // Rock.hydrocarbon
    const float hydrocarbon_density = tables[13u * samples + sample];
    // mixing.voigt in PoreFluid._average
    const float voigt_3 = solved_sw * brine_density + one_minus_solved_sw * hydrocarbon_density;
    // mixing.voigt in Mixture.density
    const float voigt_4 = vshale_times_shale_density_minus_matrix_density + porosity * (voigt_3 - matrix_density);
    // PoreFluid.slowness
    const float one_over_hydrocarbon_velocity = tables[14u * samples + sample];
    // mixing.voigt in PoreFluid._average
    const float voigt_term = one_minus_solved_sw * one_over_hydrocarbon_velocity;
    const float fluid_slowness = solved_sw * one_over_brine_velocity + voigt_term;
    // velocity.time_average in TimeAverage.slowness
    const float time_average_term_4 = compaction * (fluid_slowness - one_over_matrix_velocity);
    const float time_average_term_5 = one_over_matrix_velocity + porosity * time_average_term_4;
    const float modelled = (matrix_density + voigt_4) / (time_average_term_5 + time_average_term_2);
    // legs.leg_of
    const bool leg_is_open = tables[15u * samples + sample] == 1.0f;
    null = null_2;
    estimate_sw = estimate_sw_2;
    resistivity_max = ordinary ? resistivity : resistivity_max_2;
    null_input = null_input_2;
    impossible_input = impossible_input_2;
    flag = is_non_reservoir & not_null;
    take = root_below & take_8;
    take_2 = root_above & take_8;
    flag_2 = is_capped & not_null;
    take_3 = is_outside & take_8;
    take_4 = (ai < 0.95f * modelled) & take_8;
    take_5 = (1.05f * modelled < ai) & take_8;
    take_6 = take_8;
    take_7 = leg_is_open & take_8;
}


bool null_3 = null;
float estimate_sw_3 = estimate_sw;
float resistivity_max_3 = resistivity_max;
bool null_input_3 = null_input;
bool impossible_input_3 = impossible_input;
bool flag_3 = flag;
bool take_9 = take;
bool take_10 = take_2;
bool flag_4 = flag_2;
bool take_11 = false;
bool take_12 = take_3;
bool take_13 = take_4;
bool take_14 = take_5;
bool take_15 = take_6;
bool take_16 = take_7;
if (inside) {
    // model.input_sample
    const unsigned porosity_read_2 = porosity_in[porosity_in_offset + trace * porosity_in_stride + sample];
    // codec.ibm_to_float
    const float porosity_stored_2 = ibm_to_float(swap_bytes(porosity_read_2));
    // inputs.sample
    const bool sample_term_3 = (porosity_stored_2 > -998.0f) & (porosity_stored_2 < 1e+29f);
    const bool porosity_is_null_2 = !sample_term_3;
    // model.input_sample
    const unsigned vshale_read_2 = vshale_in[vshale_in_offset + trace * vshale_in_stride + sample];
    // codec.ibm_to_float
    const float vshale_stored_2 = ibm_to_float(swap_bytes(vshale_read_2));
    // inputs.sample
    const bool sample_term_4 = (vshale_stored_2 > -998.0f) & (vshale_stored_2 < 1e+29f);
    const bool vshale_is_null_2 = !sample_term_4;
    // measurements.Measurements
    const bool null_input_4 = (ai_is_null | porosity_is_null_2) | vshale_is_null_2;
    // inputs.sample
    const float porosity_2 = porosity_stored_2 * porosity_unit;
    const float vshale_2 = vshale_stored_2 * vshale_unit;
    // measurements.Measurements
    const bool impossible_2 = ((porosity_2 < 0.0f) | (vshale_2 < 0.0f)) | (porosity_2 + vshale_2 > 1.000001f);
    const bool null_4 = null_input_4 | impossible_2;
    // cutoffs.is_non_reservoir
    const bool is_tight_2 = porosity_2 < min_porosity_2;
    const bool is_non_reservoir_2 = (vshale_2 > max_vshale_2) | is_tight_2;
    // legs.leg_of
    const bool leg_is_below_2 = tables[2u * samples + sample] == 1.0f;
    // root.estimate
    const bool is_brine_2 = is_non_reservoir_2 | leg_is_below_2;
    const bool is_needed = !(is_brine_2 | null_4);
    // mixing.voigt in Mixture.density
    const float vshale_times_shale_density_minus_matrix_density_2 = vshale_2 * shale_density_minus_matrix_density_2;
    // inputs.sample
    const float ai_2 = ai_stored * ai_unit;
    // frames.nur in frames.soft_sand
    const float porosity_times_one_over_critical_porosity = porosity_2 * one_over_critical_porosity;
    const float share = porosity_times_one_over_critical_porosity > 1.0f ? 1.0f : porosity_times_one_over_critical_porosity;
    // Mixture.clay
    const float one_minus_porosity = 1.0f - porosity_2;
    const float clay_term = one_minus_porosity < 1e-06f ? 1e-06f : one_minus_porosity;
    const float clay_term_2 = vshale_2 / clay_term;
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
    const float bulk = 0.5f * hill_term_2;
    // elasticity.poisson_from_moduli in frames.hertz_mindlin
    const float poisson_from_moduli_term = 3.0f * bulk;
    const float poisson = (poisson_from_moduli_term - 2.0f * shear) / (2.0f * (poisson_from_moduli_term + shear));
    // frames.hertz_mindlin in frames.soft_sand
    const float hertz_mindlin_term = hertz_mindlin_factor / (1.0f - poisson);
    const float hertz_mindlin_term_2 = hertz_mindlin_term * hertz_mindlin_term * hertz_mindlin_factor_2;
    const float loading = hertz_mindlin_term_2 / shear;
    const float pack_bulk = shear * exp2f(0.33333334f * __log2f(loading));
    const float hertz_mindlin_term_3 = hertz_mindlin_factor_3 - poisson * hertz_mindlin_factor_4;
    const float shear_2 = pack_bulk * 0.6f * hertz_mindlin_term_3 / (2.0f - poisson);
    // mixing.hashin_shtrikman_around in frames._from_pack_to_mineral
    const float bulk_shift = 1.3333334f * shear_2;
    // frames._from_pack_to_mineral in frames.soft_sand
    const float one_minus_share = 1.0f - share;
    // mixing.hashin_shtrikman_around in frames._from_pack_to_mineral, mixing.reuss in mixing.hashin_shtrikman_around
    const float reuss_term_3 = share / (pack_bulk + bulk_shift) + one_minus_share / (bulk + bulk_shift);
    // mixing.reuss in mixing.hashin_shtrikman_around, mixing.hashin_shtrikman_around in frames._from_pack_to_mineral
    const float bulk_2 = 1.0f / reuss_term_3 - bulk_shift;
    // mixing.shear_stiffening in mixing.hashin_shtrikman_around
    const float shear_stiffening_term = shear_2 * 0.16666667f * (9.0f * pack_bulk + 8.0f * shear_2);
    const float shear_shift = shear_stiffening_term / (pack_bulk + 2.0f * shear_2);
    // mixing.hashin_shtrikman_around in frames._from_pack_to_mineral, mixing.reuss in mixing.hashin_shtrikman_around
    const float reuss_term_4 = share / (shear_2 + shear_shift) + one_minus_share / (shear + shear_shift);
    // mixing.reuss in mixing.hashin_shtrikman_around, mixing.hashin_shtrikman_around in frames._from_pack_to_mineral
    const float shear_3 = 1.0f / reuss_term_4 - shear_shift;
    // elasticity.p_modulus in elastic._frame
    const float dry_p_modulus = bulk_2 + 1.3333334f * shear_3;
    // elastic._frame
    const float biot = 1.0f - bulk_2 / bulk;
    // poroelastic.fluid_stiffening in DryFrame.p_modulus
    const float biot_times_biot = biot * biot;
    // poroelastic.storage in DryFrame.saturation
    const float storage = (biot - porosity_2) / bulk;

    float or_nearer_end = 0.0f;
    bool or_nearer_end_2 = false;
    bool or_nearer_end_3 = false;
    bool ambiguous = false;
    if (is_needed) {
        // mixing.voigt in Mixture.density
        const float voigt_5 = vshale_times_shale_density_minus_matrix_density_2 + porosity_2 * tables[16u * samples + sample];
        // Mixture.density
        const float density = matrix_density_2 + voigt_5;
        // DryFrame.saturation
        const float scale = density / ai_2 / ai_2;
        // poroelastic.storage in DryFrame.saturation
        const float one_over_fluid_bulk = tables[17u * samples + sample];
        const float storage_2 = storage + porosity_2 * one_over_fluid_bulk;
        // poroelastic.fluid_stiffening in DryFrame.p_modulus
        const float fluid_stiffening = biot_times_biot / (storage_2 < 1e-20f ? 1e-20f : storage_2);
        // DryFrame.p_modulus
        const float p_modulus = dry_p_modulus + fluid_stiffening;
        // DryFrame.saturation
        const float start_2 = scale * p_modulus;
        const float start_minus_one = start_2 - 1.0f;
        // poroelastic.storage in DryFrame.saturation
        const float one_over_fluid_bulk_2 = tables[18u * samples + sample];
        const float storage_3 = storage + porosity_2 * one_over_fluid_bulk_2;
        // poroelastic.fluid_stiffening in DryFrame.p_modulus
        const float fluid_stiffening_2 = biot_times_biot / (storage_3 < 1e-20f ? 1e-20f : storage_3);
        // DryFrame.saturation
        const float growth = storage_3 / storage_2;
        const float saturation_term = scale * (dry_p_modulus + fluid_stiffening_2) * growth;
        const float rise = saturation_term - start_2;
        const float lighter = porosity_2 * tables[19u * samples + sample] / density;
        const float saturation = rise + lighter * start_2 - (growth - 1.0f);
        const float lighter_times_rise = lighter * rise;
        // roots.quadratic_roots in DryFrame.saturation
        const float quadratic_roots_term = saturation * saturation - 4.0f * lighter_times_rise * start_minus_one;
        const float root = sqrtf(quadratic_roots_term);
        const float q = -0.5f * (saturation + (saturation < 0.0f ? -root : root));
        const float saturation_2 = 1.0f - start_minus_one / q;
        // roots.choose in DryFrame.saturation
        const bool first_fits = (saturation_2 >= saturation_min_3) & (saturation_2 <= 1.0001f);
        // roots.quadratic_roots in DryFrame.saturation
        const float saturation_3 = 1.0f - q / lighter_times_rise;
        // roots.choose in DryFrame.saturation
        const bool second_fits = (saturation_3 >= saturation_min_3) & (saturation_3 <= 1.0001f);
        const bool found = first_fits | second_fits;
        const float choose_term = first_fits ? saturation_2 : saturation_3;
        const float choose_term_2 = choose_term < saturation_min_4 ? saturation_min_4 : choose_term;
        const float root_2 = choose_term_2 > 1.0f ? 1.0f : choose_term_2;
        // mixing.voigt in Mixture.density
        const float voigt_6 = vshale_times_shale_density_minus_matrix_density_2 + porosity_2 * tables[20u * samples + sample];
        // poroelastic.storage in poroelastic.fluid_stiffening
        const float one_over_fluid_bulk_3 = tables[21u * samples + sample];
        const float storage_4 = storage + porosity_2 * one_over_fluid_bulk_3;
        // poroelastic.fluid_stiffening in DryFrame.p_modulus
        const float fluid_stiffening_3 = biot_times_biot / (storage_4 < 1e-20f ? 1e-20f : storage_4);
        // Response.impedance
        const float impedance_term = (matrix_density_2 + voigt_6) * (dry_p_modulus + fluid_stiffening_3);
        // DryFrame.saturation
        const bool wet_is_nearer = fabsf(ai_2 - sqrtf(density * p_modulus)) < fabsf(ai_2 - sqrtf(impedance_term));
        // roots._or_nearer_end in roots.choose
        const float or_nearer_end_4 = found ? root_2 : (wet_is_nearer ? 1.0f : saturation_min_4);
        // roots.choose in DryFrame.saturation
        const bool ambiguous_2 = first_fits & second_fits;
        or_nearer_end = or_nearer_end_4;
        or_nearer_end_2 = !(found | wet_is_nearer);
        or_nearer_end_3 = wet_is_nearer & !found;
        ambiguous = ambiguous_2;
    }

    // root.estimate
    const float estimate_sw_4 = is_brine_2 ? 1.0f : or_nearer_end;
    // resistivity._sand in resistivity.poupon
    const float sand_term_2 = resistivity_m_2 * __log2f(porosity_2) + resistivity_n_2 * __log2f(estimate_sw_4);
    const float sand = exp2f(sand_term_2) * one_over_resistivity_a_times_rw_2;
    // resistivity.poupon in electrical.true_resistivity
    const float poupon_term_2 = (1.0f - vshale_2) * sand + vshale_2 * one_over_resistivity_rsh_2;
    const float resistivity_2 = 1.0f / poupon_term_2;
    // electrical.capped
    const bool ordinary_2 = (resistivity_2 > 0.0f) & (resistivity_2 <= resistivity_max_4);
    // measurements.Measurements
    const bool impossible_input_4 = impossible_2 & !null_input_4;
    // Conversion._flag
    const bool not_null_2 = !null_4;
    // Conversion._take
    const bool take_17 = !(null_4 | is_brine_2);
    // electrical.capped
    const bool is_capped_2 = !ordinary_2;
    // cutoffs.is_outside_model_range
    const bool is_outside_2 = porosity_2 > 0.400001f;
    // PoreFluid._average
    const float one_minus_solved_sw_2 = 1.0f - or_nearer_end;
    // Rock.hydrocarbon
    const float hydrocarbon_density_2 = tables[22u * samples + sample];
    // mixing.voigt in PoreFluid._average
    const float voigt_7 = or_nearer_end * brine_density_2 + one_minus_solved_sw_2 * hydrocarbon_density_2;
    // mixing.voigt in Mixture.density
    const float voigt_8 = vshale_times_shale_density_minus_matrix_density_2 + porosity_2 * (voigt_7 - matrix_density_2);
    // mixing.reuss in mixing.wood
    const float one_over_hydrocarbon_bulk = tables[23u * samples + sample];
    const float reuss_term_5 = or_nearer_end * one_over_brine_bulk + one_minus_solved_sw_2 * one_over_hydrocarbon_bulk;
    const float fluid_bulk = 1.0f / reuss_term_5;
    // poroelastic.storage in poroelastic.fluid_stiffening
    const float storage_5 = storage + porosity_2 / fluid_bulk;
    // poroelastic.fluid_stiffening in DryFrame.p_modulus
    const float fluid_stiffening_4 = biot_times_biot / (storage_5 < 1e-20f ? 1e-20f : storage_5);
    // Response.impedance
    const float impedance_term_2 = (matrix_density_2 + voigt_8) * (dry_p_modulus + fluid_stiffening_4);
    const float modelled_2 = sqrtf(impedance_term_2);
    // legs.leg_of
    const bool leg_is_open_2 = tables[15u * samples + sample] == 1.0f;
    null_3 = null_4;
    estimate_sw_3 = estimate_sw_4;
    resistivity_max_3 = ordinary_2 ? resistivity_2 : resistivity_max_4;
    null_input_3 = null_input_4;
    impossible_input_3 = impossible_input_4;
    flag_3 = is_non_reservoir_2 & not_null_2;
    take_9 = or_nearer_end_2 & take_17;
    take_10 = or_nearer_end_3 & take_17;
    flag_4 = is_capped_2 & not_null_2;
    take_11 = ambiguous & take_17;
    take_12 = is_outside_2 & take_17;
    take_13 = (ai_2 < 0.95f * modelled_2) & take_17;
    take_14 = (1.05f * modelled_2 < ai_2) & take_17;
    take_15 = take_17;
    take_16 = leg_is_open_2 & take_17;
}

// earth.compute
const bool zoning_null = tables[24u * samples + sample] == 1.0f;
const bool outside = zoning_null | ai_is_null;
const bool is_unknown = null_3 | outside;
const bool not_is_unknown = !is_unknown;
const bool sw_is_wild = !(fabsf(estimate_sw_3) < 1e+28f) & not_is_unknown;
// stages._traced
const float sw = (is_unknown | sw_is_wild) ? output_null : estimate_sw_3;
// earth.compute
const bool is_tame = fabsf(resistivity_max_3) < 1e+28f;
const bool rt_is_wild = !is_tame & not_is_unknown;
// stages._traced
const float rt = (is_unknown | rt_is_wild) ? output_null : resistivity_max_3;
// earth.compute
const bool impossible_input_5 = (impossible_input_3 | sw_is_wild) | rt_is_wild;
// earth.pack
const float pack_term = (null_input_3 ? 1.0f : 0.0f) + (impossible_input_5 ? 2.0f : 0.0f);
// earth.compute
const bool not_zoning_null = tables[25u * samples + sample] == 1.0f;
const bool non_reservoir = flag_3 & not_zoning_null;
const bool clipped_low = take_9 & not_zoning_null;
// earth.pack
const float pack_term_2 = pack_term + (non_reservoir ? 4.0f : 0.0f) + (clipped_low ? 8.0f : 0.0f);
// earth.compute
const bool clipped_high = take_10 & not_zoning_null;
const bool resistivity_capped = flag_4 & not_zoning_null;
// earth.pack
const float pack_term_3 = pack_term_2 + (clipped_high ? 16.0f : 0.0f) + (resistivity_capped ? 64.0f : 0.0f);
// Model.__call__
const float missing_trace_read = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing_trace = missing_trace_read > 0.0f;
// earth.compute
const bool two_solutions = take_11 & not_zoning_null;
// earth.pack
const float pack_term_4 = pack_term_3 + (missing_trace ? 128.0f : 0.0f) + (two_solutions ? 256.0f : 0.0f);
// earth.compute
const bool not_ai_is_null = !ai_is_null;
const bool horizon_gap = zoning_null & not_ai_is_null;
const bool horizons_cross = (tables[26u * samples + sample] == 1.0f) & not_ai_is_null;
// earth.pack
const float pack_term_5 = pack_term_4 + (horizon_gap ? 512.0f : 0.0f) + (horizons_cross ? 1024.0f : 0.0f);
// earth.compute
const bool outside_model_range = take_12 & not_zoning_null;
// earth.pack
const float pack_term_6 = pack_term_5 + (outside_model_range ? 4096.0f : 0.0f);
// earth.compute
const bool far_below_model = take_13 & not_zoning_null;
const bool far_above_model = take_14 & not_zoning_null;
// earth.pack
const float pack_term_7 = pack_term_6 + (far_below_model ? 8192.0f : 0.0f) + (far_above_model ? 16384.0f : 0.0f);
// earth.compute
const bool solved = take_15 & not_zoning_null;
const bool no_contact = take_16 & not_zoning_null;
// earth.pack
const float flag_bits = pack_term_7 + (solved ? 262144.0f : 0.0f) + (no_contact ? 524288.0f : 0.0f);

sw_out[sw_out_offset + trace * sw_out_stride + sample] = swap_bytes(__float_as_uint(sw));
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(__float_as_uint(rt));
state_out[state_out_offset + trace * state_out_stride + sample] = __float_as_uint(flag_bits + 8388608.0f);
