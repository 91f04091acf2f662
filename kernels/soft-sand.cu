// The soft-sand pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// options: --prec-div=false --prec-sqrt=false
// arrays in: in0 is ai, in1 is porosity, in2 is vshale, in3 is missing trace
// arrays out: out0 is sw, out1 is rt, out2 is state
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32 porosity_in, raw
//     uint32 vshale_in, raw uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32
//     porosity_in_offset, uint32 porosity_in_stride, uint32 vshale_in_offset, uint32 vshale_in_stride, uint32
//     missing_trace_in_offset, uint32 missing_trace_in_stride, uint32 sw_out_offset, uint32 sw_out_stride, uint32
//     rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32 state_out_stride, float32 porosity_unit,
//     float32 vshale_unit, float32 solve_factor, float32 solve_factor_2, float32 choose_factor, float32 matrix_density,
//     float32 shale_density_minus_matrix_density, float32 density_factor, float32 ai_unit, float32
//     one_over_critical_porosity, float32 matrix_shear, float32 shale_shear, float32 one_over_matrix_shear, float32
//     one_over_shale_shear, float32 hertz_mindlin_factor, float32 matrix_bulk, float32 shale_bulk, float32
//     one_over_matrix_bulk, float32 one_over_shale_bulk, float32 hertz_mindlin_factor_2, float32
//     hertz_mindlin_factor_3, float32 hertz_mindlin_factor_4, float32 one_over_fluid_bulk, float32
//     one_over_fluid_bulk_2, float32 saturation_factor, float32 min, float32 density_factor_2, float32
//     one_over_fluid_bulk_3, float32 output_null, float32 m, float32 n_2, float32 one_over_a_times_rw, float32
//     one_over_rsh, float32 max, float32 brine_density, float32 hydrocarbon_density, float32 one_over_brine_bulk,
//     float32 one_over_hydrocarbon_bulk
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
// mixing.voigt in Mixture.density
const float voigt = vshale_2 * shale_density_minus_matrix_density;
const float voigt_2 = voigt + porosity_2 * density_factor;
// Mixture.density
const float density = matrix_density + voigt_2;
// tracing.sample
const float impedance = stored * ai_unit;
// Frame.saturation
const float scale = density / impedance / impedance;
// frames.nur in frames.soft_sand
const float nur = porosity_2 * one_over_critical_porosity;
const float share = 1.0f < nur ? 1.0f : nur;
// Mixture.clay
const float clay = 1.0f - porosity_2;
const float clay_2 = vshale_2 / (clay < 1e-06f ? 1e-06f : clay);
const float clay_3 = 1.0f < clay_2 ? 1.0f : clay_2;
// Mixture._moduli
const float moduli = 1.0f - clay_3;
// mixing.voigt in mixing.hill
const float voigt_3 = moduli * matrix_shear + clay_3 * shale_shear;
// mixing.reuss in mixing.hill
const float reuss = 1.0f / (moduli * one_over_matrix_shear + clay_3 * one_over_shale_shear);
// mixing.hill
const float shear = 0.5f * (voigt_3 + reuss);
// mixing.voigt in mixing.hill
const float voigt_4 = moduli * matrix_bulk + clay_3 * shale_bulk;
// mixing.reuss in mixing.hill
const float reuss_2 = 1.0f / (moduli * one_over_matrix_bulk + clay_3 * one_over_shale_bulk);
// mixing.hill
const float bulk = 0.5f * (voigt_4 + reuss_2);
// elasticity.poisson_from_moduli in frames.hertz_mindlin
const float poisson_from_moduli = 3.0f * bulk;
const float poisson = (poisson_from_moduli - 2.0f * shear) / (2.0f * (poisson_from_moduli + shear));
// frames.hertz_mindlin in frames.soft_sand
const float hertz_mindlin = hertz_mindlin_factor / (1.0f - poisson);
const float loading = hertz_mindlin * hertz_mindlin * hertz_mindlin_factor_2 / shear;
const float pack_bulk = shear * exp2f(0.33333334f * __log2f(loading));
const float hertz_mindlin_2 = pack_bulk * 0.6f * (hertz_mindlin_factor_3 - poisson * hertz_mindlin_factor_4);
const float host_shear = hertz_mindlin_2 / (2.0f - poisson);
// mixing.hashin_shtrikman_around in frames._from_pack_to_mineral
const float bulk_shift = 1.3333334f * host_shear;
const float hashin_shtrikman_around = pack_bulk + bulk_shift;
// frames._from_pack_to_mineral in frames.soft_sand
const float from_pack_to_mineral = 1.0f - share;
// mixing.hashin_shtrikman_around in frames._from_pack_to_mineral
const float hashin_shtrikman_around_2 = bulk + bulk_shift;
// mixing.reuss in mixing.hashin_shtrikman_around
const float reuss_3 = share / hashin_shtrikman_around + from_pack_to_mineral / hashin_shtrikman_around_2;
const float reuss_4 = 1.0f / reuss_3;
// mixing.hashin_shtrikman_around in frames._from_pack_to_mineral
const float bulk_2 = reuss_4 - bulk_shift;
// mixing.shear_stiffening in mixing.hashin_shtrikman_around
const float shear_shift = host_shear * 0.16666667f * (9.0f * pack_bulk + 8.0f * host_shear) / (pack_bulk + 2.0f * host_shear);
// mixing.hashin_shtrikman_around in frames._from_pack_to_mineral
const float hashin_shtrikman_around_3 = host_shear + shear_shift;
const float hashin_shtrikman_around_4 = shear + shear_shift;
// mixing.reuss in mixing.hashin_shtrikman_around
const float reuss_5 = share / hashin_shtrikman_around_3 + from_pack_to_mineral / hashin_shtrikman_around_4;
const float reuss_6 = 1.0f / reuss_5;
// mixing.hashin_shtrikman_around in frames._from_pack_to_mineral
const float shear_2 = reuss_6 - shear_shift;
// elasticity.p_modulus in elastic._frame
const float p_modulus = bulk_2 + 1.3333334f * shear_2;
// elastic._frame
const float biot = 1.0f - bulk_2 / bulk;
// poroelastic.fluid_stiffening in Frame.p_modulus
const float fluid_stiffening = biot * biot;
// poroelastic.storage in Frame.saturation
const float storage = (biot - porosity_2) / bulk;
const float storage_2 = storage + porosity_2 * one_over_fluid_bulk;
// poroelastic.fluid_stiffening in Frame.p_modulus
const float fluid_stiffening_2 = fluid_stiffening / (storage_2 < 1e-20f ? 1e-20f : storage_2);
// Frame.p_modulus
const float p_modulus_2 = p_modulus + fluid_stiffening_2;
// Frame.saturation
const float start = scale * p_modulus_2;
const float saturation = start - 1.0f;
// poroelastic.storage in Frame.saturation
const float storage_3 = storage + porosity_2 * one_over_fluid_bulk_2;
// poroelastic.fluid_stiffening in Frame.p_modulus
const float fluid_stiffening_3 = fluid_stiffening / (storage_3 < 1e-20f ? 1e-20f : storage_3);
// Frame.p_modulus
const float p_modulus_3 = p_modulus + fluid_stiffening_3;
// Frame.saturation
const float growth = storage_3 / storage_2;
const float rise = scale * p_modulus_3 * growth - start;
const float lighter = porosity_2 * saturation_factor / density;
const float saturation_2 = rise + lighter * start - (growth - 1.0f);
const float saturation_3 = lighter * rise;
// roots.quadratic_roots in Frame.saturation
const float root = sqrtf(saturation_2 * saturation_2 - 4.0f * saturation_3 * saturation);
const float q = -0.5f * (saturation_2 + (saturation_2 < 0.0f ? -root : root));
const float quadratic_roots = saturation / q;
// Frame.saturation
const float saturation_4 = 1.0f - quadratic_roots;
// roots.choose in Frame.saturation
const bool first_fits = (choose_factor <= saturation_4) & (saturation_4 <= 1.0001f);
// roots.quadratic_roots in Frame.saturation
const float quadratic_roots_2 = q / saturation_3;
// Frame.saturation
const float saturation_5 = 1.0f - quadratic_roots_2;
// roots.choose in Frame.saturation
const bool second_fits = (choose_factor <= saturation_5) & (saturation_5 <= 1.0001f);
const bool found = first_fits | second_fits;
const float choose = first_fits ? saturation_4 : saturation_5;
const float choose_2 = choose < min ? min : choose;
const float root_2 = 1.0f < choose_2 ? 1.0f : choose_2;
// Response.impedance
const float impedance_2 = sqrtf(density * p_modulus_2);
// mixing.voigt in Mixture.density
const float voigt_5 = voigt + porosity_2 * density_factor_2;
// Mixture.density
const float density_2 = matrix_density + voigt_5;
// poroelastic.storage in poroelastic.fluid_stiffening
const float storage_4 = storage + porosity_2 * one_over_fluid_bulk_3;
// poroelastic.fluid_stiffening in Frame.p_modulus
const float fluid_stiffening_4 = fluid_stiffening / (storage_4 < 1e-20f ? 1e-20f : storage_4);
// Frame.p_modulus
const float p_modulus_4 = p_modulus + fluid_stiffening_4;
// Response.impedance
const float impedance_3 = sqrtf(density_2 * p_modulus_4);
// Frame.saturation
const bool wet_is_nearer = fabsf(impedance - impedance_2) < fabsf(impedance - impedance_3);
// roots._or_nearer_end in roots.choose
const float root_3 = found ? root_2 : (wet_is_nearer ? 1.0f : min);
// Conversion._solve
const float saturation_6 = barren ? 1.0f : root_3;
// earth.compute
const bool compute_2 = !compute;
const bool compute_3 = !(fabsf(saturation_6) < 1e+28f) & compute_2;
const bool compute_4 = compute | compute_3;
// tracing.traced
const float traced = compute_4 ? output_null : saturation_6;
// codec.encode_word
const unsigned word_4 = __float_as_uint(traced);
// resistivity._sand in resistivity.poupon
const float sand = exp2f(m * __log2f(porosity_2) + n_2 * __log2f(saturation_6)) * one_over_a_times_rw;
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
// roots._or_nearer_end in roots.choose
const bool root_below = !(found | wet_is_nearer);
// Conversion._flag
const bool flag_3 = !(null_2 | barren);
const bool flag_4 = root_below & flag_3;
// roots._or_nearer_end in roots.choose
const bool root_above = wet_is_nearer & !found;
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
// roots.choose in Frame.saturation
const bool root_ambiguous = first_fits & second_fits;
// Conversion._flag
const bool flag_7 = root_ambiguous & flag_3;
// Conversion._judge
const bool judge = 0.400001f < porosity_2;
// Conversion._flag
const bool flag_8 = judge & flag_3;
// earth.pack
const float pack_3 = pack_2 + (missing ? 128.0f : 0.0f) + (flag_7 ? 256.0f : 0.0f) + (flag_8 ? 4096.0f : 0.0f);
// PoreFluid._average
const float average = 1.0f - root_3;
// mixing.voigt in PoreFluid._average
const float voigt_6 = root_3 * brine_density + average * hydrocarbon_density;
// Mixture.density
const float density_3 = voigt_6 - matrix_density;
// mixing.voigt in Mixture.density
const float voigt_7 = voigt + porosity_2 * density_3;
// Mixture.density
const float density_4 = matrix_density + voigt_7;
// mixing.reuss in mixing.wood
const float fluid_bulk = 1.0f / (root_3 * one_over_brine_bulk + average * one_over_hydrocarbon_bulk);
// poroelastic.storage in poroelastic.fluid_stiffening
const float storage_5 = storage + porosity_2 / fluid_bulk;
// poroelastic.fluid_stiffening in Frame.p_modulus
const float fluid_stiffening_5 = fluid_stiffening / (storage_5 < 1e-20f ? 1e-20f : storage_5);
// Frame.p_modulus
const float p_modulus_5 = p_modulus + fluid_stiffening_5;
// Response.impedance
const float modelled = sqrtf(density_4 * p_modulus_5);
// Conversion._judge
const bool judge_2 = impedance < 0.95f * modelled;
// Conversion._flag
const bool flag_9 = judge_2 & flag_3;
// Conversion._judge
const bool judge_3 = 1.05f * modelled < impedance;
// Conversion._flag
const bool flag_10 = judge_3 & flag_3;
// earth.pack
const float pack_4 = pack_3 + (flag_9 ? 8192.0f : 0.0f) + (flag_10 ? 16384.0f : 0.0f) + (flag_3 ? 65536.0f : 0.0f);
// tracing.trace
const unsigned state = __float_as_uint(pack_4 + 8.388608e+06f);

sw_out[sw_out_offset + trace * sw_out_stride + sample] = swap_bytes(word_4);
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(word_5);
state_out[state_out_offset + trace * state_out_stride + sample] = state;
